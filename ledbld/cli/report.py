"""The command report, which gathers one text for a bug report and changes nothing.

Whatever cannot be read is named in its section, with the reason, and the rest goes on.
"""

import asyncio
import json
import os
import platform
import stat
import subprocess
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ledbld import __version__
from ledbld.bus.names import DBUS, NAME, BusError
from ledbld.cli import counters, faults, status, strings
from ledbld.cli.arguments import Request
from ledbld.cli.client import MANAGER, Client, connected
from ledbld.cli.daemon_command import ledbld_command
from ledbld.cli.output import Failure, say
from ledbld.text import table

DEFAULT_CONFIG = "/etc/ledbld/ledbld.yaml"
STATE_FILE = "/var/lib/ledbld/state.json"

# While the configuration's disk is missing, only the second unit says why the panel is dark.
_UNITS = ["--unit=ledbld", "--unit=ledbld-mounts"]
_JOURNAL = ["journalctl", "--no-pager", *_UNITS, "--lines=100", "--output=short-iso"]
_LARGEST_FILE = 256 * 1024
_DAEMON_TIMEOUT_S = 15
_PROGRAM_TIMEOUT_S = 60

Section = tuple[str, list[str]]
"""A heading, and the lines below it."""


class Daemon(NamedTuple):
    """What the running daemon told of itself."""

    version: str
    config: str | None
    sections: list[Section]


async def report(request: Request) -> None:
    """Print the report. A part that cannot be read does not change the exit status."""
    daemon = await _ask_daemon(request)
    config = request.config or daemon.config or DEFAULT_CONFIG
    say(f"ledbld report, {time.strftime('%Y-%m-%d %H:%M:%S %z')}")
    for heading, lines in _sections(daemon, config):
        say("", f"== {heading} ==", *lines)


def _sections(daemon: Daemon, config: str) -> Iterator[Section]:
    """Yield each section as soon as it is ready, since the programs can be slow."""
    yield "Versions", _versions(daemon.version)
    yield f"Configuration {config}", _read(config)
    yield from _drop_ins(f"{config}.d")
    yield "ledbld --check", _run(ledbld_command("--check", f"--config={config}"))
    yield "ledbld --probe", _run(ledbld_command("--probe"))
    yield "ledbld --probe --config", _run(ledbld_command("--probe", f"--config={config}"))
    yield from daemon.sections
    yield "The end of the journal", _run(_JOURNAL)


async def _ask_daemon(request: Request) -> Daemon:
    version, config = "unknown", None
    sections: list[Section] = []
    try:
        async with asyncio.timeout(_DAEMON_TIMEOUT_S), connected(request) as client:
            version = (await client.read(MANAGER))["Version"]
            with suppress(BusError):
                call = client.connection.call(*DBUS, "GetConnectionUnixProcessID", "s", [NAME])
                config = _config_of(*await call)
            for each in await (client.chosen() if request.backlights else client.every()):
                sections += await _ask_about(each)
    except (Failure, TimeoutError) as error:
        cause = str(error) or f"ledbld did not answer in {_DAEMON_TIMEOUT_S} s"
        sections.append(("Status, counters, history and registers", [f"could not read: {cause}"]))
        sections.append((f"Saved state {STATE_FILE}", _read(STATE_FILE)))
    return Daemon(version, config, sections or [("Status", ["no backlights are configured"])])


async def _ask_about(client: Client) -> list[Section]:
    named = (str(client.name),)
    questions = (
        ("Status", status.status, Request("status")),
        ("Counters", counters.counters, Request("counters")),
        ("Fault history", faults.fault, Request("fault", backlights=named, history=True)),
        ("Registers", strings.strings, Request("strings", "registers")),
    )
    sections = []
    for heading, handler, request in questions:
        try:
            lines = list((await handler(request, client)).lines)
        except Failure as failure:
            lines = [f"could not read: {failure}"]
        sections.append((f"{heading} of {client.name}", lines))
    return sections


def _config_of(pid: int) -> str | None:
    """Return the file that the running daemon was given with --config, if that can be seen."""
    with suppress(OSError):
        with open(f"/proc/{pid}/cmdline", "rb") as file:
            words = os.fsdecode(file.read()).replace("\0--config=", "\0--config\0").split("\0")
        # Seen from another PID namespace, the number can be some other program's.
        if "ledbld" in map(os.path.basename, words) and "--config" in words[:-1]:
            path = words[words.index("--config") + 1]
            return os.path.join("/" if path[:1] == "/" else os.readlink(f"/proc/{pid}/cwd"), path)
    return None


def _versions(daemon_version: str) -> list[str]:
    system = os.uname()
    rows = [
        ("ledblctl", __version__),
        ("running ledbld", daemon_version),
        ("Python", platform.python_version()),
        ("kernel", f"{system.release} {system.machine}"),
    ]
    with suppress(OSError):
        rows.append(("system", platform.freedesktop_os_release()["PRETTY_NAME"]))
    with suppress(OSError), open("/proc/device-tree/model", errors="replace") as file:
        rows.append(("board", file.read().rstrip("\0")))
    return table([*rows, ("run as", "root" if os.geteuid() == 0 else "an ordinary user")])


def _drop_ins(folder: str) -> Iterator[Section]:
    try:
        names = sorted(os.listdir(folder))
    except (FileNotFoundError, NotADirectoryError):
        return
    except OSError as error:
        yield f"Drop-ins {folder}", [f"could not read: {error.strerror}"]
        return
    for name in names:
        if name.endswith(".yaml") and not name.startswith("."):
            yield f"Drop-in {folder}/{name}", _read(f"{folder}/{name}")


def _read(path: str) -> list[str]:
    try:
        # Opening a device can act on it, and opening a pipe would block.
        if not stat.S_ISREG(os.stat(path).st_mode):
            return ["could not read: this is not a regular file"]
        with open(path, "rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        advice = "; run the report as root" if isinstance(error, PermissionError) else ""
        return [f"could not read: {error.strerror}{advice}"]
    lines = data[:_LARGEST_FILE].decode(json.detect_encoding(data), "replace").splitlines()
    return [*lines, "could not read the rest: it is too long"] if data[_LARGEST_FILE:] else lines


def _run(command: list[str]) -> list[str]:
    """Return all that a program prints, and its exit status unless that is 0."""
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=_PROGRAM_TIMEOUT_S,
        )
    except OSError as error:
        return [f"could not read: cannot run {command[0]}: {error.strerror}"]
    except subprocess.TimeoutExpired:
        return [f"could not read: the program did not end in {_PROGRAM_TIMEOUT_S} s"]
    lines = done.stdout.decode(errors="replace").splitlines()
    return [*lines, f"(exit status {done.returncode})"] if done.returncode else lines
