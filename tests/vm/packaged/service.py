"""Configures and steers ledbld.service, and reads its journal."""

import json
import re
import shutil
import subprocess
import time
from pathlib import Path

import yaml
from guest import board, busctl
from guest.process import open_files
from guest.wait import wait_until

UNIT = "ledbld.service"
CONFIGURATION = Path("/etc/ledbld/ledbld.yaml")
STATE = Path("/var/lib/ledbld/state.json")
DROP_IN = Path("/run/systemd/system/ledbld.service.d/test.conf")

FREQUENCY_HZ = 200
PANEL = {
    "chip": "mc34844a",
    "i2c": {"bus": 10},
    "pwm_frequency": FREQUENCY_HZ,
    "iset_resistor": "3.48k",
    "ovp": "47V",
    "curve": "linear",
    "refresh": "off",
    "pins": {"en": "EN", "pwm": "GP2", "fail": "FAIL"},
}
PANEL_WITHOUT_FAIL = PANEL | {"pins": {"en": "EN", "pwm": "GP2"}}
"""For the suites that reboot: the board's FAIL line is high at each boot, which is a fault."""
QUICK_PANEL = PANEL | {"pwm_frequency": "20kHz", "fade": "0ms"}
"""For the tests that switch the light often."""
LAMP = {
    "chip": "mc34845",
    "pwm_output": {"chip": "fakeboard", "channel": 0},
    "pwm_frequency": FREQUENCY_HZ,
    "curve": "linear",
    "pins": {"en": "GP3"},
}

panel = busctl.Backlight("panel")
lamp = busctl.Backlight("lamp")
auto = busctl.Backlight("panel", interface="org.ledbld.Auto1")

_journal_starts = 0.0


def systemctl(*arguments):
    return board.run("systemctl", *arguments)


def attempt(*command):
    """Run a command that may fail, and return its result."""
    return subprocess.run(command, capture_output=True, text=True)


def show(name, unit=UNIT):
    return systemctl("show", "--value", "--property", name, unit)


def main_pid():
    return int(show("MainPID"))


def configure(**backlights):
    CONFIGURATION.write_text(yaml.safe_dump({"backlights": backlights}, sort_keys=False))


def start_with(**backlights):
    """Start with these backlights, which may stay dark."""
    configure(**backlights)
    systemctl("start", UNIT)


def start(**backlights):
    """Start with these backlights, and wait until each is lit."""
    start_with(**backlights)
    wait_until_lit(*backlights)


def wait_until_lit(*names):
    for name in names:
        busctl.Backlight(name).wait_for("State", "on")


def stop():
    systemctl("stop", UNIT)


def restart():
    systemctl("restart", UNIT)


def reload(**backlights):
    configure(**backlights)
    systemctl("reload", UNIT)


def wait_until_read(device, readers=1):
    """Wait until the daemon has an input device open: once for keys, and once for activity."""
    pid, node = main_pid(), device.device.path
    wait_until(lambda: [*open_files(pid).values()].count(node) >= readers, f"{node} to be open")


def suspend():
    """Sleep and wake, and wait until systemd has finished with that."""
    count = board.read("/sys/power/suspend_stats/success")
    systemctl("suspend")
    wait_until(lambda: board.read("/sys/power/suspend_stats/success") != count, "the suspend")
    states = "is-active", "sleep.target", "ledbld-sleep.service", "systemd-suspend.service"
    wait_until(lambda: set(attempt("systemctl", *states).stdout.split()) == {"inactive"}, "the end")


def kill():
    """kill -9, and wait for systemd to bring the service back."""
    pid = main_pid()
    board.run("kill", "-9", pid)
    wait_for_successor(pid)


def wait_for_successor(pid):
    def is_ready():
        time.sleep(0.5)  # polling would take the one processor from the daemon as it starts
        return main_pid() not in (0, pid) and show("SubState") == "running"

    wait_until(is_ready, "systemd to restart the service")


def override(setting):
    DROP_IN.parent.mkdir(exist_ok=True)
    DROP_IN.write_text(f"[Service]\n{setting}\n")
    systemctl("daemon-reload")


def saved(name="panel"):
    """A backlight's entry in the state file, or nothing."""
    return json.loads(STATE.read_text())["backlights"].get(name, {}) if STATE.exists() else {}


def journal(*matches):
    """What the service, or systemd about it, has logged during this test."""
    command = "journalctl", "--all", "--output=json", f"--since=@{_journal_starts:.6f}"
    board.run("journalctl", "--sync")
    lines = board.run(*command, "--unit", UNIT, *matches).splitlines()
    return [json.loads(line) for line in lines]


def log():
    return "\n".join(str(entry["MESSAGE"]) for entry in journal())


def assert_no_internal_error():
    """Assert that the log has no traceback, and print it for pytest to show on a failure."""
    text = log()
    print(text)
    assert not re.search(r"Traceback|\.py:\d+", text), "the daemon hit an internal error"


def wait_for_log(text):
    wait_until(lambda: text.lower() in log().lower(), f"{text!r} in the journal")


def reset():
    """No daemon, no configuration and nothing saved, on healthy hardware."""
    global _journal_starts
    stop()
    attempt("systemctl", "reset-failed", UNIT)
    CONFIGURATION.unlink(missing_ok=True)
    for file in STATE.parent.iterdir():
        file.unlink()
    if DROP_IN.exists():
        shutil.rmtree(DROP_IN.parent)
        systemctl("daemon-reload")
    board.reset()
    _journal_starts = time.time()
