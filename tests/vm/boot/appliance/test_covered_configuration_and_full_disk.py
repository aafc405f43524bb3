"""An old configuration lies beneath a mount that comes late, and the state's disk is full."""

import pytest
from guest import board, busctl
from guest.wait import wait_until
from packaged import light, service
from packaged.service import lamp, panel

from boot import machine
from boot.appliance import disks


@pytest.fixture(scope="module", autouse=True)
def next_boot():
    yield
    service.stop()
    service.systemctl("disable", "--no-reload", "fill.service")
    board.run("umount", service.CONFIGURATION.parent, disks.STATE_FOLDER)
    service.CONFIGURATION.unlink()
    disks.format_disk(disks.STATE)
    machine.FSTAB.write_text(
        machine.awaited_disk("data", service.CONFIGURATION.parent)
        + machine.awaited_disk("state", disks.STATE_FOLDER)
    )


def test_a_level_that_was_set_during_the_shutdown_has_reached_the_optional_disk():
    panel.wait_for("State", "on")
    assert panel.get("Brightness") == disks.LEVEL_AT_SHUTDOWN


def test_the_daemon_reads_the_configuration_that_a_mount_brings():
    pid = service.main_pid()
    with pytest.raises(busctl.BusError):
        lamp.get("State")
    disks.plug_in(disks.DATA, "data")
    wait_until(lambda: "lamp" in service.show("StatusText"), "the second backlight")
    lamp.wait_for("ActualBrightness", pytest.approx(machine.SECOND_LEVEL, abs=0.5))
    assert service.main_pid() == pid


def test_a_full_disk_costs_only_the_saving_and_only_until_there_is_room():
    panel.settle_at(35)
    service.wait_for_log("No space left")
    assert abs(light.panel_percent() - 35) < 1
    assert disks.saved_level() == disks.LEVEL_AT_SHUTDOWN
    disks.FILLER.unlink()
    wait_until(lambda: disks.saved_level() == 35, "the level to be saved")
