"""Gives the machine backlights before udev and ledbld start, as a device tree does."""

import os
import shutil
from pathlib import Path

from guest import board
from guest.wait import wait_until
from packaged import service
from sysfs import lights

from boot import machine

UNIT = """
[Unit]
DefaultDependencies=no
Before=systemd-udev-trigger.service ledbld.service sysinit.target
[Service]
Type=oneshot
RemainAfterExit=yes
ExecStart=sh -e /root/add-backlights
[Install]
WantedBy=sysinit.target
"""


def prepare(*backlights):
    shutil.copytree(os.environ["MODULES"], "/root/modules")
    script = lights.loading("/root/modules") + "".join(light.plugging for light in backlights)
    Path("/root/add-backlights").write_text(script)
    machine.add_units({"add-backlights.service": UNIT})


def set_by_hand(light, brightness):
    """Assert that brightnessctl controls the panel, and that nothing undoes its write."""
    board.run("brightnessctl", "--device", light.name, "set", brightness)
    wait_until_quiet()
    assert abs(light.light - brightness / light["max_brightness"]) < 1e-4


def wait_until_quiet():
    board.run("udevadm", "settle")
    wait_until(lambda: not service.systemctl("list-jobs", "--no-legend"), "the jobs to end")
