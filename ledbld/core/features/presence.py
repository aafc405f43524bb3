"""Holds the panel awake while a presence sensor's GPIO line is high."""

import math

from ledbld.api import Pin
from ledbld.core.clock import Alarm
from ledbld.core.features import Controls
from ledbld.core.features.sensing import Sensing
from ledbld.host import Host, PresenceLine

_HOLDER = "presence"
_RETRY_S = 2.0


class Presence(Sensing):
    """Follows the line by its edges, and reads it when the host doubts it or it has failed."""

    _sensor_name = "the presence sensor"

    def __init__(self, backlight: Controls, host: Host) -> None:
        super().__init__(backlight, host)
        self._line: PresenceLine | None = None
        self._read_again = Alarm(backlight.clock)
        self._was_present: bool | None = None

    def configure(self, settings: Pin) -> None:
        before, self._is_inverted = self._line, settings.inverted
        self._line = line = self._host.presence_line(settings, self._on_edge, self._read_again.wake)
        if before:  # the old line's reading says nothing of the new one
            before.close()
            self.reading = self._was_present = None
            self._backlight.release(_HOLDER)

        async def read() -> float:
            self._read_again.clear()
            return float(await line.read() != settings.inverted)

        self._poll(read, _RETRY_S)

    def close(self, *, for_good: bool) -> None:
        super().close(for_good=for_good)
        if self._line:  # pragma: no branch - a feature is configured as it is made
            self._line.close()
        if for_good:
            self._backlight.release(_HOLDER)

    async def until_sensed(self) -> None:
        """Return at once: the line can only add light, so the first light need not wait for it."""

    async def _until_next_reading(self, last_began: float, interval_s: float) -> None:
        if self.error:
            await super()._until_next_reading(last_began, interval_s)
        else:
            await self._read_again.sleep_until(math.inf)

    def _on_edge(self, high: bool) -> None:
        """Act at once, since a pulse may be over before it is read. A reading in hand is stale."""
        self._on_reading(high != self._is_inverted)
        self._read_again.wake()

    def _on_reading(self, reading: float) -> None:
        """An arrival is activity. Somebody who was there at the start does not undo `Blank`."""
        was_present, self._was_present = self._was_present, bool(reading)
        if not reading:
            self._backlight.release(_HOLDER)
            return
        if was_present is False:
            self._backlight.note_activity()
        self._backlight.hold(_HOLDER)


FEATURE = Presence
