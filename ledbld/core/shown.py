"""Describes the light that a backlight shows, in the user's terms: its level, and why."""

from ledbld.core.controller.loop import Controller
from ledbld.core.light.curve import FLOOR_LEVEL
from ledbld.core.light.inputs import Inputs
from ledbld.core.light.steps import tidy


def actual_level(controller: Controller, inputs: Inputs, now: float) -> float:
    """Return the level that would give the light which shows; 0 if the panel is dark."""
    rung, rungs = controller.shown_rung, controller.chip.limiter.rungs
    if not rung:
        return 0.0
    if rungs.top == 1:  # a light that is only on or off, which no level or cap dims
        return 100.0
    asked = min(inputs.target("level"), tidy(inputs.cap(now)))
    if rungs.is_ambiguous and rungs.rung_for(inputs.curve.fraction(asked)) == rung:
        return max(FLOOR_LEVEL, asked)
    return max(FLOOR_LEVEL, tidy(inputs.curve.level(rungs.fraction(rung))))


def hardware_reason(controller: Controller, *, in_outage: bool) -> str:
    """Return why the hardware does not give the light that the inputs ask for, if it does not."""
    chip, strings = controller.chip, controller.chip.held_strings
    if in_outage:
        is_in_doubt = not chip.is_running and chip.written_rung
        return "unreachable, and it may still be lit" if is_in_doubt else "unreachable"
    if chip.ports.is_cut:
        return "bl_power was switched off by another program or the display's driver"
    if controller.diagnosis.is_tripped:
        return "boost over-current"
    if controller.diagnosis.are_all_strings_open:
        return "every string is open"
    if strings and not strings.enabled and strings == controller.diagnosis.usable_strings:
        return "every string is switched off"
    return controller.refusal
