"""Emergency mode, set up as the docs say, with /var left alone."""

from packaged import service

from boot import machine


def test_it_is_lit():
    assert service.show("ActiveState", "emergency.target") == "active"
    assert service.show("ActiveState", "sysinit.target") == "inactive"
    assert service.show("ActiveState", "slow-disk.service") == "inactive"
    machine.assert_rose_straight_to(machine.DEFAULT)
