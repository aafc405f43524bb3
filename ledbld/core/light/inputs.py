"""Holds the policy's inputs. Each moves by itself, so the light is a function of time."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from typing import NamedTuple

from ledbld.core.light import policy
from ledbld.core.light.curve import Curve, lightness, luminance

EASING = ("ease", "ease_from")
"""The inputs that `ease_from` sets. The next daemon eases afresh, so they are not handed over."""
_BLANKING = ("level", "power", "idle", "display", "screen")
"""The inputs that darken the panel at 0."""
_MOMENT_S = 1e-6


class Transition(NamedTuple):
    """A value that moves evenly to a target. Times are monotonic, so they outlast a restart."""

    origin: float
    target: float
    start: float = 0.0
    end: float = 0.0

    def at(self, when: float) -> float:
        if when >= self.end:
            return self.target
        progress = max(0.0, when - self.start) / (self.end - self.start)
        return self.origin + (self.target - self.origin) * progress


class Inputs:
    """Holds one transition for each input of `policy.wanted`. An input with none is 1."""

    def __init__(self, transitions: Mapping[str, Transition], curve: Curve) -> None:
        self.transitions = dict(transitions)
        self.set_curve(curve)

    def set_curve(self, curve: Curve) -> None:
        self.curve = curve
        self._note_change()

    def target(self, name: str) -> float:
        return self.transitions[name].target if name in self.transitions else 1.0

    def value(self, name: str, when: float) -> float:
        """An input's value at a time. The level moves evenly in lightness, whatever the curve."""
        if name == "level":
            return self._level(when)
        return self.transitions[name].at(when) if name in self.transitions else 1.0

    def cap(self, when: float) -> float:
        """The highest level that may show at that time."""
        return policy.cap({name: self.value(name, when) for name in policy.CAPS})

    def move(self, name: str, target: float, now: float, seconds: float) -> None:
        """Turn one input toward `target` from where it is. The others go on undisturbed."""
        self.transitions[name] = Transition(self.value(name, now), target, now, now + seconds)
        self._note_change()

    def ease_from(self, fraction: float, now: float, seconds: float) -> None:
        """Close the gap to a light that no input gave, such as a boot loader's, by degrees."""
        self.transitions["ease_from"] = Transition(fraction, fraction)
        self.transitions["ease"] = Transition(0, 1, now, now + seconds)
        self._note_change()

    def count_fade_in_from(self, now: float, since: float) -> bool:
        """Begin again the transition that ended the dark, because the chip has only now lit.

        Returns False if no such transition has begun since the time `since`.
        """
        rising = [
            (transition.start, name)
            for name, transition in self.transitions.items()
            if name in _BLANKING and transition.target > transition.origin == 0
        ]
        start, name = max(rising, default=(since, ""))
        if not name or start < since:
            return False
        # At its very start the transition still asks for the dark, which would undo the light.
        late, start = self.transitions[name], now - _MOMENT_S
        self.transitions[name] = late._replace(start=start, end=start + late.end - late.start)
        self._note_change()
        return True

    def finish(self, by: float) -> None:
        """Skip to the end of every transition that would have ended by then."""
        for name, transition in self.transitions.items():
            if transition.end <= by:
                self.transitions[name] = Transition(transition.target, transition.target)
        self._note_change()

    def wanted(self, when: float) -> float | None:
        """Return the light at that time: a fraction of the range, or None for dark."""
        return self._at_rest if when >= self.still_from else self._light(self._level(when), when)

    def fade_bounds(self, when: float) -> tuple[float | None, float | None]:
        """Return the light that the level's origin would give at that time, and its target."""
        if when >= self._others_still_from:
            return self._at_origin, self._at_rest
        fade = self.transitions["level"]
        return self._light(fade.origin, when), self._light(fade.target, when)

    def ends_after(self, when: float) -> list[float]:
        """Return the times at which transitions end after that time, in order."""
        return self._ends[bisect_right(self._ends, when) :]

    def matters(self, name: str, now: float) -> bool:
        """Whether this input changes the light, now or at the end of the user's fade."""
        values = {other: transition.target for other, transition in self.transitions.items()}
        values["level"] = max(values["level"], self.value("level", now))
        blanks = policy.wanted({"level": 100, name: self.target(name)}, self.curve) is None
        without = policy.wanted(values | {name: 1.0}, self.curve)
        return blanks or without != policy.wanted(values, self.curve)

    def _level(self, when: float) -> float:
        fade, in_lightness = self.transitions["level"], self._fade_in_lightness
        if not fade.start < when < fade.end or in_lightness.origin == in_lightness.target:
            return fade.at(when)
        level = self.curve.level(luminance(in_lightness.at(when)))
        return min(max(level, min(fade.origin, fade.target)), max(fade.origin, fade.target))

    def _light(self, level: float, when: float) -> float | None:
        """Return the light that a level gives, with the other inputs as they are at that time."""
        values = self._targets
        if when < self._others_still_from:
            values = {name: transition.at(when) for name, transition in self.transitions.items()}
        return policy.wanted(values | {"level": level}, self.curve)

    def _note_change(self) -> None:
        """Work out all that holds until the next change, so that no step of a fade repeats it."""
        transitions, fade = self.transitions, self.transitions["level"]
        self._ends = sorted(transition.end for transition in transitions.values())
        self.still_from = self._ends[-1]
        self._others_still_from = max(
            (each.end for name, each in transitions.items() if name != "level"), default=-math.inf
        )
        self._targets = {name: transition.target for name, transition in transitions.items()}
        self._at_origin = self._light(fade.origin, math.inf)
        self._at_rest = self._light(fade.target, math.inf)
        self.ends_lit = self._at_rest is not None
        origin, target = (lightness(self.curve.fraction(x)) for x in (fade.origin, fade.target))
        self._fade_in_lightness = Transition(origin, target, fade.start, fade.end)
