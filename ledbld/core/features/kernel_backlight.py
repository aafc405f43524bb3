"""Keeps the level and power in step with a device in /sys/class/backlight."""

import asyncio

from ledbld.api import HardwareError
from ledbld.core.features import Feature
from ledbld.host import BacklightDevice
from ledbld.settings import KernelBacklight

_COUNTS_PER_LEVEL = 10
_UNSETTLED = ("starting", "fading")


def _counts(level: float) -> int:
    """Convert a level to the device's counts. Only level 0 gives 0."""
    return max(round(level * _COUNTS_PER_LEVEL), 1) if level else 0


class SystemBacklight(Feature):
    """Publishes the backlight's state in the kernel's device, and obeys what is written there."""

    _device: BacklightDevice | None = None
    _actual: int | None = None

    def configure(self, settings: KernelBacklight) -> None:
        self.close(for_good=True)
        self.is_available, backlight = True, self._backlight
        self._device = self._host.backlight_device(
            backlight.name, settings, self._on_brightness, backlight.set_powered
        )
        self.on_change()
        self._opening = asyncio.create_task(self._open(self._device))

    def close(self, *, for_good: bool) -> None:
        if self._device:
            self._opening.cancel()
            self._device.close(remove=for_good)
            self._device = None

    def on_change(self) -> None:
        backlight = self._backlight
        brightness = _counts(backlight.level)
        if backlight.state not in _UNSETTLED:
            self._actual = _counts(backlight.actual_level)
        elif self._actual is None:  # without a guess, a status bar would show 0 at each restart
            self._actual = brightness if backlight.powered else 0
        if self._device:  # pragma: no branch - a closed feature is told of no change
            self._device.set_linear(backlight.behaviour.curve == "linear")
            self._device.show(brightness, self._actual, backlight.powered)

    async def _open(self, device: BacklightDevice) -> None:
        try:
            await device.open()
        except HardwareError as error:
            self._do_without(error)

    def _on_brightness(self, counts: int) -> None:
        self._backlight.set_level(counts / _COUNTS_PER_LEVEL)


FEATURE = SystemBacklight
