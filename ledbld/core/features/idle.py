"""Dims, then blanks, a panel that nobody uses, and can swallow the touch that wakes it."""

import asyncio

from ledbld.core.features import Controls, Feature
from ledbld.host import Host, Watch
from ledbld.settings import Idle

_TOLD_TO_BLANK = "idle.told_to_blank"
"""The note that `Blank` has been called since the last activity, so that no hold undoes it."""


class Idleness(Feature):
    """Moves the input `idle`, the fraction of the level that is left: 1 in use, 0 once blanked."""

    def __init__(self, backlight: Controls, host: Host) -> None:
        super().__init__(backlight, host)
        self._is_held = bool(backlight.holders)
        self._settings = Idle(None, None)
        self._active_at: float | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._input = self._listen_for_activity()
        self._grab: Watch | None = None

    @property
    def state(self) -> str:
        if self._fraction == 1:
            return "held" if self._is_held else "active"
        return "dimmed" if self._fraction else "blanked"

    @property
    def reason(self) -> str:
        return f"{self.state} while idle"

    @property
    def awaits_activity(self) -> bool:
        return not self._fraction

    def configure(self, settings: Idle) -> None:
        """Take new timers. A blanked panel stays so: neither a reload nor a restart wakes it."""
        self._settings = settings
        if self._active_at is None:
            already_idle_s = settings.dim_s if self._fraction < 1 else None
            self._active_at = self._backlight.clock.now() - (already_idle_s or 0.0)
        if self._fraction:
            self._update()

    def close(self, *, for_good: bool) -> None:
        self._stop_timer()
        for watch in (self._grab, self._input):
            if watch:
                watch.close()

    def blank(self) -> None:
        self._backlight.notes[_TOLD_TO_BLANK] = True
        self._stop_timer()
        self._backlight.move("idle", 0.0, self._backlight.behaviour.fade_s)

    def on_activity(self) -> None:
        """Note the time. This runs at every touch, so a bright panel's timer is left to expire."""
        self._active_at = self._backlight.clock.now()
        if self._fraction < 1:
            self._backlight.notes.pop(_TOLD_TO_BLANK, None)
            self._update()

    def on_hold_change(self) -> None:
        was_held, self._is_held = self._is_held, bool(self._backlight.holders)
        if was_held != self._is_held and _TOLD_TO_BLANK not in self._backlight.notes:
            self._active_at = self._backlight.clock.now()
            self._update()

    def on_change(self) -> None:
        """Grab the pointers, but only while a touch could light the panel."""
        swallows = self._settings.swallow_wake and self._backlight.awaits_activity
        if swallows and self._input and self._backlight.state != "unreachable":
            self._grab = self._grab or self._host.grab_pointers()
        elif self._grab:
            self._grab.close()
            self._grab = None

    @property
    def _fraction(self) -> float:
        return self._backlight.inputs.target("idle")

    def _update(self) -> None:
        self._stop_timer()
        backlight, settings, fraction = self._backlight, self._settings, 1.0
        for after_s, stage in ((settings.dim_s, settings.dim_to), (settings.off_s, 0.0)):
            if after_s is not None and self._active_at is not None and not self._is_held:
                if backlight.clock.now() < (due := self._active_at + after_s):
                    self._timer = backlight.clock.call_at(due, self._update)
                    break
                fraction = stage
        backlight.move("idle", fraction, backlight.behaviour.fade_s)

    def _stop_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None


FEATURE = Idleness
