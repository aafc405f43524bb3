"""Reads one sensor at an interval."""

import asyncio
from collections.abc import Callable

from ledbld.api import HardwareError
from ledbld.core.backlight import Backlight
from ledbld.core.clock import Clock
from ledbld.host import Sensor


class Poller:
    """A sensor that fails is reported once, and its last reading stays in force."""

    def __init__(
        self,
        sensor: Sensor,
        interval_s: float,
        on_reading: Callable[[float], None],
        backlight: Backlight,
        clock: Clock,
    ) -> None:
        self.reading: float | None = None
        self.error = ""
        self._sensor = sensor
        self._interval_s = interval_s
        self._on_reading = on_reading
        self._backlight = backlight
        self._clock = clock
        self._task: asyncio.Task[None] | None = None

    def start(self) -> None:
        self._task = self._task or asyncio.create_task(self._poll())

    def stop(self) -> None:
        if self._task:
            self._task.cancel()
            self._task = None

    async def _poll(self) -> None:
        while True:
            next_at = self._clock.now() + self._interval_s
            try:
                self.reading = await self._sensor.read()
            except HardwareError as error:
                self._report(str(error))
            else:
                self._report("")
                self._on_reading(self.reading)
            await self._clock.sleep_until(max(next_at, self._clock.now() + self._interval_s / 10))

    def _report(self, error: str) -> None:
        if error == self.error:
            return
        if error:
            self._backlight.log.warning(f"{error}; its last reading stays in force")
        else:
            self._backlight.log.info("the sensor can be read again")
        self.error = error
        self._backlight.announce()
