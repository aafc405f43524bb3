"""The first boot: an upgrade from the release whose service started after the bus."""

from pathlib import Path

import pytest
from packaged import package, service

from boot import machine


@pytest.fixture(scope="module", autouse=True)
def upgraded():
    package.install(package.released("1.0.0"))
    package.install()
    service.configure(**machine.BACKLIGHTS)
    service.systemctl("start", service.UNIT)
    for backlight in service.panel, service.lamp:
        backlight.settle_at(machine.FIRST_LEVEL)
    machine.add_units({"caller.service": machine.CALLER, "slow.service": machine.SLOW_TO_STOP})
    Path("/etc/fstab").write_text("/dev/vda / ext4 defaults 0 0\n")


def test_an_upgrade_moves_the_service_into_the_early_boot():
    assert "sysinit.target" in service.show("WantedBy").split()
