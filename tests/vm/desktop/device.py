"""A device in /sys/class/backlight, and the package that makes it possible."""

from pathlib import Path

from guest import board
from guest.wait import wait_until
from packaged import package, service

CLASS = Path("/sys/class/backlight")
PANEL = service.PANEL_WITHOUT_FAIL | {"kernel_backlight": True}
CONNECTOR = "Virtual-1"


class Device:
    """A device in /sys/class/backlight."""

    def __init__(self, name):
        self.folder = CLASS / name

    def exists(self):
        return self.folder.exists()

    def get(self, attribute):
        text = board.read(self.folder / attribute)
        return int(text) if text.isdigit() else text

    def set(self, attribute, value):
        board.write(self.folder / attribute, value)

    def wait_for(self, attribute, value):
        wait_until(
            lambda: self.exists() and self.get(attribute) == value, f"{attribute} to be {value}"
        )

    def parent(self):
        return (self.folder / "device").resolve()

    def identity(self):
        """Another device of the same name has another."""
        return self.folder.stat().st_ino


device = Device("ledbld-panel")


def install_module():
    (built,) = package.CHECKOUT.glob("dist/ledbld-dkms_*_all.deb")
    return board.run("dpkg", "--install", built)


def without_display():
    """Takes the display adapter from its driver for a `with` statement."""
    (card,) = Path("/sys/class/drm").glob("card?")
    adapter = (card / "device").resolve()
    return board.unbound("pci", (adapter / "driver").resolve().name, adapter.name)
