"""Describes the kernel's backlights and LEDs for `--probe`."""

from ledbld.linux import sysfs
from ledbld.linux.lights import lookup as lights


def state(folder: str) -> str:
    """Say what a device is and what it shows. Raises HardwareError if it cannot be driven."""
    top, is_backlight, is_non_linear = lights.describe(folder)
    if not is_backlight:  # reading an LED's brightness can be a bus transfer
        trigger = lights.trigger(folder)
        return f"LED, 0 to {top}" + ("" if trigger == "none" else f", trigger {trigger}")
    kind, brightness, power = (
        sysfs.label(f"{folder}/{name}") for name in ("type", "brightness", "bl_power")
    )
    remarks = [f"{kind} backlight".lstrip(), f"at {brightness} of {top}" if top else "on or off"]
    remarks += ["non-linear"] if is_non_linear else []
    remarks += ["powered down"] if power != "0" else []
    return ", ".join(remarks)
