"""Converts between a level (0 to 100) and a fraction of the backlight's range (0 to 1)."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import NamedTuple

FLOOR_LEVEL = 0.01
"""This level and all below it, but 0, give the dimmest light."""

_KAPPA = 24389 / 27  # CIE 1931: the slope of lightness near black, which ends at 8


class Curve(NamedTuple):
    """A function from a level to a fraction, and its inverse."""

    fraction: Callable[[float], float]
    level: Callable[[float], float]


def luminance(lightness: float) -> float:
    return ((lightness + 16) / 116) ** 3 if lightness > 8 else lightness / _KAPPA


def lightness(luminance: float) -> float:
    return 116 * math.cbrt(luminance) - 16 if luminance > 8 / _KAPPA else luminance * _KAPPA


def curve_for(setting: str | Sequence[float]) -> Curve:
    if setting == "perceptual":
        return Curve(luminance, lightness)
    return _table((0, 1) if isinstance(setting, str) else setting)


def _table(entries: Sequence[float]) -> Curve:
    fractions, spans = [entry / entries[-1] for entry in entries], len(entries) - 1

    def fraction(level: float) -> float:
        position = level * spans / 100
        below = min(int(position), spans - 1)
        return fractions[below] + (fractions[below + 1] - fractions[below]) * (position - below)

    def level(fraction: float) -> float:
        """Where the table is flat, several levels give one fraction. Return the lowest."""
        above = bisect_left(fractions, min(fraction, 1.0))
        if not above:
            return 0.0
        return (
            100
            * (above - (fractions[above] - fraction) / (fractions[above] - fractions[above - 1]))
            / spans
        )

    return Curve(fraction, level)
