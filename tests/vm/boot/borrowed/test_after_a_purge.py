"""A boot after the purge. Then ledbld comes back, and the machine is powered off while dark."""

from guest import trace
from guest.wait import wait_until
from packaged import package, service
from sysfs.lights import panel, spare

from boot.borrowed import board_at_boot


def test_systemd_backlight_has_restored_what_brightnessctl_set():
    assert (panel["brightness"], panel["bl_power"]) == (33, 0)


def test_the_chip_alone_is_a_whole_configuration():
    package.install()
    service.start(panel={"chip": "sysfs"})
    assert "chose the kernel's device spare" in service.log()
    board_at_boot.set_by_hand(panel, 44)
    service.panel.call("SetPowered", "b", False)
    wait_until(lambda: spare.light == 0, "the dark")
    trace.clear()
