"""The command report, which gathers one text for a bug report and changes nothing.

Whatever cannot be read is named in its section, with the reason, and the rest goes on.
Root often runs it, so it trusts no link and no path that the service's user can set.
"""

import asyncio
import errno
import json
import os
import platform
import stat
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import NamedTuple

from ledbld import __version__
from ledbld.bus.names import DBUS, NAME, BusError
from ledbld.cli import auto, counters, events, faults, saved, status, strings
from ledbld.cli.arguments import Request
from ledbld.cli.client import BACKLIGHT, MANAGER, Client, connected
from ledbld.cli.daemon_command import ledbld_command
from ledbld.cli.output import Answer, Failure, say
from ledbld.feature_table import AUTOMATIC
from ledbld.state.format import LARGEST_BYTES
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
    is_trusted: bool
    """Whether it runs as root or as this user, and so may choose which file is printed."""
    sections: list[Section]


async def report(request: Request) -> None:
    """Print the report. A part that cannot be read does not change the exit status."""
    daemon = await _ask_daemon(request)
    config = request.config or (daemon.config if daemon.is_trusted else None) or DEFAULT_CONFIG
    say(f"ledbld report, {time.strftime('%Y-%m-%d %H:%M:%S %z')}")
    notes = []
    if not request.config and daemon.config not in (None, config):
        notes.append(f"the daemon names another file, {daemon.config}; --config includes it")
    for heading, lines in _sections(daemon, config, notes):
        say("", f"== {heading} ==", *lines)


def _sections(daemon: Daemon, config: str, notes: list[str]) -> Iterator[Section]:
    """Yield each section as soon as it is ready, since the programs can be slow."""
    yield "Versions", [*_versions(daemon.version), *notes]
    yield f"Configuration {config}", _read(config)
    yield from _drop_ins(f"{config}.d")
    yield "ledbld --check", _run(ledbld_command("--check", f"--config={config}"))
    yield "ledbld --probe", _run(ledbld_command("--probe"))
    yield "ledbld --probe --config", _run(ledbld_command("--probe", f"--config={config}"))
    yield from daemon.sections
    yield "The end of the journal", _run(_JOURNAL)


async def _ask_daemon(request: Request) -> Daemon:
    version, config, is_trusted = "unknown", None, False
    sections: list[Section] = []
    try:
        async with asyncio.timeout(_DAEMON_TIMEOUT_S), connected(request) as client:
            version = (await client.read(MANAGER))["Version"]
            with suppress(BusError):
                pid, user = await _identify_daemon(client)
                config, is_trusted = _config_of(pid), user in (0, os.geteuid())
            for each in await (client.chosen() if request.backlights else client.every()):
                sections += await _ask_about(each)
    except (Failure, TimeoutError) as error:
        cause = str(error) or f"ledbld did not answer in {_DAEMON_TIMEOUT_S} s"
        sections.append(("Status, counters, history and registers", [f"could not read: {cause}"]))
        sections += _saved_state()
    sections = sections or [("Status", ["no backlights are configured"])]
    return Daemon(version, config, is_trusted, sections)


async def _identify_daemon(client: Client) -> tuple[int, int]:
    """Return the daemon's process ID and user ID."""
    # The unique name keeps both answers about one process, should NAME change hands.
    owner = await client.connection.call(*DBUS, "GetNameOwner", "s", [NAME])
    (pid,) = await client.connection.call(*DBUS, "GetConnectionUnixProcessID", "s", owner)
    (user,) = await client.connection.call(*DBUS, "GetConnectionUnixUser", "s", owner)
    return pid, user


async def _ask_about(client: Client) -> list[Section]:
    named = (str(client.name),)
    questions = (
        ("Status", status.status, Request("status")),
        ("Readings", _readings, Request("auto")),
        ("Events", events.events, Request("events")),
        ("Counters", counters.counters, Request("counters")),
        ("Fault history", faults.fault, Request("fault", backlights=named, history=True)),
        ("Registers", strings.strings, Request("strings", "registers")),
    )
    sections = []
    for heading, handler, request in questions:
        try:
            answer = await handler(request, client)
            lines = [*answer.lines, *answer.notes]
        except Failure as failure:
            lines = [f"could not read: {failure}"]
        sections.append((f"{heading} of {client.name}", lines))
    return sections


async def _readings(request: Request, client: Client) -> Answer:
    features = (await client.read(BACKLIGHT))["Features"]
    if any(name in features for name in AUTOMATIC):
        return await auto.auto(request, client)
    return Answer(["no sensor is configured"])


def _saved_state() -> list[Section]:
    heading = f"Saved state {STATE_FILE}"
    try:
        with open(STATE_FILE, "rb", opener=_open_state) as file:
            data = file.read(LARGEST_BYTES + 1)
    except OSError as error:
        return [(heading, _unreadable(error))]
    return [*saved.saved_events(data), (heading, _lines(saved.without_events(data)))]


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


def _require_regular(found: os.stat_result) -> None:
    if not stat.S_ISREG(found.st_mode):
        raise OSError(errno.EINVAL, "this is not a regular file")


def _open_regular(path: str, flags: int) -> int:
    # Opening a device can act on it, and opening a pipe would block.
    _require_regular(os.stat(path))
    return os.open(path, flags)


def _open_state(path: str, flags: int) -> int:
    """Open the state file, in whose folder the service's user can put anything at any moment."""
    with ExitStack() as opened:
        # The folder itself may be an administrator's link.
        folder = os.open(os.path.dirname(path), os.O_PATH | os.O_DIRECTORY)
        opened.callback(os.close, folder)
        # O_PATH holds on to whatever has the name, without opening it or following it.
        held = os.open(os.path.basename(path), os.O_PATH | os.O_NOFOLLOW, dir_fd=folder)
        opened.callback(os.close, held)
        _require_regular(found := os.fstat(held))
        # A count of links is not enough, since a hard link can be removed once it is held.
        if found.st_uid != os.fstat(folder).st_uid or (found.st_uid == 0 and found.st_nlink > 1):
            raise OSError(errno.EPERM, "this may be somebody else's file")
        return os.open(f"/proc/self/fd/{held}", flags)


def _read(path: str) -> list[str]:
    try:
        with open(path, "rb", opener=_open_regular) as file:
            return _lines(file.read(_LARGEST_FILE + 1))
    except OSError as error:
        return _unreadable(error)


def _unreadable(error: OSError) -> list[str]:
    advice = "; run the report as root" if error.errno == errno.EACCES else ""
    return [f"could not read: {error.strerror}{advice}"]


def _lines(data: bytes) -> list[str]:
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
