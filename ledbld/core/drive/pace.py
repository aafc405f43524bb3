"""Turns the light that is wanted into rungs, and says when the next one is due."""

import math

from ledbld.core.drive.gate import Gate
from ledbld.core.light.curve import lightness
from ledbld.core.light.inputs import Inputs

_FRAME_S = 0.008
_LEAST_VISIBLE_LIGHTNESS = 0.02
_KEY_PRESS_S = 0.5


class Pace:
    def __init__(self, inputs: Inputs, gate: Gate) -> None:
        self._inputs = inputs
        self._gate = gate
        self._stepped_at = -math.inf
        self._is_behind = False
        self.start_afresh()

    def start_afresh(self) -> None:
        """The inputs changed: the next step counts however small, and refusals are tried again."""
        self._least_visible, self._last_wait_s = 0.0, _FRAME_S
        self._lowest_taken, self._highest_taken = 1, math.inf

    def note_step(self, asked: int, now: float) -> None:
        self._stepped_at, self._is_behind = now, asked != self._gate.rung
        self._least_visible = 0.0 if self._is_behind else _LEAST_VISIBLE_LIGHTNESS

    def note_refusal(self, asked: int) -> None:
        """The hardware takes nothing beyond the present rung on that side."""
        if asked > self._gate.rung:
            self._highest_taken = self._gate.rung
        else:
            self._lowest_taken = self._gate.rung

    def is_refused(self, when: float) -> bool:
        return self.rung_at(when) != self._wanted_rung(when)

    def rung_at(self, when: float) -> int:
        rung = self._wanted_rung(when)
        return rung and int(min(max(rung, self._lowest_taken), self._highest_taken))

    def will_move(self, now: float) -> bool:
        times = (now, *self._inputs.ends_after(now))
        return any(self.rung_at(when) != self._gate.rung for when in times)

    def next_step_at(self, now: float) -> float:
        """When the output should next change; never, if the inputs stay as they are."""
        quiet, ends = max(now, self._gate.ready_at), self._inputs.ends_after(now)
        if ends and not self._is_behind:
            quiet = max(quiet, min(self._stepped_at + _FRAME_S, ends[0]))
        if self._calls_for_step(quiet, ends[0] if ends else quiet):
            return quiet
        reach_s = max(_FRAME_S, self._last_wait_s)
        for end in ends:
            while quiet < end:
                probe = min(quiet + reach_s, end)
                if self._calls_for_step(probe, end):
                    due = self._first_call(quiet, probe, end)
                    self._last_wait_s = due - now
                    return due
                quiet, reach_s = probe, 2 * reach_s
        return math.inf

    def _first_call(self, quiet: float, due: float, end: float) -> float:
        while due - quiet > _FRAME_S / 2:
            middle = (quiet + due) / 2
            quiet, due = (quiet, middle) if self._calls_for_step(middle, end) else (middle, due)
        return due

    def _calls_for_step(self, when: float, end: float) -> bool:
        """A fine scale has far more rungs than the eye can tell, so most are skipped."""
        shown, rung, light = self._gate.rung, self.rung_at(when), self._gate.rungs.light
        if rung == shown or not self._least_visible:
            return rung != shown
        visible = abs(lightness(light(rung)) - lightness(light(shown))) >= self._least_visible
        return visible or when >= end or not rung or not shown or rung == self.rung_at(end)

    def _wanted_rung(self, when: float) -> int:
        """The nearest one, except that the user's fade answers at once and ends on time."""
        inputs, rungs = self._inputs, self._gate.rungs
        share, fade = inputs.wanted(when), inputs.glides["level"]
        rung = rungs.rung_for(share)
        if when >= fade.end or share == (final_share := inputs.wanted(when, fade.target)):
            return rung
        first, last = rungs.rung_for(inputs.wanted(when, fade.origin)), rungs.rung_for(final_share)
        if first == last:
            return rung
        way, further, nearer = (1, max, min) if last > first else (-1, min, max)
        if seconds_per_light := self._gate.seconds_per_light:  # the steep part may start early
            within_reach = rungs.light(last) - way * (fade.end - when) / seconds_per_light
            if way * (within_reach - rungs.light(rung)) > 0:
                rung = further(rung, rungs.nearest(within_reach))
        rung = nearer(rung, last - way)
        if fade.end - fade.start <= _KEY_PRESS_S and first + way:
            rung = further(rung, first + way)
        return max(rung, rungs.lowest) if rung or share is not None else 0
