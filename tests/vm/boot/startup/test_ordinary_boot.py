"""A boot to multi-user.target, with one chip missing."""

import os
import time
from pathlib import Path

import pytest
from guest import busctl, trace
from guest.wait import wait_until
from packaged import light, service
from packaged.service import UNIT, lamp, panel

from boot import machine
from boot.machine import FIRST_LEVEL, SECOND_LEVEL, time_of


@pytest.fixture(scope="module", autouse=True)
def next_boot():
    yield
    service.configure(**machine.BACKLIGHTS)
    service.restart()
    for backlight in panel, lamp:
        backlight.settle_at(SECOND_LEVEL)
    Path("/etc/fstab").write_text("")
    trace.clear()


def test_the_light_ramps_to_the_saved_level_and_shows_no_other():
    machine.assert_rose_straight_to(FIRST_LEVEL)


def test_the_chip_is_started_before_the_bus():
    enabled = trace.levels(trace.events(), "EN")[-1]
    assert enabled.value
    assert enabled.end < time_of("InactiveExit", "dbus.service")
    assert time_of("ActiveEnter", UNIT) <= time_of("ActiveEnter", "sysinit.target")


def test_a_missing_chip_does_not_hold_the_boot_back():
    assert busctl.Backlight("absent").get("State") == "unreachable"
    machine.assert_a_clean_start()


def test_a_unit_that_is_ordered_after_the_service_can_call_it():
    assert machine.ANSWER.read_text().split() == ["d", str(FIRST_LEVEL)]


def test_the_daemon_goes_before_ordinary_processes():
    assert os.getpriority(os.PRIO_PROCESS, service.main_pid()) == -10


def test_a_restart_of_the_bus_moves_nothing():
    pid, start = service.main_pid(), time.monotonic()
    service.systemctl("restart", "dbus.service")
    wait_until(busctl.is_running, "the daemon to take its name again")
    assert (panel.get("Brightness"), service.main_pid()) == (FIRST_LEVEL, pid)
    assert light.since(start) == []


def test_the_level_is_saved_on_a_root_that_started_read_only():
    panel.settle_at(33)
    wait_until(lambda: service.saved()["level"] == 33, "the level to be saved")


@pytest.mark.skipif(
    'VERSION_ID="12"' in Path("/etc/os-release").read_text(), reason="it needs systemd 254"
)
def test_the_documented_drop_in_keeps_the_lines_through_a_failed_restart():
    keeping = {"panel": service.PANEL_WITHOUT_FAIL, "lamp": service.LAMP}
    service.override(machine.documented("FileDescriptorStorePreserve="))
    service.configure(**keeping)
    service.systemctl("reload", UNIT)
    service.wait_until_lit(*keeping)
    start = time.monotonic()
    service.CONFIGURATION.write_text("backlights: [")
    assert service.attempt("systemctl", "restart", UNIT).returncode != 0
    assert service.show("ActiveState") == "failed"
    service.start(**keeping)
    light.assert_never_dark(start)

    service.stop()
    machine.shell(machine.documented("systemctl clean").partition("#")[0])
    assert service.show("NFileDescriptorStore") == "0"
    service.override("")
