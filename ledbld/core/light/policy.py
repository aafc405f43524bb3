"""The one place that decides the light. Everything else only moves its inputs."""

from collections.abc import Mapping

from ledbld.core.light.curve import FLOOR_LEVEL, Curve, lightness, luminance


def wanted(inputs: Mapping[str, float], curve: Curve) -> float | None:
    """A share of the backlight's range, or None for dark. An input left out has no effect.

    A feature's input bears the feature's name, and has no effect at 1.
    """
    level = inputs["level"] * inputs.get("idle", 1)
    blanking = inputs.get("power", 1) * inputs.get("display", 1)
    if not level or not blanking:
        return None
    cap = curve.share(100 * inputs.get("thermal", 1))
    share = curve.share(level if level > FLOOR_LEVEL else 0)
    share = _amplified(share, inputs.get("ambient", 1) ** 3)
    share = _blend(0, min(share, cap), blanking)
    share = _blend(inputs.get("ease_from", 0), share, inputs.get("ease", 1))
    return min(share, cap)


def _amplified(share: float, gain: float) -> float:
    """A gain above 1 levels off instead of clipping, so that keys still act in daylight."""
    return gain * share / (1 + max(0.0, gain - 1) * share)


def _blend(origin: float, share: float, progress: float) -> float:
    """In lightness, so that it looks even."""
    if progress == 1:
        return share
    return luminance(lightness(origin) * (1 - progress) + lightness(share) * progress)
