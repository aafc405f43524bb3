"""Checks the boot that follows the one in which test_device.py ran."""

from pathlib import Path

from guest import board
from packaged import service

from desktop.device import device


def test_the_display_manager_finds_the_device_at_the_saved_level():
    level = service.saved()["level"]
    assert level != 60, "the default level would prove nothing"
    assert board.read("/run/found-by-display-manager") == str(round(level * 10))
    assert service.panel.get("Brightness") == level


def test_systemd_backlight_leaves_it_alone():
    assert ":systemd:" in board.run("udevadm", "info", device.folder)
    assert "ledbld" not in service.systemctl("list-units", "--all", "systemd-backlight@*")
    assert not list(Path("/var/lib/systemd").glob("backlight/*ledbld*"))


def test_the_group_video_can_write_it():
    for name in "brightness", "bl_power":
        file = device.folder / name
        assert (file.group(), file.stat().st_mode & 0o777) == ("video", 0o664)
