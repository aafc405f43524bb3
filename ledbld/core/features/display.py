"""Keeps the panel dark while its display connector shows no video."""

import asyncio

from ledbld.core.features.sensing import Sensing
from ledbld.settings import Display


class DisplayFollower(Sensing):
    """Moves the input `display`, which is 1 once video has lasted for the delay, and else 0."""

    _delay: asyncio.TimerHandle | None = None
    _has_waited = False

    @property
    def reason(self) -> str:
        return "the display shows no video"

    def configure(self, settings: Display) -> None:
        self._delay_s = settings.delay_s
        self._sensor_name = f"the display connector '{settings.connector}'"
        self._poll(self._host.connector(settings).read, settings.interval_s)

    def close(self, *, for_good: bool) -> None:
        super().close(for_good=for_good)
        self._cancel_delay()

    def on_resume(self) -> None:
        self._on_reading(False)  # the display starts afresh too, and needs its delay
        super().on_resume()

    @property
    def _consequence(self) -> str:
        return "the panel is lit regardless"

    def _on_reading(self, reading: float) -> None:
        backlight = self._backlight
        if not reading:
            self._cancel_delay()
            backlight.move("display", 0.0, 0.0)  # no fade, since the video has already gone
        elif self._has_waited:
            self._light()
        elif not backlight.inputs.target("display") and not self._delay:
            clock = backlight.clock
            self._delay = clock.call_at(clock.now() + self._delay_s, self._end_delay)

    def _end_delay(self) -> None:
        """Read again before lighting, since video may have gone since the last reading."""
        self._has_waited = True
        self._poll(*self._source)

    def _on_failure(self) -> None:
        self.reading = None
        self._light()

    def _light(self) -> None:
        self._cancel_delay()
        self._backlight.move("display", 1.0, self._backlight.behaviour.fade_s)

    def _cancel_delay(self) -> None:
        if self._delay:
            self._delay.cancel()
        self._delay, self._has_waited = None, False


FEATURE = DisplayFollower
