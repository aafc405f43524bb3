"""What the features that read a sensor at an interval share."""

import asyncio
from collections.abc import Awaitable, Callable

from ledbld.api import HardwareError
from ledbld.core.features import Controls, Feature
from ledbld.host import Host


class Sensing(Feature):
    """A sensor that fails is reported once."""

    _after_failure = "its last reading stays in force"

    def __init__(self, backlight: Controls, host: Host) -> None:
        super().__init__(backlight, host)
        self._task: asyncio.Task[None] | None = None
        self._sensed = asyncio.Event()

    def close(self, *, for_good: bool) -> None:
        self._stop()

    def on_resume(self) -> None:
        if self._task:
            self._sensed.clear()
            self._poll(*self._source)

    async def until_sensed(self) -> None:
        if self._task:
            await self._sensed.wait()

    def _on_reading(self, reading: float) -> None:
        raise NotImplementedError

    def _on_failure(self) -> None: ...

    def _pace(self, seconds: float) -> float:
        """In the dark nobody sees a jump, and the first light must already be right."""
        return seconds if self._backlight.actual_level else 0.0

    def _poll(self, read: Callable[[], Awaitable[float]], interval_s: float) -> None:
        self._stop()
        self._source = (read, interval_s)
        self._task = asyncio.create_task(self._read_forever(read, interval_s))

    def _stop(self) -> None:
        if self._task:
            self._task.cancel()
            self._task = None

    async def _read_forever(self, read: Callable[[], Awaitable[float]], interval_s: float) -> None:
        clock = self._backlight.clock
        while True:
            next_at = clock.now() + interval_s
            try:
                self.reading = await read()
            except HardwareError as error:
                self._report(str(error))
                self._on_failure()
            else:
                self._report("")
                self._on_reading(self.reading)
            self._sensed.set()
            await clock.sleep_until(max(next_at, clock.now() + interval_s / 10))

    def _report(self, error: str) -> None:
        if error == self.error:
            return
        if error:
            self._backlight.log.warning(f"{error}; {self._after_failure}")
        else:
            self._backlight.log.info("the sensor can be read again")
        self.error = error
        self._backlight.announce()
