"""The last shutdown, and then rescue mode on a read-only root, where the bus never comes."""

import os
from pathlib import Path

import pytest
from guest import board, trace
from packaged import light, service

from boot import machine

# With `nofail`, the boot does not wait for it. The disk comes when a test says so.
FSTAB = "/srv/var /var none bind,nofail,x-systemd.requires=slow-disk.service 0 0\n"
SLOW_DISK = """
[Unit]
DefaultDependencies=no
[Service]
Type=oneshot
RemainAfterExit=yes
ExecStart=sh -c 'mkfifo /run/disk && cat /run/disk'
"""


@pytest.fixture(scope="module", autouse=True)
def next_boot():
    yield
    board.run("mount", "-o", "remount,rw", "/")
    service.stop()
    Path("/srv/var/lib").mkdir(parents=True)
    board.run("mv", service.STATE.parent, "/srv/var/lib")
    Path("/etc/fstab").write_text(FSTAB)
    machine.add_units({"slow-disk.service": SLOW_DISK})
    # These units would wait for /var themselves.
    for name in "logind", "journal-flush", "pstore", "tpm2-setup":
        Path(f"/etc/systemd/system/systemd-{name}.service").symlink_to("/dev/null")
    # Should another wait, the test fails instead of never starting.
    (drop_ins := Path("/etc/systemd/system/multi-user.target.d")).mkdir()
    (drop_ins / "limit.conf").write_text("[Unit]\nJobTimeoutSec=180\n")
    basic = Path("/lib/systemd/system/basic.target").read_text()
    Path("/etc/systemd/system/basic.target").write_text(basic.replace("RequiresMountsFor", "#"))
    (drop_ins := Path("/etc/systemd/system/dbus-broker.service.d")).mkdir()
    (drop_ins / "no-var.conf").write_text("[Service]\nPrivateTmp=no\n")


def test_the_light_outlasted_ordinary_services_and_then_ramped_down():
    events = trace.previous_boot()
    light.assert_ramped_down(events)
    assert events[0].start > float(machine.STOPPED_AT.read_text().split()[0])


def test_it_is_lit_at_the_saved_level():
    assert os.statvfs(service.STATE).f_flag & os.ST_RDONLY
    assert service.show("ActiveState", "rescue.target") == "active"
    assert not Path("/run/dbus/system_bus_socket").exists()
    machine.assert_rose_straight_to(machine.SECOND_LEVEL)
    machine.assert_a_clean_start()
