"""The base of the features that read a sensor at an interval."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from functools import partial

from ledbld.api import HardwareError
from ledbld.core.features import Controls, Feature
from ledbld.core.problem import Problem
from ledbld.host import Host
from ledbld.tasks import start_task

_FAILURES_UNTIL_LOST = 3
_READ_TIMEOUT_S = 5.0
_FIRST_READING_WITHIN_S = 0.9
"""The wait for a first reading, which ends just before the backlight stops waiting to light."""


class Sensing(Feature):
    """A feature that polls one sensor, and reports the sensor's failure and its recovery.

    A subclass names its sensor in `_sensor_name`, calls `_poll`, and overrides the hooks.
    """

    _sensor_name = ""

    def __init__(self, backlight: Controls, host: Host) -> None:
        super().__init__(backlight, host)
        self._task: asyncio.Task[None] | None = None
        self._sensed = asyncio.Event()
        self._failures = 0
        self._is_lost = False
        """Whether the sensor has failed several times in a row, or has given no reading at all."""
        self._listener_has_failed = False

    def problems(self) -> list[Problem]:
        return [Problem("sensor", self._describe_failure())] if self.error else []

    def close(self, *, for_good: bool) -> None:
        self._stop()

    def on_resume(self) -> None:
        self._sensed.clear()
        self._poll(*self._source)

    async def until_sensed(self) -> None:
        if self._is_heeded:
            await self._sensed.wait()

    def _on_reading(self, reading: float) -> None:
        """Move the feature's input to suit a new reading."""
        raise NotImplementedError  # pragma: no cover - every subclass overrides it

    def _on_failure(self) -> None:
        """Move the feature's input to suit a missing reading. `_is_lost` is up to date."""

    @property
    def _is_heeded(self) -> bool:
        """Whether the sensor counts. If not, it is read only for show, and may fail in silence."""
        return True

    @property
    def _consequence(self) -> str:
        """What the light does while the sensor fails, as a clause for the user."""
        return "its last reading stays in force" if self.reading is not None else "it is ignored"

    def _transition_time(self, seconds: float) -> float:
        """Return `seconds`, or 0 while the panel is dark, so that its first light is right."""
        return seconds if self._backlight.actual_level else 0.0

    def _poll(self, read: Callable[[], Awaitable[float]], interval_s: float) -> None:
        """Read at once and then at each interval, in place of any earlier polling."""
        self._stop()
        self._source = (read, interval_s)
        self._task = start_task(
            self._read_forever(read, interval_s), f"polling {self._sensor_name}"
        )

    def _stop(self) -> None:
        if self._task:
            self._task.cancel()
            self._task = None

    async def _read_forever(self, read: Callable[[], Awaitable[float]], interval_s: float) -> None:
        while True:
            began = self._backlight.clock.now()
            try:
                self.reading = await self._watch(read)
            except HardwareError as error:
                self._failures += 1
                self._is_lost |= self._failures >= _FAILURES_UNTIL_LOST or self.reading is None
                self._notify(self._on_failure, str(error))
            else:
                self._failures, self._is_lost = 0, False
                self._notify(partial(self._on_reading, self.reading), "")
            self._sensed.set()
            await self._until_next_reading(began, interval_s)

    async def _until_next_reading(self, last_began: float, interval_s: float) -> None:
        clock = self._backlight.clock
        await clock.sleep_until(max(last_began + interval_s, clock.now() + interval_s / 10))

    async def _watch(self, read: Callable[[], Awaitable[float]]) -> float:
        """Await one reading, and act if it is late.

        A late call is not cancelled. It blocks a thread, behind which new calls would pile up.
        """
        clock = self._backlight.clock
        timers = [clock.call_at(clock.now() + _READ_TIMEOUT_S, self._on_timeout)]
        if self.reading is None:
            timers.append(clock.call_at(clock.now() + _FIRST_READING_WITHIN_S, self._on_slow_start))
        try:
            return await read()
        finally:
            for timer in timers:
                timer.cancel()

    def _on_slow_start(self) -> None:
        """Give a dark panel a safe first light. A lit panel waits on, so that it does not blink."""
        if not self._backlight.actual_level:
            self._is_lost = True
            self._notify(self._on_failure, self.error)

    def _on_timeout(self) -> None:
        self._is_lost = True
        error = f"{self._sensor_name} gave no reading within {_READ_TIMEOUT_S:g} s"
        self._notify(self._on_failure, f"{error}; check its bus and its driver")

    def _notify(self, move_input: Callable[[], None], error: str) -> None:
        """Move the input, and then report the sensor's state. An exception stops neither."""
        if not self._is_heeded:
            if self._is_lost:  # with no error beside it, an old reading would pass for a new one
                self.reading = None
            return
        steps = [move_input]
        if error != self.error:
            self.error = error
            steps += [self._log_state, self._backlight.announce]
        for step in steps:
            try:
                step()
            except Exception as raised:
                self._log_listener_error(raised)

    def _log_state(self) -> None:
        if self.error:
            self._backlight.log.warning(self._describe_failure())
        else:
            self._backlight.log.info(f"{self._sensor_name} can be read again")

    def _describe_failure(self) -> str:
        """The sentence for a failing sensor. The host's error ends with what to try."""
        return f"{self._sensor_name} is failing, so {self._consequence}: {self.error}"

    def _log_listener_error(self, error: Exception) -> None:
        """Log only the first error, since the same one is likely at every reading."""
        if not self._listener_has_failed:
            self._listener_has_failed = True
            sentence = f"an error followed a reading of {self._sensor_name}; polling goes on"
            self._backlight.log.write(logging.ERROR, sentence, error=error)
