"""Between a level (0 to 100) and a share of the chip's range above its floor (0 to 1)."""

import math
from collections.abc import Callable
from typing import NamedTuple

FLOOR_LEVEL = 0.01
"""This level and all below it, but 0, give the chip's dimmest light."""

_KAPPA = 24389 / 27  # CIE 1931: the slope of lightness near black, which ends at 8


class Curve(NamedTuple):
    share: Callable[[float], float]
    level: Callable[[float], float]


def _luminance(lightness: float) -> float:
    return ((lightness + 16) / 116) ** 3 if lightness > 8 else lightness / _KAPPA


def lightness(luminance: float) -> float:
    return 116 * math.cbrt(luminance) - 16 if luminance > 8 / _KAPPA else luminance * _KAPPA


CURVES = {
    "perceptual": Curve(_luminance, lightness),
    "linear": Curve(lambda level: level / 100, lambda share: share * 100),
}
