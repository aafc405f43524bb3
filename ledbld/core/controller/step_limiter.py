"""The step limit. Every change of the light goes through the `StepLimiter`."""

import math
from bisect import bisect_left
from collections.abc import Callable

from ledbld.api import Backend, ValueRefused
from ledbld.core.clock import Clock
from ledbld.core.controller.rungs import Rungs

_FLOAT_ERROR = 1e-12
_LEAD_STEP_S = 4e-6
_HARMLESS_LATENESS = 0.015  # as a fraction of a period


def reach(rungs: Rungs, limit: float, rung: int, wanted: int, likely: int = 1) -> int:
    """The furthest that one step may go from `rung` toward `wanted`.

    Neither duty nor load may move by more than `limit`, though one rung is always allowed:
    that covers a coarse register, and the hop between dark and the floor. A right guess at the
    `likely` number of rungs spares the search.
    """
    if abs(wanted - rung) <= 1:
        return wanted
    if rung == 0:
        return 1
    direction = 1 if wanted > rung else -1
    ahead = range(rung + direction, max(wanted, 1) + direction, direction)
    scale = rungs.scale
    duty, current = scale.duty(rung), scale.current(rung)

    def is_too_far(other: int) -> bool:
        other_duty = scale.duty(other)
        load = other_duty * scale.current(other) - duty * current
        return abs(other_duty - duty) > limit + _FLOAT_ERROR or abs(load) > limit + _FLOAT_ERROR

    if not is_too_far(ahead[-1]):
        likely = len(ahead)
    elif likely >= len(ahead) or is_too_far(ahead[likely - 1]) or not is_too_far(ahead[likely]):
        likely = bisect_left(ahead, True, key=is_too_far)
    last = max(0, likely - 1)
    # Duty and current make one step together only where they offset each other.
    while last and (scale.duty(ahead[last]) - duty) * (scale.current(ahead[last]) - current) > 0:
        last -= 1
    return ahead[last]


def steps_to_full(rungs: Rungs, limit: float) -> int:
    """Count the steps from dark to the brightest light allowed, with the hop to the floor."""
    rung = steps = 0
    while rung < rungs.highest:
        rung, steps = reach(rungs, limit, rung, rungs.highest), steps + 1
    return steps


class StepLimiter:
    """Writes rungs to the backend, in steps that are small enough and far enough apart."""

    def __init__(
        self,
        backend: Backend,
        rungs: Rungs,
        limit: float | None,
        period_s: float,
        clock: Clock,
        before_write: Callable[[int], None],
    ) -> None:
        self.rungs = rungs
        self.rung = 0
        """What the hardware last accepted."""
        self.period_s = period_s
        """The shortest time from the end of one step to the start of the next."""
        self.ready_at = -math.inf
        """The earliest time for the next step."""
        self._refusal: ValueRefused | None = None
        self._backend = backend
        self._limit = limit
        self._clock = clock
        self._before_write = before_write
        self._just_started = True
        self._lead_s = 0.0
        self._planned = (0, 0, 0)

    @property
    def wake_at(self) -> float:
        """When to call `step`: a little early, since timers run late and no step is made up."""
        return self.ready_at - self._lead_s

    @property
    def seconds_per_light(self) -> float:
        """The seconds that the fastest ramp takes for each unit of light.

        Whole counts can waste nearly a third of each step.
        """
        return 0.0 if self._limit is None else self.period_s / (0.7 * self._limit)

    def begin(self, rung: int, rungs: Rungs) -> None:
        """Go on from a rung that the backend reached by a start, a stop or a take-over."""
        self.rung, self.rungs, self._just_started = rung, rungs, not rung
        self._planned = (0, 0, 0)
        self._rest()

    def set_rungs(self, rungs: Rungs) -> None:
        """Take new bounds on the same scale."""
        self.rungs = rungs

    def pop_refusal(self) -> ValueRefused | None:
        """Return, once, the last value that the hardware refused, though another may have done."""
        refusal, self._refusal = self._refusal, None
        return refusal

    def plan(self, wanted: int) -> int:
        """Return where `step` would go. Asking ahead keeps the search out of the step's time."""
        if self._limit is None:
            return min(wanted, 1) if self._just_started else wanted
        if self._planned[:2] != (self.rung, wanted):
            stride = abs(self._planned[2] - self._planned[0]) or 1
            rung = reach(self.rungs, self._limit, self.rung, wanted, stride)
            self._planned = (self.rung, wanted, rung)
        return self._planned[2]

    async def step(self, wanted: int) -> None:
        """Make one step toward `wanted`, a full period after the last one finished.

        Raises ValueRefused if the hardware takes nothing in that direction.
        """
        rung = self.plan(wanted)
        await self._clock.sleep_until(self.wake_at)
        while True:
            self._before_write(rung)
            self._spin_out_the_wait()
            try:
                await self._backend.show(rung)
                break
            except ValueRefused as refusal:
                self._refusal = refusal
                self._before_write(self.rung)
                rung = self._instead_of(rung, wanted, refusal)
        self.rung, self._just_started = rung, False
        self._rest()

    def _spin_out_the_wait(self) -> None:
        """Wait for `ready_at` exactly, and learn from it how early this machine must wake."""
        clock = self._clock
        late_s = clock.now() - self.ready_at
        if late_s < _HARMLESS_LATENESS * self.period_s:
            self._lead_s = max(0.0, self._lead_s - _LEAD_STEP_S)
        elif late_s < self.period_s:
            self._lead_s = min(self._lead_s + _LEAD_STEP_S, clock.most_lead_s, self.period_s / 4)
        while clock.now() < self.ready_at:
            pass

    def _rest(self) -> None:
        self.ready_at = self._clock.now() + self.period_s

    def _instead_of(self, refused: int, wanted: int, refusal: ValueRefused) -> int:
        """Return the rung to try next. The refused write changed nothing, so it need not wait."""
        rungs = self.rungs
        if self.rung == 0 and 0 < refused < rungs.highest:
            return min(rungs.highest, max(refused + 1, rungs.nearest(2 * rungs.light(refused))))
        if self.rung and refused and abs(refused - self.rung) > 1:
            return (refused + self.rung) // 2
        if self.rung and refused and not wanted:
            return 0  # this rung is the controller's floor
        raise refusal
