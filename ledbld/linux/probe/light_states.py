"""Describes the kernel's backlights and LEDs for `--probe`."""

import os

from ledbld.api import HardwareError
from ledbld.linux import sysfs
from ledbld.linux.lights import lookup as lights

_PREFERRED_TYPES = ("firmware", "platform", "raw")


def state(folder: str) -> str:
    """Say what a device is and what it shows. Raises HardwareError if it cannot be driven."""
    top, is_backlight, is_non_linear = lights.describe(folder)
    if not is_backlight:  # reading an LED's brightness can be a bus transfer
        trigger = lights.trigger(folder)
        return f"LED, 0 to {top}" + ("" if trigger == "none" else f", trigger {trigger}")
    kind, brightness, power = (
        sysfs.label(f"{folder}/{name}") for name in ("type", "brightness", "bl_power")
    )
    remarks = [f"{kind} backlight".lstrip(), f"at {brightness} of {top}"]
    remarks += ["non-linear"] if is_non_linear else []
    remarks += ["powered down"] if power != "0" else []
    return ", ".join(remarks)


def usable_backlights(root: str) -> list[str]:
    """Return the names of the backlights, in the order that the kernel's ABI tells users to try."""
    types = {}
    for folder in filter(lights.is_backlight, lights.folders(root)):
        try:
            lights.describe(folder)
        except HardwareError:
            continue
        types[os.path.basename(folder)] = sysfs.label(f"{folder}/type")
    order = {kind: place for place, kind in enumerate(_PREFERRED_TYPES)}
    return sorted(types, key=lambda name: order.get(types[name], len(order)))
