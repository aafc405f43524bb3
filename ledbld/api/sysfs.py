"""The port to a light that a kernel driver already offers."""

from typing import Protocol


class SysfsLight(Protocol):
    """A device under /sys/class/backlight or /sys/class/leds.

    If another program changes a backlight's brightness, the port writes its own value again. For
    a suspend it darkens a backlight through `bl_power` alone. When ledbld stops driving the device
    for good, the port leaves it lit.
    """

    def max_brightness(self) -> int:
        """Return the highest brightness, at least 1. It is known in `Backend.start` and `adopt`."""

    async def shown(self) -> int:
        """Return the steady brightness: 0 if the device is powered down, or a trigger blinks it."""

    async def set_brightness(self, brightness: int) -> None:
        """Write `brightness`. Writing 0 to an LED also removes its trigger."""

    async def set_power(self, on: bool) -> None:
        """Write `bl_power`. An LED has no such attribute, so for an LED this does nothing."""
