"""The real daemon obeys while its writes fail, exits if a task dies, and is killed in suspend."""

import resource
import signal

import pytest

from rig.client import request
from rig.daemon import TIMEOUT_S, wait_until
from rig.setups import I2C, config

THERMAL = "thermal: {sensor: cpu, from: 70C, to: 90C, interval: 100ms}"

# Each is a preamble that plants a bug, which an injected temperature of 66 C sets off.
PLANT = """
import asyncio
from ledbld.sim.peripherals import Room
from ledbld.core.controller import loop

armed, set_value = [], Room.set
Room.set = lambda room, kind, value: (armed.append(value == 66), set_value(room, kind, value))

def plant(owner, name, error):
    real = getattr(owner, name)
    def planted(*arguments):
        if any(armed):
            raise error
        return real(*arguments)
    setattr(owner, name, planted)
"""
BUGS = {
    "controller": ("plant(loop, 'next_action', ZeroDivisionError)", "that controls panel"),
    "cancelled": ("plant(loop, 'next_action', asyncio.CancelledError)", "that controls panel"),
    "sensor": (
        "from ledbld.core.features.sensing import Sensing\n"
        "plant(Sensing, '_watch', ZeroDivisionError)",
        "polling",
    ),
}


@pytest.mark.parametrize("bug", BUGS)
def test_a_task_that_dies_ends_the_daemon_with_a_failure(start_daemon, client, bug):
    source, task = BUGS[bug]
    daemon = start_daemon(config(f"{I2C}, {THERMAL}"), preamble=PLANT + source)
    daemon.wait_for("State", "on")
    daemon.inject("celsius:66")
    if bug != "sensor":
        client.send(request("SetBrightness", "d", 10.0))
    assert daemon.process.wait(TIMEOUT_S) == 1
    assert f"so as to be restarted, because the task {task}" in daemon.log
    en = [line["value"] for line in daemon.trace() if line.get("pin") == "en"]
    # With no controller the chip is in doubt. A sensor's death need not cause a blink.
    assert en[-1] == (bug == "sensor")


def test_the_light_obeys_while_no_file_can_be_written(start_daemon, systemd, client):
    daemon = start_daemon(config(f"{I2C}, {THERMAL}"), env={"NOTIFY_SOCKET": systemd.path})
    systemd.until("READY=1")
    daemon.wait_for("State", "on")
    client.call("FadeBrightness", "du", 100.0, 500)
    limits = resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (0, limits[1]))
    systemd.until("FDSTOREREMOVE=1\nFDNAME=backlight-panel")
    wait_until(lambda: daemon.output() == 1)
    daemon.inject("celsius:95")
    wait_until(lambda: 0 < daemon.output() < 0.05)
    client.call("SetPowered", "b", False)
    wait_until(lambda: daemon.output() == 0)
    wait_until(lambda: "File too large" in "".join(client.get("Problems")))
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, limits)
    client.call("SetPowered", "b", True)
    systemd.until("FDSTORE=1\nFDNAME=backlight-panel")
    assert (client.get("Fault"), daemon.violations()) == ("none", [])


@pytest.mark.parametrize("resumes", [True, False])
def test_after_a_kill_in_suspend_the_panel_is_dark_until_the_resume_or_a_timeout(
    start_daemon, systemd, resumes
):
    daemon = start_daemon(config(I2C), env={"NOTIFY_SOCKET": systemd.path}, can_skip=True)
    systemd.until("READY=1")
    daemon.wait_for("State", "on")
    before = daemon.output()
    daemon.manage("PrepareForSleep", "b", "true")
    daemon.stop(signal.SIGKILL)
    systemd.restart(daemon)
    daemon.skip(15)
    assert (daemon.output(), daemon.get("Reason")) == (0, "suspended")
    if resumes:
        daemon.manage("PrepareForSleep", "b", "false")
    daemon.skip(1 if resumes else 16)  # it gives up on the resume after 30 s
    assert daemon.output() == before
