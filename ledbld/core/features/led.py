"""Keeps the level in step with a kernel LED."""

import asyncio

from ledbld.api import HardwareError
from ledbld.core.features import Feature


class KernelLed(Feature):
    """Publishes the level in an LED under /sys/class/leds, and obeys what is written there."""

    _is_open = False
    _shown: float | None = None

    def configure(self, settings: bool) -> None:
        self._led = self._host.led(self._backlight.name, self._on_write)
        self._opening = asyncio.create_task(self._open())

    def close(self, *, for_good: bool) -> None:
        self._opening.cancel()
        self._led.close()

    def on_change(self) -> None:
        if self._is_open and self._shown != self._backlight.level:
            self._shown = self._backlight.level
            self._led.show(self._shown)

    async def _open(self) -> None:
        try:
            await self._led.open()
        except HardwareError as error:
            self._do_without(error)
        else:
            self._is_open = True
            self.on_change()

    def _on_write(self, percent: float) -> None:
        self._shown = percent
        self._backlight.set_level(percent)


FEATURE = KernelLed
