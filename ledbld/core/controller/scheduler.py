"""Turns the light that is wanted into rungs, and says when the next one is due."""

import math
from typing import NamedTuple

from ledbld.api import ValueRefused
from ledbld.core.controller.pace import Pace
from ledbld.core.controller.step_limiter import StepLimiter
from ledbld.core.light.curve import lightness
from ledbld.core.light.inputs import Inputs

_FRAME_S = 0.008
"""The shortest time between two steps of a fade that is keeping up."""
_ON_TIME_S = 0.001
"""Every timer is a little late. A step that is no later than this is made as it was planned."""
_KEY_PRESS_S = 0.5
"""A fade this short may answer a key, so its first step is made at once."""


class _Planned(NamedTuple):
    """The next step: when it is due, and the rung for which it heads."""

    at: float
    rung: int
    shown: int
    """The rung that showed when the step was planned. The plan is void once another shows."""
    wait_s: float
    """A guess at the wait for the step after this one, from which its search starts."""


class _Taken(NamedTuple):
    """The range of rungs that the hardware takes. It has refused the next rung beyond each end."""

    lowest: int = 1
    highest: float = math.inf


_ANY_RUNG = _Taken()


class Scheduler:
    """Follows the inputs through time, so that the controller wakes only for a step."""

    def __init__(self, inputs: Inputs, limiter: StepLimiter, pace: Pace) -> None:
        self._pace = pace
        self._inputs = inputs
        self._limiter = limiter
        self._stepped_at = -math.inf
        self._is_behind = False
        """Whether the last step stopped short of the rung for which it headed."""
        self._refusal = ""
        self._last_taken = _ANY_RUNG
        """The last value that the hardware refused, for `Reason`. It is kept until a later step to
        that value succeeds."""
        self.start_afresh()

    def start_afresh(self) -> None:
        """Drop the plan. Call this whenever the inputs or the scale have changed.

        Values that the hardware refused are tried again. Where the pace allows, the next step is
        made however small it is.
        """
        self._least_visible = 0.0 if self._pace.answers_at_once else self._pace.least_lightness
        self._likely_wait_s = _FRAME_S
        self._taken = _ANY_RUNG
        self._planned: _Planned | None = None

    def note_step(self, asked: int, now: float) -> None:
        """Record that a step toward the rung `asked` has ended, whether or not it got there."""
        self._stepped_at, self._is_behind = now, asked != self._limiter.rung
        self._least_visible = 0.0 if self._is_behind else self._pace.least_lightness
        if self._planned:
            self._likely_wait_s, self._planned = self._planned.wait_s, None
        if 0 < self._limiter.rung < self._last_taken.lowest:
            self._last_taken = self._last_taken._replace(lowest=_ANY_RUNG.lowest)
        if self._limiter.rung > self._last_taken.highest:
            self._last_taken = self._last_taken._replace(highest=_ANY_RUNG.highest)

    def take_refusal(self, asked: int, refusal: ValueRefused) -> bool:
        """Record that the hardware refused to move from the rung that shows toward `asked`.

        Later steps stop at this rung. Returns False if the refusal must count as a failure,
        because the hardware refuses to go dark or refuses every light.
        """
        shown, rungs = self._limiter.rung, self._limiter.rungs
        if not asked or (not shown and rungs.highest == rungs.top):
            return False
        self._refusal = str(refusal)
        if asked > shown:
            self._taken = self._taken._replace(highest=shown)
        else:
            self._taken = self._taken._replace(lowest=shown)
        self._last_taken = self._taken
        return True

    def refusal(self, when: float) -> str:
        """Return why the hardware stops short of what is wanted, or "" if it does not."""
        if self._last_taken == _ANY_RUNG:
            return ""
        wanted = self._wanted_rung(when)
        rung = self._nearest(wanted, self._last_taken)
        if rung == wanted:
            return ""
        return self._refusal if rung else f"{self._refusal}, and any more would pass max_output"

    def refuses_all_light(self, when: float) -> bool:
        """Return whether light is wanted, but the hardware takes none within `max_output`."""
        wanted = self._wanted_rung(when)
        return bool(wanted) and not self._nearest(wanted, self._last_taken)

    def accepted(self, rung: int) -> int:
        """Return the nearest rung that the hardware takes, or 0 if that is above `max_output`."""
        return self._nearest(rung, self._taken)

    def rung_at(self, when: float) -> int:
        """Return the rung that should show at that time, of those that the hardware takes."""
        return self.accepted(self._wanted_rung(when))

    def will_move(self, now: float) -> bool:
        """Return whether another rung is due, now or at the end of any transition."""
        times = (now, *self._inputs.ends_after(now))
        return any(self.rung_at(when) != self._limiter.rung for when in times)

    def next_step(self, now: float) -> tuple[float, int]:
        """Return when the output should next change, and to which rung.

        The time is minus infinity if only the step limit holds the step back, and infinity if
        the inputs will move the light no more. The plan is kept until its step has been made, so
        asking again costs little.
        """
        limiter, planned = self._limiter, self._planned
        if planned is None or planned.shown != limiter.rung:
            planned = self._plan(now)
        elif now > planned.at + _ON_TIME_S:  # the light may have moved on
            rung = self.rung_at(now)
            planned = self._plan(now) if rung == limiter.rung else planned._replace(rung=rung)
        self._planned = planned
        return (-math.inf if planned.at <= limiter.ready_at else planned.at), planned.rung

    def _nearest(self, rung: int, taken: _Taken) -> int:
        rung = rung and int(min(max(rung, taken.lowest), taken.highest))
        return rung if rung <= self._limiter.rungs.highest else 0

    def _plan(self, now: float) -> _Planned:
        """Find the first time at which a step is worth making.

        No step is due before `quiet`. Each probe looks twice as far beyond it as the last did.
        """
        shown, ends = self._limiter.rung, self._inputs.ends_after(now)
        quiet = max(now, self._limiter.ready_at)
        if ends and not self._is_behind:
            quiet = max(quiet, min(self._stepped_at + _FRAME_S, ends[0]))
        if (rung := self._step_worth_making(quiet, ends[0] if ends else quiet)) != shown:
            return _Planned(quiet, rung, shown, self._likely_wait_s)
        reach_s = max(_FRAME_S, self._likely_wait_s)
        for end in ends:
            while quiet < end:
                probe = min(quiet + reach_s, end)
                if (rung := self._step_worth_making(probe, end)) != shown:
                    due, rung = self._first_step(quiet, probe, rung, end)
                    return _Planned(due, rung, shown, due - now)
                quiet, reach_s = probe, 2 * reach_s
        return _Planned(math.inf, shown, shown, self._likely_wait_s)

    def _first_step(self, quiet: float, due: float, rung: int, end: float) -> tuple[float, int]:
        """Return the earliest step between `quiet`, when none is due, and `due`, when `rung` is."""
        while due - quiet > _FRAME_S / 2:
            middle = (quiet + due) / 2
            if (earlier := self._step_worth_making(middle, end)) == self._limiter.rung:
                quiet = middle
            else:
                due, rung = middle, earlier
        return due, rung

    def _step_worth_making(self, when: float, end: float) -> int:
        """Return the rung to step to at that time, or the one that shows if no step is worth it.

        The eye cannot tell most rungs of a fine scale apart. `end` is that of the next transition.
        """
        shown, rung, light = self._limiter.rung, self.rung_at(when), self._limiter.rungs.light
        if rung == shown or not self._least_visible:
            return rung
        visible = abs(lightness(light(rung)) - lightness(light(shown))) >= self._least_visible
        is_worth_it = visible or when >= end or not rung or not shown or rung == self.rung_at(end)
        return rung if is_worth_it else shown

    def _wanted_rung(self, when: float) -> int:
        """Return the rung nearest to the light that is wanted at that time.

        In the user's fade there are three exceptions. The steep part starts early if the step
        limit could not keep up with it. The last rung waits for the fade's end. A short fade leaves
        its first rung at once.
        """
        inputs, rungs = self._inputs, self._limiter.rungs
        fraction, fade = inputs.wanted(when), inputs.transitions["level"]
        rung = rungs.rung_for(fraction)
        if when >= fade.end:
            return rung
        first_fraction, last_fraction = inputs.fade_bounds(when)
        first, last = rungs.rung_for(first_fraction), rungs.rung_for(last_fraction)
        if fraction == last_fraction or first == last:
            return rung
        way, further, nearer = (1, max, min) if last > first else (-1, min, max)
        if seconds_per_light := self._limiter.seconds_per_light:
            within_reach = rungs.light(last) - way * (fade.end - when) / seconds_per_light
            if way * (within_reach - rungs.light(rung)) > 0:
                rung = further(rung, rungs.nearest(within_reach))
        rung = nearer(rung, last - way)
        if fade.end - fade.start <= _KEY_PRESS_S and first + way:
            rung = further(rung, first + way)
        return max(rung, rungs.lowest) if rung or fraction is not None else 0
