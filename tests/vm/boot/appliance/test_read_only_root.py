"""A read-only root, the configuration linked to a data partition, and the state's disk absent."""

import os

import pytest
from guest import board, trace
from guest.wait import wait_until
from packaged import light, service

from boot import machine
from boot.appliance import disks


@pytest.fixture(scope="module", autouse=True)
def next_boot():
    yield
    board.run("mount", "-o", "remount,rw", "/")
    service.CONFIGURATION.unlink()
    service.configure(panel=machine.BACKLIGHTS["panel"])
    machine.FSTAB.write_text(
        machine.awaited_disk("data", service.CONFIGURATION.parent)
        + f"{disks.STATE} {disks.STATE_FOLDER} ext4 defaults 0 0\n"
    )
    machine.add_units({"fill.service": disks.FILLS_THE_DISK})


def test_the_light_comes_with_the_configuration_and_the_log_says_what_it_waited_for():
    assert os.statvfs("/").f_flag & os.ST_RDONLY
    machine.assert_rose_straight_to(machine.DEFAULT)
    machine.assert_a_clean_start()
    log = board.run("journalctl", "--boot", "--unit=ledbld-mounts")
    assert f"waiting for {service.CONFIGURATION}" in log


def test_the_boot_has_not_waited_for_the_absent_disk():
    assert service.show("ActiveState", "multi-user.target") == "active"
    assert "var-lib-ledbld.mount" in machine.queued_jobs()


def test_the_running_daemon_reads_and_writes_the_disk_when_it_comes():
    pid = service.main_pid()
    disks.plug_in(disks.STATE, "state")
    machine.wait_until_both_at(machine.FIRST_LEVEL)
    service.lamp.settle_at(machine.SECOND_LEVEL)
    wait_until(lambda: disks.saved_level("lamp") == machine.SECOND_LEVEL, "the level to be saved")
    assert service.main_pid() == pid
    light.assert_within_step_limit(trace.events())


def test_the_watch_for_mounts_ends_when_none_is_expected():
    wait_until(lambda: service.show("SubState", "ledbld-mounts") == "exited", "the watch to end")
    assert service.show("TasksCurrent", "ledbld-mounts") in ("0", "[not set]")
    assert service.systemctl("list-units", "--failed", "--no-legend", "ledbld*") == ""
