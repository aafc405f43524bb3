"""Rules that can be read off one device's registers, whatever came before."""

from math import inf

from ledbld.sim.models import referee
from ledbld.sim.models.faults import members
from ledbld.sim.models.mc34844.chip import Chip
from ledbld.sim.models.mc34844.datasheet import (
    ALL_STRINGS,
    BUS_MODE,
    CONTROL,
    DPWM,
    ICH0,
    ICHG,
    NINEN,
    PINEN,
    SETI2C,
)
from ledbld.sim.models.referee import EPSILON, Report, check_frequency


def name_strings(mask: int) -> str:
    strings = members(mask)
    return ("string " if len(strings) == 1 else "strings ") + ", ".join(map(str, strings))


def check_byte(chip: Chip, register: int, value: int, report: Report) -> None:
    """A value that is wrong for its register at any time."""
    revision = chip.design.revision
    if value & revision.reserved_bits(register):
        report(f"{value:02X} sets a reserved bit of register {register:02X}")
    if register == CONTROL and value >> 4 < revision.lowest_ovp_code:
        report(f"OVP code {value >> 4:X} is not specified for the {revision.name}")
    if register == BUS_MODE and chip.design.smbus and value & SETI2C:
        report("SETI2C was set in smbus mode, where EN is low, so the chip would not wake again")


def check_settings(chip: Chip, report: Report) -> None:
    """The registers that a refresh rewrites, on a lit chip."""
    design, control = chip.design, chip.registers[CONTROL]
    if control >> 4 != design.ovp_code:
        report(f"lit with OVP code {control >> 4:X} instead of the configured {design.ovp_code:X}")
    if control & (PINEN | NINEN) != design.analog_bits:
        report("lit with PINEN and NINEN not set as the configured analog inputs need")
    if not design.smbus and chip.registers[BUS_MODE] != SETI2C:
        report("lit in i2c mode without SETI2C")
    if design.master:
        hz = design.revision.clock_hz / chip.fpwm if chip.fpwm else inf
        check_frequency(hz, design.hz, design.revision.pwm_hz, report)


def check_boost(chip: Chip, report: Report) -> None:
    design = chip.design
    if chip.boost is None:
        report("lit before BST was written, though its reset value is uncertain")
    elif chip.boost != design.boost:
        report(f"lit with BST {chip.boost} instead of the configured {design.boost}")


def check_unused_strings(chip: Chip, report: Report) -> None:
    design = chip.design
    unused = ALL_STRINGS & ~design.connected
    if design.revision.is_a:
        if unused & ~chip.powered_off:
            report(f"lit with unused {name_strings(unused & ~chip.powered_off)} not powered off")
    elif unused & chip.enabled:
        report(f"lit with unused {name_strings(unused & chip.enabled)} enabled")


def check_current(chip: Chip, report: Report) -> None:
    design, peak = chip.design, chip.peak_count()
    amperes = peak * design.amperes_per_count
    if amperes > design.revision.most_amperes + EPSILON:
        most = design.revision.most_amperes
        report(f"lit at {amperes * 1e3:.1f} mA a string, over the chip's {most * 1e3:.0f} mA")
    elif peak > design.full_count + 1:  # a host may round the other way
        wanted = design.full_count * design.amperes_per_count
        report(f"lit at {amperes * 1e3:.1f} mA a string, over the configured {wanted * 1e3:.1f} mA")
    registers, counts = chip.registers, chip.counts
    for string in chip.lit:
        if counts[string] * 0xFF != registers[ICH0 + string] * registers[ICHG]:
            report("lit with a current that depends on whether FA overwrites F0-F9 or scales them")
            break


def check_pulse(chip: Chip, period: float, report: Report) -> None:
    """The datasheet's floor holds on the fastest part; `min_pulse` is the user's own."""
    design, pulse = chip.design, (chip.registers[DPWM] + 1) / 256 * period
    if design.min_pulse_s is None:
        headroom_s = design.revision.headroom_pulse_s
        referee.check_pulse(pulse / design.fastest, headroom_s, report, above=True)
    else:
        referee.check_pulse(pulse, design.min_pulse_s, report)
