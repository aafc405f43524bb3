"""When one device lets FAIL float high although it has latched no fault."""

from math import inf

from ledbld.sim.models.mc34844.part import Part
from ledbld.sim.models.referee import EPSILON

_ANSWERED_WITHIN_S = 0.01


class FailPin:
    """Follows a device's soft starts and resets, which decide FAIL's level beside its latches."""

    def __init__(self, part: Part) -> None:
        self._part = part
        self._ready_at = -inf
        """When the soft start ends; infinite while it waits for the converter to run."""
        self._held_low_until = -inf
        self._follows_reset = False

    @property
    def moments(self) -> tuple[float, ...]:
        """The times at which the level may change by itself."""
        return self._ready_at, self._held_low_until

    def start(self, now: float) -> None:
        """The device is powered up, woken or back from a reset."""
        self._ready_at = inf if self._part.fail_high_until_run else now + self._part.soft_start_s
        self._held_low_until = -inf
        self._follows_reset = False

    def reset(self, halted: bool, now: float) -> None:
        """A reset begins or ends."""
        self.start(now)
        self._follows_reset = True
        if self._part.fail_low_in_reset:
            self._held_low_until = inf if halted else now + self._part.soft_start_s

    def has_just_shown_reset(self, now: float) -> bool:
        """Whether FAIL has just ended a reset's pulse, which may be after the host's refresh."""
        return self._follows_reset and 0 <= now - self._ready_at + EPSILON <= _ANSWERED_WITHIN_S

    def converter_runs(self, now: float) -> None:
        if self._ready_at == inf:
            self._ready_at = now + self._part.soft_start_s

    def floats(self, awake: bool, halted: bool, now: float) -> bool:
        """Whether a device that is not shut down leaves FAIL high."""
        if now < self._held_low_until and (awake or halted):
            return False
        return halted or now < self._ready_at or not (awake or self._part.fail_low_in_sleep)
