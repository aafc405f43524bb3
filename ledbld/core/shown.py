"""Describes the light that a backlight shows, in the user's terms: its level, and why."""

from collections.abc import Iterable

from ledbld.core.controller.status import Obstacle, Panel, Status
from ledbld.core.light.curve import FLOOR_LEVEL
from ledbld.core.light.inputs import Inputs
from ledbld.core.light.steps import tidy

_REASONS = {
    (Panel.MAY_BE_LIT, Obstacle.OUTAGE): "unreachable, and it may still be lit",
    (Panel.MAY_BE_FULL, Obstacle.OUTAGE): "unreachable, and it may be at full power",
    (Panel.DARK, Obstacle.CUT): (
        "bl_power was switched off by another program or the display's driver"
    ),
    (Panel.DARK, Obstacle.OVER_CURRENT): "boost over-current",
    (Panel.MAY_BE_LIT, Obstacle.OVER_CURRENT): (
        "boost over-current, though it may be lit if the FAIL wire is broken"
    ),
    (Panel.PARTLY_LIT, Obstacle.OVER_CURRENT): "boost over-current leaves only part of it lit",
    (Panel.MAY_BE_DARK, Obstacle.UNEXPLAINED_FAIL): "FAIL is high, so the panel may be dark",
    (Panel.MAY_BE_DARK, Obstacle.STRINGS_OPEN): (
        "the panel may be dark, since FAIL shows one open string as it shows all"
    ),
    (Panel.PARTLY_LIT, Obstacle.STRINGS_OPEN): "an open string leaves only part of it lit",
    (Panel.DARK, Obstacle.ALL_STRINGS_OPEN): "every string is open",
    (Panel.DARK, Obstacle.ALL_STRINGS_OFF): "every string is switched off",
}


def actual_level(status: Status, inputs: Inputs, now: float) -> float:
    """Return the level that would give the light which shows; 0 if the panel is dark."""
    rung, rungs = status.shown.rung, status.rungs
    if not rung:
        return 0.0
    if rungs.top == 1:  # a light that is only on or off, which no level or cap dims
        return 100.0
    asked = min(inputs.target("level"), tidy(inputs.cap(now)))
    if rungs.is_ambiguous and rungs.rung_for(inputs.curve.fraction(asked)) == rung:
        return max(FLOOR_LEVEL, asked)
    return max(FLOOR_LEVEL, tidy(inputs.curve.level(rungs.fraction(rung))))


def reason(status: Status, why_off: str, of_features: Iterable[str]) -> str:
    """Return why the light is not simply the user's level; empty if it is.

    `why_off` is given while the backlight is switched off or suspended.
    """
    panel, rung, obstacle = status.shown
    hardware = _REASONS.get((panel, obstacle), "")
    if obstacle is Obstacle.OUTAGE and hardware:
        return f"{why_off}, but {hardware}" if why_off else hardware
    if why_off or obstacle is Obstacle.OUTAGE:
        return why_off or "unreachable"
    if hardware and not rung:
        return hardware
    return ", ".join(filter(None, (hardware, status.refusal or ", ".join(of_features))))
