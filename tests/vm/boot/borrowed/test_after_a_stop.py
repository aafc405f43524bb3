"""A boot with ledbld installed and configured, but disabled."""

from guest import busctl
from sysfs.lights import spare


def test_systemd_backlight_has_restored_what_brightnessctl_set():
    assert not busctl.is_running()
    assert (spare["brightness"], spare["bl_power"]) == (55, 0)
