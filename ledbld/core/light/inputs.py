"""The policy's inputs, each moving at its own pace, which make the light a function of time."""

from collections.abc import Mapping
from typing import NamedTuple

from ledbld.core.light import policy
from ledbld.core.light.curve import Curve, lightness, luminance

EASING = ("ease", "ease_from")
"""The inputs that `ease_from` sets. The next daemon eases afresh, so they are not handed over."""


class Glide(NamedTuple):
    """A value on its way. Times are monotonic, so they hold for the next daemon too."""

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
    def __init__(self, glides: Mapping[str, Glide], curve: Curve) -> None:
        self.glides = dict(glides)
        self.set_curve(curve)

    def set_curve(self, curve: Curve) -> None:
        self.curve = curve
        self._note_change()

    def target(self, name: str) -> float:
        return self.glides[name].target if name in self.glides else 1.0

    def value(self, name: str, when: float) -> float:
        """The level moves evenly in lightness, whatever the curve."""
        glide = self.glides.get(name, Glide(1.0, 1.0))
        if name != "level" or not glide.start < when < glide.end:
            return glide.at(when)
        origin, target = (lightness(self.curve.share(level)) for level in glide[:2])
        if origin == target:
            return glide.at(when)
        level = self.curve.level(luminance(Glide(origin, target, *glide[2:]).at(when)))
        return min(max(level, min(glide[:2])), max(glide[:2]))

    def move(self, name: str, target: float, now: float, seconds: float) -> None:
        """Turn one input toward `target` from where it is. The others go on undisturbed."""
        self.glides[name] = Glide(self.value(name, now), target, now, now + seconds)
        self._note_change()

    def ease_from(self, share: float, now: float, seconds: float) -> None:
        """Close the gap to a light that no input gave, such as a boot loader's, by degrees."""
        self.glides["ease_from"] = Glide(share, share)
        self.glides["ease"] = Glide(0, 1, now, now + seconds)
        self._note_change()

    def finish(self, by: float) -> None:
        """Skip to the end of every glide that would have ended by then."""
        for name, glide in self.glides.items():
            if glide.end <= by:
                self.glides[name] = Glide(glide.target, glide.target)
        self._note_change()

    def wanted(self, when: float, level: float | None = None) -> float | None:
        """The light at that time; or what another level would give then."""
        if when >= self.still_from and level is None:
            return self._at_rest
        values = {name: glide.at(when) for name, glide in self.glides.items()}
        values["level"] = self.value("level", when) if level is None else level
        return policy.wanted(values, self.curve)

    def ends_after(self, when: float) -> list[float]:
        return sorted(glide.end for glide in self.glides.values() if glide.end > when)

    def matters(self, name: str, now: float) -> bool:
        """Whether this input changes the light, now or at the end of the user's fade."""
        values = {other: glide.target for other, glide in self.glides.items()}
        values["level"] = max(values["level"], self.value("level", now))
        blanks = policy.wanted({"level": 100, name: self.target(name)}, self.curve) is None
        without = policy.wanted(values | {name: 1.0}, self.curve)
        return blanks or without != policy.wanted(values, self.curve)

    def _note_change(self) -> None:
        self.still_from = max(glide.end for glide in self.glides.values())
        targets = {name: glide.target for name, glide in self.glides.items()}
        self._at_rest = policy.wanted(targets, self.curve)
