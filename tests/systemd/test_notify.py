"""sd_notify messages and the hand-over, against a stand-in for systemd."""

import os
import re
import signal

import pytest

from ledbld.api import StringSetup
from ledbld.config import load
from ledbld.core.controller.hardware import Running
from ledbld.core.history import Fault
from ledbld.core.light.inputs import Transition
from ledbld.state.handover import Handover
from rig.daemon import CallFailed
from rig.setups import I2C, assert_clean, config, pwm, settled


def test_readiness_status_reload_and_stop_are_reported(start_daemon, systemd):
    daemon = start_daemon(config(I2C, lamp=pwm()), env={"NOTIFY_SOCKET": systemd.path})
    assert re.match(r"READY=1\nSTATUS=panel: \w+, 60%; lamp: ", systemd.until("READY=1"))
    daemon.call("SetBrightness", "d", 0, on="lamp")
    daemon.inject("open-led:1")
    problem = "FAIL rose, most likely for an open LED string"
    systemd.until(f"STATUS=panel: on, 60%, fault fail-pin, degraded: {problem}; lamp: off, 0%")
    assert set(systemd.store) == {"backlight-panel", "backlight-lamp"}

    daemon.config.write_text("backlights: [")
    with pytest.raises(CallFailed):
        daemon.manage("Reload")
    assert [systemd.until("RE"), systemd.until("RE")] == ["RELOADING=1", "READY=1"]
    daemon.config.write_text(config(I2C))
    daemon.manage("Reload")
    systemd.until("READY=1")
    assert daemon.stop() == 0
    systemd.until("STOPPING=1")
    assert set(systemd.store) == {"backlight-panel"}
    assert_clean(daemon.log)


def test_the_watchdog_is_fed_again_and_again(make_daemon, systemd):
    env = {"NOTIFY_SOCKET": systemd.path, "WATCHDOG_USEC": "60000"}
    daemon = make_daemon(config(pwm()), env=env)
    daemon.process = daemon.spawn()  # with no wait for the name, since a full socket would block it
    assert [systemd.until("WATCHDOG") for _ in range(4)] == 4 * ["WATCHDOG=1"]


def test_a_restart_is_no_boot_and_drops_what_nobody_claims(start_daemon, systemd, client):
    daemon = start_daemon(config(pwm()), env={"NOTIFY_SOCKET": systemd.path})
    systemd.until("READY=1")
    client.call("SetBrightness", "d", 2.0)  # below boot_minimum, and too late to be saved
    client.call("SetPowered", "b", False)
    for number in (signal.SIGKILL, signal.SIGTERM):
        daemon.stop(number)
        systemd.restart(daemon)
        settled(client)
        assert [client.get(name) for name in ("Brightness", "Powered")] == [2, False]

    daemon.stop()
    daemon.config.write_text(config(other=pwm()))
    systemd.restart(daemon)
    while set(systemd.store) != {"backlight-other"}:
        systemd.until("FDSTORE")


TARGETS = {"level": 42.5, "power": 0.0, "ambient": pytest.approx(0.5 ** (1 / 3)), "thermal": 0.8}
INPUTS = {name: Transition(target, target) for name, target in TARGETS.items()}
TRANSITIONS = INPUTS | {
    "level": Transition(10, 42.5, 7, 1807),
    "ambient": Transition(1, 2),
    "idle": Transition(0, 0),
}
STRINGS = StringSetup(frozenset([0, 2]), {0: 1.0, 1: 1.0, 2: 0.5}, True)
RUNNING = Running(99, STRINGS, Fault("open-led", "string 1 is open", 7), True)
RECORD_1 = b"""c\0\0\0{"version": 1, "fingerprint": 1095583398, "level": 42.5, "powered": false, \
"ambient_gain": 0.5, "thermal_cap": 80.0, "fault": ["open-led", "string 1 is open", 7, 0], \
"waiving": true, "strings": [[0, 2], [[0, 1.0], [1, 1.0], [2, 0.5]], true]}\n"""


@pytest.fixture
def successor(systemd, tmp_path):
    """A daemon's side of the record, given the backlight's keys."""

    def make(keys=I2C, simulated=False):
        (tmp_path / "board.yaml").write_text(config(keys))
        return Handover(systemd, *load(str(tmp_path / "board.yaml")), simulated)

    return make


def plant(systemd, record):
    systemd.store["backlight-panel"] = os.memfd_create("record")
    os.write(systemd.store["backlight-panel"], record)


def test_the_record_follows_every_write(successor):
    first = successor()
    assert first.inheritance is None
    for running in (RUNNING, RUNNING._replace(rung=101), Running(0, None, None, False), None):
        first.write(TRANSITIONS, True, running)
        assert successor().inheritance == (TRANSITIONS, True, running, True, False, {})
    first.discard()
    assert successor().inheritance is None


def test_a_record_of_format_1_is_read_whole_or_an_upgrade_would_blink(systemd, successor):
    plant(systemd, RECORD_1)
    assert successor(f"{I2C}, steps: 5").inheritance == (INPUTS, None, RUNNING, True, False, {})


def test_the_chip_is_not_taken_over_with_other_settings(systemd, successor):
    plant(systemd, RECORD_1)
    assert successor(I2C.replace("47V", "43V")).inheritance == (INPUTS, None, None, True, False, {})
    assert successor(simulated=True).inheritance == (INPUTS, None, None, True, False, {})


@pytest.mark.parametrize(
    ("record", "inheritance"),
    [
        (RECORD_1.replace(b'"version": 1', b'"version": 2'), (INPUTS, None, None)),
        (RECORD_1[:40], None),
        (b"\0\0\0\0[]", None),
        (b"", None),
    ],
    ids=["newer", "cut", "no object", "empty"],
)
def test_a_record_in_doubt_starts_the_chip_afresh(systemd, successor, record, inheritance):
    plant(systemd, record)
    assert successor().inheritance == (inheritance and (*inheritance, True, False, {}))
