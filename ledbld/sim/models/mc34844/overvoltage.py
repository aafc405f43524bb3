"""When one device's output rises to an OVP above the configured one."""

from typing import NamedTuple

from ledbld.sim.models.mc34844.chip import Silicon
from ledbld.sim.models.mc34844.datasheet import CONTROL, OVP_VOLTS
from ledbld.sim.models.mc34844.setup_rules import name_strings


class Strain(NamedTuple):
    """What drives the output up to an OVP that is set too high."""

    short_pulse_s: float = 0.0
    """A pulse too short for headroom control, which holds the output there; otherwise zero."""
    unconnected: int = 0
    """Strings found to be missing. The output rose once for each."""


def strain(chip: Silicon, clock: Silicon | None, now: float) -> Strain:
    """The chip's present strain. `clock` is the master that times it, if this board has one."""
    design = chip.design
    unconnected = chip.faults.marked & ~design.connected
    if not _too_high(chip) or chip.gated_duty == 1:
        return Strain(0.0, unconnected)
    if design.host_pwm:
        pulse_s = chip.pin_signal.pulse_s if chip.duty(now) else 0.0
    else:
        period_s = clock.fpwm / design.revision.clock_hz if clock else design.period_s
        pulse_s = chip.duty(now) * period_s / design.fastest
    return Strain(pulse_s if pulse_s <= design.revision.headroom_pulse_s else 0.0, unconnected)


def rise(chip: Silicon, before: Strain, after: Strain) -> str | None:
    """A sentence for the violation, if the access between two strains took the output too high."""
    if not _too_high(chip):
        return None
    if after.short_pulse_s and after.short_pulse_s != before.short_pulse_s:
        cause = f"a pulse of {after.short_pulse_s * 1e9:.0f} ns"
    elif found := after.unconnected & ~before.unconnected:
        cause = f"driving unconnected {name_strings(found)}"
    else:
        return None
    volts, wanted = OVP_VOLTS[chip.registers[CONTROL] >> 4], OVP_VOLTS[chip.design.ovp_code]
    return f"{cause} took the output to {volts} V, over the configured OVP of {wanted} V"


def _too_high(chip: Silicon) -> bool:
    return chip.registers[CONTROL] >> 4 > chip.design.ovp_code
