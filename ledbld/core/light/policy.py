"""Decides the light from its inputs. All other code only moves those inputs."""

from collections.abc import Mapping

from ledbld.core.light.curve import FLOOR_LEVEL, Curve, lightness, luminance
from ledbld.feature_table import CAPS as CAPS


def cap(inputs: Mapping[str, float]) -> float:
    """The highest level that may show. No caller and no procedure can pass it."""
    return 100 * min([inputs.get(name, 1) for name in CAPS])


def wanted(inputs: Mapping[str, float], curve: Curve) -> float | None:
    """The light to show: a fraction of the backlight's range, or None for dark.

    A feature's input bears the feature's name, and has no effect if it is 1 or left out. The
    schedule has a second one, `screen`, for its darkness.
    """
    level = inputs["level"] * inputs.get("idle", 1)
    blanking = inputs.get("power", 1) * inputs.get("display", 1) * inputs.get("screen", 1)
    if not level or not blanking:
        return None
    most = curve.fraction(cap(inputs))
    fraction = curve.fraction(level if level > FLOOR_LEVEL else 0)
    fraction = _amplified(fraction, inputs.get("ambient", 1) ** 3)
    fraction = _blend(0, min(fraction, most), blanking)
    fraction = _blend(inputs.get("ease_from", 0), fraction, inputs.get("ease", 1))
    return min(fraction, most)  # the light that is being eased from may be above the cap too


def _amplified(fraction: float, gain: float) -> float:
    """Apply a gain. Above 1 it levels off instead of clipping, so keys still act in daylight."""
    return gain * fraction / (1 + max(0.0, gain - 1) * fraction)


def _blend(origin: float, fraction: float, progress: float) -> float:
    """Move from `origin` toward `fraction` evenly in lightness, so that the change looks even."""
    if progress == 1:
        return fraction
    return luminance(lightness(origin) * (1 - progress) + lightness(fraction) * progress)
