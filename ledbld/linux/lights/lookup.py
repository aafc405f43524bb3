"""Finds and describes a backlight or LED that a kernel driver offers."""

import os
import re
from contextlib import suppress

from ledbld.host import SysfsDescription
from ledbld.linux import sysfs
from ledbld.linux.error_messages import PROBE, failure, listing
from ledbld.settings import OWN_DEVICE_PREFIXES


def folders(root: str) -> list[str]:
    """Return the backlights and then the LEDs, without those that ledbld itself offers."""
    found = (sysfs.entries(f"{root}/sys/class/{kind}") for kind in ("backlight", "leds"))
    return [
        folder
        for entries in found
        for folder in entries
        if not os.path.basename(folder).startswith(OWN_DEVICE_PREFIXES)
    ]


def find(name: str, root: str) -> str:
    """Return the folder of the device with this name. A backlight wins over an LED."""
    present = folders(root)
    for folder in present:
        if os.path.basename(folder) == name:
            return folder
    # Only backlights are named, since LEDs come and go with keyboards and would crowd them out.
    backlights = listing(os.path.basename(folder) for folder in present if is_backlight(folder))
    raise failure(
        f"find backlight or LED '{name}'",
        f"none has that name (backlights: {backlights}); check the name and its driver; {PROBE}",
    )


def is_backlight(folder: str) -> bool:
    return os.path.basename(os.path.dirname(folder)) == "backlight"


def describe(folder: str) -> SysfsDescription:
    top = int(sysfs.read_number(f"{folder}/max_brightness"))
    if top < 1:
        raise failure(f"use {folder}", f"its max_brightness is {top}; choose another; {PROBE}")
    is_non_linear = sysfs.label(f"{folder}/scale") == "non-linear"
    return SysfsDescription(top, is_backlight(folder), is_non_linear)


def trigger(folder: str) -> str:
    """Return the name of the trigger that controls an LED, or `none`."""
    with suppress(OSError), open(f"{folder}/trigger", errors="replace") as file:
        if chosen := re.search(r"\[(.+?)\]", file.read()):
            return chosen[1]
    return "none"
