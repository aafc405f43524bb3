"""Dims, then blanks, a panel that nobody uses."""

import asyncio

from ledbld.core.backlight import Backlight
from ledbld.core.clock import Clock
from ledbld.settings import Idle


class IdleTimer:
    def __init__(self, settings: Idle, backlight: Backlight, clock: Clock) -> None:
        stages = [(settings.dim_s, settings.dim_to), (settings.off_s, 0.0)]
        self._stages = [(after_s, share) for after_s, share in stages if after_s is not None]
        self._backlight = backlight
        self._clock = clock
        self._held = False
        self._active_at = 0.0
        self._timer: asyncio.TimerHandle | None = None

    @property
    def state(self) -> str:
        share = self._backlight.inputs.idle_share
        if share == 1:
            return "held" if self._held else "active"
        return "dimmed" if share else "blanked"

    def start(self) -> None:
        self._active_at = self._clock.now()
        self._update()

    def stop(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def wake(self) -> None:
        """Cheap enough for every touch: while the panel is bright, the timer finds out later."""
        self._active_at = self._clock.now()
        if self._backlight.inputs.idle_share < 1 or (self._timer is None and not self._held):
            self._update()

    def hold(self, held: bool) -> None:
        if held != self._held:
            self._held = held
            self.start()

    def _update(self) -> None:
        self.stop()
        share = 1.0
        for after_s, stage_share in () if self._held else self._stages:
            if self._clock.now() < self._active_at + after_s:
                self._timer = self._clock.call_at(self._active_at + after_s, self._update)
                break
            share = stage_share
        backlight = self._backlight
        backlight.change(backlight.inputs._replace(idle_share=share), backlight.behaviour.fade_s)
