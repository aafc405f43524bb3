"""A boot whose /var is mounted only when the test allows it."""

import json
from pathlib import Path

import pytest
from guest import trace
from guest.wait import wait_until
from packaged import light, service
from packaged.service import lamp, panel

from boot import machine
from boot.machine import DEFAULT, SECOND_LEVEL

ON_THE_DISK = Path("/srv/var/lib/ledbld/state.json")
WAITS_DIMLY_S = 5


@pytest.fixture(scope="module", autouse=True)
def next_boot():
    yield
    # Until the disk came, the daemon saved to the folder beneath it.
    machine.shell("mkdir /run/root && mount --bind / /run/root && rm -f /run/root/var/lib/ledbld/*")
    machine.shell(machine.documented("systemctl add-wants emergency.target"))


def test_neither_the_boot_nor_the_light_waits():
    assert service.show("ActiveState", "multi-user.target") == "active"
    assert service.show("ActiveState", "var.mount") == "inactive"
    machine.assert_rose_straight_to(DEFAULT)
    beyond = next(e for e in trace.pwm_states(trace.events()) if e.duty_ns > 0.06 * e.period_ns)
    assert beyond.start > machine.time_of("ExecMainStart", service.UNIT) + WAITS_DIMLY_S
    machine.assert_a_clean_start()


def test_the_saved_level_comes_with_the_disk_unless_another_was_chosen():
    history = json.loads(ON_THE_DISK.read_text())["backlights"]["absent"]["history"]
    lamp.settle_at(40)
    Path("/run/disk").write_text("")
    panel.wait_for("ActualBrightness", pytest.approx(SECOND_LEVEL, abs=0.5))
    wait_until(lambda: service.saved("lamp")["level"] == 40, "the lamp's level to be saved")
    assert (service.saved()["level"], lamp.get("Brightness")) == (SECOND_LEVEL, 40)
    starts = [fault[2] for fault in service.saved("absent")["history"]]
    assert starts[:-1] == [fault[2] for fault in history] != []
    light.assert_within_step_limit(trace.events())
