"""Writes the folder NAME from the `ledbld` that Python imports, and from its checkout."""

import json
import os
import runpy
import shutil
import socket
import sys
import tempfile
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import ledbld
from ledbld.cli.arguments import COMMANDS
from released import survey, survey_api
from released.survey_remote import survey_remote
from rig.daemon import Bus, Daemon, wait_until

HERE = Path(__file__).parent
CHECKOUT = Path(ledbld.__file__).parents[1]
_VALUES = {"LEVEL": "40", "N": "1", "PERCENT": "90", "COMMAND...": "true", "--fade": "--fade 1ms"}
_OTHER_LINES = (
    *("set +10%", "set -10%", "set 40%", "get --backlight lamp", "get --bus ADDRESS"),
    *("get --bus session", "get --bus system", "--version", "--help", "-h", "help set"),
    *("demo --help", "report --help", "get --backlight absent", "set 101"),
    *("get --all --json", "get --backlight panel --backlight lamp --json"),
    "fault --history --json",
)
_NOT_RUN = ("demo", "report")
"""The demo wants a terminal, and the report would look at this machine's real devices."""


def freeze(folder):
    def write(name, data):
        (folder / f"{name}.json").write_text(json.dumps(data, indent=1) + "\n")

    folder.mkdir()
    _copy_configurations(folder / "config")
    meanings = {path.name: survey.meaning(path) for path in sorted(folder.glob("config/*.yaml"))}
    lines = (f" {json.dumps(name)}: {json.dumps(each)}" for name, each in meanings.items())
    (folder / "meanings.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    write("api", survey_api.survey())
    (folder / "daemon.yaml").write_text(survey.FULL_HOUSE)
    with _daemon() as (daemon, _):
        write("bus", survey.bus_members(daemon))
        write("flags", survey.flags(daemon))
        write("commands", {line: survey.outcome(daemon, line) for line in _command_lines()})
    with _daemon() as (daemon, _):
        write("remote", survey_remote(daemon, daemon.config.parent))
        write("trace", survey.trace_fields(daemon))
    with _daemon(supervised=True) as (daemon, stored):
        _leave_traces(daemon)
        write("left", survey.left(daemon))
        daemon.stop()
        shutil.copyfile(daemon.state_dir / "state.json", folder / "state.json")
        (folder / "handover.bin").write_bytes(os.pread(stored["backlight-panel"], 1 << 16, 0))


def _copy_configurations(folder):
    folder.mkdir()
    for path in (*CHECKOUT.glob("config/*.yaml"), HERE / "every-key.yaml"):
        shutil.copyfile(path, folder / path.name)
    shutil.copytree(HERE / "every-key.yaml.d", folder / "every-key.yaml.d")
    boards = runpy.run_path(str(CHECKOUT / "tests/rig/boards.py"))
    for name in boards["BOARDS"]:
        (folder / f"board-{name}.yaml").write_text(boards["configuration"](name))


def _command_lines():
    for name, command in COMMANDS.items():
        if name not in _NOT_RUN:
            for form in command.forms:
                for option in ("", *command.options):
                    words = f"{name} {form} {option}".split()
                    yield " ".join(_VALUES.get(word, word) for word in words)
    yield from _OTHER_LINES


@contextmanager
def _daemon(*, supervised=False):
    """Gives it, and the descriptors that it has stored with a stand-in for systemd."""
    with (
        tempfile.TemporaryDirectory() as name,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        systemd.bind(f"{name}/notify")
        stored = {}
        env = {"NOTIFY_SOCKET": f"{name}/notify"} if supervised else {}
        threading.Thread(target=_listen, args=(systemd, stored), daemon=True).start()
        bus = Bus(Path(name))
        daemon = Daemon(bus, Path(name), survey.FULL_HOUSE, env=env)
        try:
            yield daemon.start(), stored
        finally:
            daemon.stop()
            bus.stop()


def _listen(systemd, stored):
    with suppress(OSError):
        while True:
            message, descriptors, _, _ = socket.recv_fds(systemd, 4096, 1)
            if descriptors:
                stored[message.decode().partition("FDNAME=")[2]] = descriptors[0]


def _leave_traces(daemon):
    """Faults in the history, and a value other than the default for all that is kept."""
    daemon.call("SetBrightness", "d", 100)
    wait_until(lambda: daemon.get("Counters")["full_light_seconds"] >= 5, "time to be counted")
    daemon.inject("reset")
    wait_until(lambda: daemon.get("Counters")["resets"], "the reset to be counted")
    daemon.settle()
    daemon.inject("nack")
    daemon.call("SetBrightness", "d", 60)
    daemon.wait_for("State", "unreachable")
    daemon.repair()
    daemon.settle()
    daemon.inject("open-led:1")
    wait_until(lambda: daemon.get("Fault") != "none", "the fault")
    daemon.repair()
    daemon.call("ClearFault")
    daemon.wait_for("Fault", "none")
    daemon.inject("fail-stuck")
    daemon.call("SelfTest")
    daemon.inject("celsius:95")
    wait_until(lambda: "hot" in [kind for kind, *_ in daemon.call("GetEvents")], "the heat")
    daemon.inject("celsius:40")
    wait_until(lambda: all(end for *_, end in daemon.call("GetEvents")), "the heat to end")
    daemon.call("SetBrightness", "d", 37.5)
    daemon.call("SetPowered", "b", "false")
    daemon.set("AmbientEnabled", "b", "false", interface="Auto1")
    daemon.settle()


if __name__ == "__main__":
    (name,) = sys.argv[1:]
    freeze(HERE / name)
