"""The shipped key bindings and the bash completion."""

import os
import re
import subprocess
import sys
from pathlib import Path

from ledbld.cli.arguments import COMMANDS, COMMON_OPTIONS
from rig.daemon import wait_until

REPOSITORY = Path(__file__).parents[2]
DESKTOP = REPOSITORY / "config/desktop"


def test_xbindkeys_steps_the_light(daemon, spawn, monkeypatch):
    server = spawn("Xvfb", "-displayfd", "1", "-noreset", "-screen", "0", "64x64x8")
    monkeypatch.setenv("DISPLAY", f":{server.next_line()}")
    spawn("xbindkeys", "--nodaemon", "-f", DESKTOP / "xbindkeysrc")

    def press(key):
        subprocess.run(["xdotool", "key", f"XF86MonBrightness{key}"], check=True)

    # xbindkeys does not say when it has the keys, and a press before then is lost. So press
    # until the light is at an end, where a press that arrives late does no harm.
    for key, start, end in (("Up", 95, 100), ("Down", 5, 1)):
        daemon.call("SetBrightness", "d", start)
        wait_until(lambda key=key, end=end: press(key) or daemon.get("Brightness") == end, key)


def test_every_binding_calls_the_same_two_methods(daemon):
    """The scripts build their commands, and xbindkeys has a test of its own."""
    commands = {}
    for path in DESKTOP.rglob("*"):
        if path.is_file() and path.suffix not in (".sh", ".css") and path.name != "xbindkeysrc":
            found = re.findall(
                r"(?is)(?:brightness|scroll-|action )(up|down)\b.*?(busctl [^\"\n]*)",
                without_comments(path),
            )
            assert found, path
            for key, command in found:
                assert commands.setdefault(key.lower(), command) == command, path
    for key, level in (("up", 65), ("down", 60)):
        subprocess.run(commands[key].split(), check=True)
        assert daemon.get("Brightness") == level


def without_comments(path):
    return re.sub(r"(?m)^(#|//|--).*", "", path.read_text())


def complete(*lines):
    script = """
        source "$1"; shift
        for COMP_LINE; do COMP_POINT=${#COMP_LINE}; _ledblctl; echo "${COMPREPLY[*]}"; done
    """
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    arguments = [REPOSITORY / "debian/ledblctl.bash-completion", *(f"ledblctl {x}" for x in lines)]
    printed = subprocess.check_output(
        ["bash", "-c", script, "bash", *arguments], env=os.environ | {"PATH": path}, text=True
    )
    return [set(line.split()) for line in printed.splitlines()]


def test_completion_offers_what_the_parser_takes():
    assert complete("", "--bus session ", "st") == [{*COMMANDS}, {*COMMANDS}, {"status", "strings"}]
    names = [name for name in COMMANDS if name != "demo"]
    assert complete(*(f"{name} --" for name in names)) == [
        {*COMMON_OPTIONS, *COMMANDS[name].options, "--help"} for name in names
    ]
    for name in ("strings", "auto"):
        assert complete(f"{name} ") == [{form.split()[0] for form in COMMANDS[name].forms if form}]
    assert complete("strings strobe n", "hold mpv --") == [{"next"}, set()]


def test_completion_asks_the_chosen_bus_for_names(daemon, monkeypatch):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", daemon.bus.address + "-missing")
    assert complete(
        f"--bus {daemon.bus.address} --backlight ",
        f"get --bus={daemon.bus.address} --backlight=a",
        "--backlight ",
    ) == [{"panel", "a-rear"}, {"a-rear"}, set()]
