"""/etc/ledbld is empty until its disk comes, and the state's disk is blank and belongs to root."""

from guest import trace
from guest.wait import wait_until
from packaged import package, service

from boot import machine
from boot.appliance import disks


def test_the_boot_ends_without_either_disk_and_no_hardware_is_touched():
    assert service.show("ActiveState", "multi-user.target") == "active"
    assert {"etc-ledbld.mount", "var-lib-ledbld.mount"} <= set(machine.queued_jobs())
    assert service.show("ActiveState") == "inactive"
    assert trace.events() == []


def test_the_light_comes_with_the_configuration():
    disks.plug_in(disks.DATA, "data")
    wait_until(lambda: service.show("ActiveState") == "active", "the service to start")
    service.wait_until_lit("panel", "lamp")


def test_the_level_is_saved_on_the_new_disk():
    service.panel.settle_at(52)
    disks.plug_in(disks.STATE, "state")
    wait_until(disks.STATE_FOLDER.is_mount, "the disk to be mounted")
    wait_until(lambda: disks.saved_level() == 52, "the level to be saved")


def test_a_purge_takes_only_its_own_files_from_the_mount_points():
    package.purge()
    assert not service.CONFIGURATION.exists()
    assert [path.name for path in disks.STATE_FOLDER.iterdir()] == ["lost+found"]
