"""A stand-in for /sys with the kernel's lights in it, and the real daemon driving them."""

import os

from rig.daemon import wait_until

_PREAMBLE = """
from ledbld.daemon.hosts import Hosts
from ledbld.linux.host import LinuxHost

def use_the_tree(self, store, simulated):
    self.simulated, self.linux = False, LinuxHost(store, {root!r})

Hosts.__init__ = use_the_tree
"""


class Light:
    """One device. Reading it gives `brightness` and `bl_power`."""

    def __init__(self, folder):
        self.folder = folder

    @property
    def state(self):
        files = [self.folder / name for name in ("brightness", "bl_power")]
        # Unlike sysfs, a plain file keeps the tail of a longer value.
        return tuple(int(file.read_text().split()[0]) for file in files if file.exists())

    def write(self, name, value):
        with open(self.folder / name, "r+") as file:
            file.write(f"{value}\n")

    def wait_for(self, *state):
        wait_until(lambda: self.state == state, f"{self.folder.name} to be at {state}")


class KernelLights:
    """A tree that has only the devices which a test adds."""

    def __init__(self, root):
        self.root = root
        self.preamble = _PREAMBLE.format(root=str(root))
        """Code that has a daemon drive this tree, in place of the simulator."""
        self._udev_tags = root / "run/udev/tags/seat"
        self._udev_tags.mkdir(parents=True)

    def add(self, name, kind="raw", top=255, *, under="platform"):
        """Add a backlight at full light, or with the kind `led` an LED, and tag it as udev does."""
        folder = self.root / "sys/devices" / under / name
        folder.mkdir(parents=True)
        files = {"max_brightness": top, "brightness": top}
        if kind != "led":
            files |= {"type": kind, "bl_power": 0, "actual_brightness": top}
        for file, value in files.items():
            (folder / file).write_text(f"{value}\n")
        (folder / "device").symlink_to(folder.parent)
        links = self.root / "sys/class" / ("leds" if kind == "led" else "backlight")
        links.mkdir(parents=True, exist_ok=True)
        (links / name).symlink_to(folder)
        (self._udev_tags / name).touch()
        return Light(folder)

    def connector(self, path, status="connected"):
        """Add a display connector below /sys/devices, and return its path for `under`."""
        folder = self.root / "sys/devices" / path
        folder.mkdir(parents=True)
        (folder / "status").write_text(f"{status}\n")
        return path

    def remove(self, name):
        for link in self.root.glob("sys/class/*/*"):
            if link.name == name:
                os.unlink(link)
        (self._udev_tags / name).unlink()
