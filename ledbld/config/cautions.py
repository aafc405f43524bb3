"""Warns of risky settings that do not depend on which chip is used."""

import math
from collections.abc import Collection

from ledbld.api import Pin, Plan, PwmOutput
from ledbld.config.section import Section
from ledbld.settings import Behaviour


def add_cautions(options: Section, plan: Plan, behaviour: Behaviour) -> None:
    if plan.restart_cost and behaviour.shutdown_after_s is not None:
        options.warn(f"with shutdown_after, each return from the dark costs {plan.restart_cost}")
    if behaviour.display and behaviour.display.delay_s < plan.outside_clock_lock_s:
        lock_ms = math.ceil(plan.outside_clock_lock_s * 1e3)
        options.warn(
            f"if the chip's clock stops with the video, it needs {lock_ms} ms to lock again, and "
            f"the panel can blank when lit sooner; set display.delay to {lock_ms}ms or more"
        )
    output = options.values.get("pwm_output")
    inputs = (*plan.fail_pins, behaviour.presence)
    if isinstance(output, PwmOutput) and output.inverted and not _drives_a_pin(options, inputs):
        options.warn(
            "with an inverted pwm_output and no enable or supply pin, the panel can be at full "
            "light in suspend: the kernel disables the channel, and some controllers (i.MX, "
            "TI eHRPWM) then drive it low"
        )


def _drives_a_pin(section: Section, inputs: Collection[Pin | None]) -> bool:
    """Return whether this section, or one below it, configures an output pin."""
    pins = (value for value in section.values.values() if isinstance(value, Pin))
    return any(pin not in inputs for pin in pins) or any(
        _drives_a_pin(child, inputs) for children in section.children.values() for child in children
    )
