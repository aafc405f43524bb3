"""Keeps the level and power in step with a device in /sys/class/backlight."""

import asyncio

from ledbld.api import HardwareError
from ledbld.core.features import Feature
from ledbld.host import BacklightDevice
from ledbld.settings import KernelBacklight

_COUNTS_PER_LEVEL = 10


def _counts(level: float) -> int:
    """A lit panel never reads as 0."""
    return max(round(level * _COUNTS_PER_LEVEL), level > 0)


class SystemBacklight(Feature):
    _device: BacklightDevice | None = None
    _is_open = False
    _actual = 0

    def configure(self, settings: KernelBacklight) -> None:
        self.close(for_good=True)
        self.is_available, backlight = True, self._backlight
        self._device = self._host.backlight_device(
            backlight.name, settings, self._on_brightness, backlight.set_powered
        )
        self._opening = asyncio.create_task(self._open(self._device))

    def close(self, *, for_good: bool) -> None:
        if self._device:
            self._opening.cancel()
            self._device.close(remove=for_good)
            self._device, self._is_open = None, False

    def on_change(self) -> None:
        backlight = self._backlight
        if self._device and self._is_open:
            if backlight.state != "fading":
                self._actual = _counts(backlight.actual_level)
            self._device.show(_counts(backlight.level), self._actual, backlight.powered)

    async def _open(self, device: BacklightDevice) -> None:
        self._actual = _counts(self._backlight.level)
        try:
            await device.open(self._actual, self._backlight.powered)
        except HardwareError as error:
            self._do_without(error)
        else:
            self._is_open = True
            self.on_change()

    def _on_brightness(self, counts: int) -> None:
        self._backlight.set_level(counts / _COUNTS_PER_LEVEL)


FEATURE = SystemBacklight
