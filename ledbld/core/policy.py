"""The one place that decides the light. Everything else only changes its inputs."""

from typing import NamedTuple

from ledbld.core.curve import FLOOR_LEVEL, Curve


class Inputs(NamedTuple):
    level: float
    powered: bool = True
    suspended: bool = False
    idle_share: float = 1.0
    """What idleness leaves of the level: 1 while in use, 0 once blanked."""
    ambient_gain: float = 1.0
    thermal_cap: float = 100.0
    """The highest level that may show. 0 is the floor, never dark."""


def is_blanked(inputs: Inputs) -> bool:
    return inputs.suspended or not inputs.powered or not inputs.idle_share


def target(inputs: Inputs, curve: Curve) -> float | None:
    """The share of the chip's range above its floor, or None for dark."""
    level = inputs.level * inputs.idle_share
    if not inputs.level or is_blanked(inputs):
        return None
    share = curve.share(level) if level > FLOOR_LEVEL else 0.0
    gain = inputs.ambient_gain
    # A gain above 1 levels off instead of clipping, so that keys still act in daylight.
    share = gain * share / (1 + max(0.0, gain - 1) * share)
    return min(share, curve.share(inputs.thermal_cap))


def reason(inputs: Inputs, curve: Curve, lux: float | None, celsius: float | None) -> str:
    """Why the light is not simply the user's level; empty if it is."""
    if inputs.suspended:
        return "suspended"
    if not inputs.powered:
        return "switched off"
    shown = target(inputs, curve)
    causes = []
    if shown != target(inputs._replace(thermal_cap=100.0), curve):
        return "thermal limit" + ("" if celsius is None else f" at {celsius:.0f} C")
    if shown != target(inputs._replace(idle_share=1.0), curve):
        causes.append("dimmed while idle" if inputs.idle_share else "blanked while idle")
    if shown != target(inputs._replace(ambient_gain=1.0), curve):
        causes.append("ambient light" + ("" if lux is None else f" at {lux:.0f} lux"))
    return ", ".join(causes)
