"""Describes the light that a backlight shows, in the user's terms: its level, and why."""

from collections.abc import Iterable

from ledbld.core.controller.status import Obstacle, Panel, Status
from ledbld.core.light.curve import FLOOR_LEVEL
from ledbld.core.light.inputs import Inputs
from ledbld.core.light.steps import tidy

_OBSTACLES = {
    Obstacle.OUTAGE: "unreachable",
    Obstacle.CUT: "bl_power was switched off by another program or the display's driver",
    Obstacle.OVER_CURRENT: "boost over-current",
    Obstacle.STRINGS_OPEN: "every string is open",
    Obstacle.STRINGS_OFF: "every string is switched off",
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
    if why_off:
        return why_off
    shown = status.shown
    if shown.panel is Panel.MAY_BE_LIT:
        return "unreachable, and it may still be lit"
    return _OBSTACLES.get(shown.obstacle) or status.refusal or ", ".join(of_features)
