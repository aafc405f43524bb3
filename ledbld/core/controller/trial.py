"""Says how brightly, and for how long, the self-test must light a string before it may pass it.

A boost converter switches only during the pulses, and a chip finds an open string only once its
output has climbed to OVP. So the pulses must add up to a whole soft start. Some chips also see a
shorted string only in long pulses.
"""

from ledbld.core.controller.chip import Chip

LEAST_WAIT_S = 0.08
"""How long an open string may take to show at any duty, since the load may be small instead."""
_LIGHT = 1 / 16
_LEAST_DUTY = 1 / 64  # below this, the waits for twenty strings would outlast a call on the bus
_TIMER_MARGIN = 1.1  # a host PWM rounds its pulse down


def rung(chip: Chip) -> int:
    """Return the rung at which to try the strings, where no limit on the light forbids it."""
    rungs = chip.limiter.rungs
    return rungs.nearest(max(_LIGHT, _TIMER_MARGIN * rungs.light(_sees_all_from(chip))))


def climb_s(chip: Chip, least_duty: float = 0.0) -> float:
    """Return how long the pulses that show take to add up to a soft start."""
    return chip.plan.soft_start_s / max(least_duty, chip.limiter.rungs.duty(chip.limiter.rung))


def wait_s(chip: Chip) -> float:
    """Return how long to light a string before FAIL is read."""
    return max(LEAST_WAIT_S, climb_s(chip, _LEAST_DUTY))


def is_too_dim(chip: Chip) -> bool:
    """Return whether a fault could stay hidden at the light that shows, even after `wait_s`."""
    shown = chip.limiter.rung
    return chip.limiter.rungs.duty(shown) < _LEAST_DUTY or shown < _sees_all_from(chip)


def _sees_all_from(chip: Chip) -> int:
    highest = max((rung for _, rung in chip.plan.caveats_below), default=0)
    return min(highest, chip.limiter.rungs.top)
