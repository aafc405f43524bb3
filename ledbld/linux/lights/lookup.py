"""Finds and describes a backlight or LED that a kernel driver offers."""

import errno
import os
import re
from contextlib import suppress

from ledbld.api import HardwareError
from ledbld.host import Absent, SysfsDescription
from ledbld.linux import sysfs
from ledbld.linux.error_messages import PROBE, explain, failure, listing
from ledbld.settings import ANY_BACKLIGHT, OWN_DEVICE_PREFIXES

GONE = "the device has gone; check its kernel driver"


def folders(root: str) -> list[str]:
    """Return the backlights and then the LEDs, without those that ledbld itself offers."""
    found = (sysfs.entries(f"{root}/sys/class/{kind}") for kind in ("backlight", "leds"))
    return [
        folder
        for entries in found
        for folder in entries
        if not os.path.basename(folder).startswith(OWN_DEVICE_PREFIXES)
    ]


def by_name(root: str) -> dict[str, str]:
    """Return each device's folder by its name. A backlight hides an LED of the same name."""
    found: dict[str, str] = {}
    for folder in folders(root):
        found.setdefault(os.path.basename(folder), folder)
    return found


def find(name: str, root: str) -> str:
    """Return the folder of the device with this name, or raise an error that lists those present.

    A pattern comes here only when `choose` has found no device for it.
    """
    present = by_name(root)
    if name in present and name != ANY_BACKLIGHT:
        return present[name]
    # Only backlights are named, since LEDs come and go with keyboards and would crowd them out.
    backlights = listing(each for each, folder in present.items() if is_backlight(folder))
    action, cause = f"find backlight or LED '{name}'", "none has that name"
    remedy = "if its name can change, leave device out or give a pattern with *"
    if "*" in name:
        cause, remedy = "none that matches is free", "check that its driver is loaded"
    if name == ANY_BACKLIGHT:
        action, cause = "find a backlight", "the kernel offers none that is free"
    raise failure(action, f"{cause} (backlights: {backlights}); {remedy}; {PROBE}", Absent)


def is_backlight(folder: str) -> bool:
    return os.path.basename(os.path.dirname(folder)) == "backlight"


def describe(folder: str) -> SysfsDescription:
    """Return a device's range and kind. Raises HardwareError."""
    try:
        with open(f"{folder}/max_brightness", "rb") as file:
            top = int(sysfs.parse_number(file.name, file.read(64)))
    except OSError as error:
        raise explain_access(f"read {folder}/max_brightness", error) from None
    is_non_linear = sysfs.label(f"{folder}/scale") == "non-linear"
    return SysfsDescription(max(0, top), is_backlight(folder), is_non_linear)


def explain_access(action: str, error: OSError) -> HardwareError:
    """Word an error on a device's file. The wiring is the kernel's, so none of it is blamed."""
    if error.errno in (errno.EACCES, errno.EROFS):
        return explain(action, error)
    if error.errno in (errno.ENOENT, errno.ENODEV):
        return failure(action, GONE)
    return failure(action, f"{str(error.strerror).lower()}; see the kernel log")


def trigger(folder: str) -> str:
    """Return the name of the trigger that controls an LED, or `none`."""
    with suppress(OSError), open(f"{folder}/trigger", errors="replace") as file:
        if chosen := re.search(r"\[(.+?)\]", file.read()):
            return chosen[1]
    return "none"
