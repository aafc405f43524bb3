"""Rules that can be read off one device's registers, whatever came before."""

from math import inf

from ledbld.sim.models import referee
from ledbld.sim.models.faults import members
from ledbld.sim.models.host_pwm import check_shortest_pulse
from ledbld.sim.models.mc34844.chip import Silicon
from ledbld.sim.models.mc34844.datasheet import (
    ALL_STRINGS,
    BUS_MODE,
    CHEN_BITS,
    CHEN_HIGH,
    CHEN_LOW,
    CONTROL,
    DPWM,
    FPWM,
    ICH0,
    ICHG,
    NINEN,
    PINEN,
    SETI2C,
    SHORTEST_PIN_PULSE_S,
    TOP_BIT,
)
from ledbld.sim.models.referee import EPSILON, Report, check_frequency


def name_strings(mask: int) -> str:
    strings = members(mask)
    return ("string " if len(strings) == 1 else "strings ") + ", ".join(map(str, strings))


def check_byte(chip: Silicon, register: int, value: int, report: Report) -> None:
    """Report a value that is wrong for its register at any time."""
    revision = chip.design.revision
    if value & revision.reserved_bits(register):
        report(f"{value:02X} sets a reserved bit of register {register:02X}")
    if register == CONTROL and value >> 4 < revision.lowest_ovp_code:
        report(f"OVP code {value >> 4:X} is not specified for the {revision.name}")
    if register == BUS_MODE and chip.design.smbus and value & SETI2C:
        report("SETI2C was set in smbus mode, where EN is low, so the chip would not wake again")


def check_settings(chip: Silicon, report: Report) -> None:
    """Judge the registers that a refresh rewrites, on a lit chip."""
    design, control = chip.design, chip.registers[CONTROL]
    if control >> 4 != design.ovp_code:
        report(f"lit with OVP code {control >> 4:X} instead of the configured {design.ovp_code:X}")
    if control & (PINEN | NINEN) != design.analog_bits:
        report("lit with PINEN and NINEN not set as the configured analog inputs need")
    if not design.smbus and chip.registers[BUS_MODE] != SETI2C:
        report("lit in i2c mode without SETI2C")
    if design.master and not design.host_pwm:
        hz = design.revision.clock_hz / chip.fpwm if chip.fpwm else inf
        check_frequency(hz, design.hz, design.revision.pwm_hz, report)


def check_boost(chip: Silicon, report: Report) -> None:
    design = chip.design
    if chip.boost is None:
        report("lit before BST was written, though its reset value is uncertain")
    elif chip.boost != design.boost:
        report(f"lit with BST {chip.boost} instead of the configured {design.boost}")


def check_unused_strings(chip: Silicon, report: Report) -> None:
    design = chip.design
    unused = ALL_STRINGS & ~design.connected
    if design.revision.is_a:
        if unused & ~chip.powered_off:
            report(f"lit with unused {name_strings(unused & ~chip.powered_off)} not powered off")
    elif unused & chip.enabled:
        report(f"lit with unused {name_strings(unused & chip.enabled)} enabled")


def check_current(chip: Silicon, report: Report) -> None:
    design, most = chip.design, chip.design.revision.most_amperes
    for channel in chip.lit:
        count, full = chip.count(channel), design.full_counts[channel]
        lit_at = f"lit at {count * design.amperes_per_count * 1e3:.1f} mA a channel"
        if count * design.amperes_per_count > most + EPSILON:
            report(f"{lit_at}, over the chip's {most * 1e3:.0f} mA")
        elif count > full + 1:  # a host may round the other way
            report(f"{lit_at}, over the configured {full * design.amperes_per_count * 1e3:.1f} mA")
    registers, counts = chip.registers, chip.counts
    for string in chip.lit:
        if counts[string] * 0xFF != registers[ICH0 + string] * registers[ICHG]:
            report("lit with a current that depends on whether FA overwrites F0-F9 or scales them")
            break


def check_pulse(chip: Silicon, period: float, report: Report) -> None:
    """Judge DPWM's pulse: by the datasheet on the fastest part, or by `min_pulse` as asked for."""
    design, pulse = chip.design, (chip.registers[DPWM] + 1) / 256 * period
    if design.min_pulse_s is None:
        headroom_s = design.revision.headroom_pulse_s
        referee.check_pulse(pulse / design.fastest, headroom_s, report, above=True)
    else:
        referee.check_pulse(pulse, design.min_pulse_s, report)


def check_host_pwm(chip: Silicon, report: Report) -> None:
    """Judge a lit chip whose duty the host's PWM sets."""
    design, revision, signal = chip.design, chip.design.revision, chip.pin_signal
    check_frequency(1 / signal.period_s, design.hz, revision.pin_pwm_hz, report)
    headroom_s = revision.headroom_pulse_s
    check_shortest_pulse(signal, SHORTEST_PIN_PULSE_S, headroom_s, design.min_pulse_s, report)
    # The original cannot power a string off, so CHEN = 0 needs DPWM just under 100% there.
    if chip.registers[DPWM] < (0xFF if revision.is_a else 0xFE):
        report(f"lit with DPWM at {chip.registers[DPWM]:02X}, which beats against the host's PWM")
    if chip.strobing and signal.duty < 1:
        report("strobe was on while the host's PWM ran, so each pulse lit another string")


def check_power_bits(chip: Silicon, blameless: bool, report: Report) -> None:
    """Judge PWR_ON and PWR_OFF. `blameless` says that the light is out of the host's hands."""
    if chip.power_on_bit and chip.power_off_bit:
        report("PWR_ON and PWR_OFF were set together, which can damage the chip")
    elif (chip.power_on_bit or chip.power_off_bit) and chip.is_driving and not blameless:
        report("PWR_ON or PWR_OFF was set while lit")


def check_boost_write(chip: Silicon, value: int, report: Report) -> None:
    """Judge a write to BST, before it lands. Writing the value in force is always harmless."""
    if value == chip.boost:
        return
    if chip.boost_is_fixed:
        report("BST was changed after the boost had run, so it has no effect")
    elif chip.design.revision.is_a and chip.awake:
        report("BST was written with the EN bit at 1, but the MC34844A needs that bit at 0")


def check_live_change(chip: Silicon, register: int, changed: int, report: Report) -> None:
    """Judge a write that changed these bits of a setting while the chip was lit."""
    string_bits = CHEN_BITS if chip.design.revision.is_a else CHEN_BITS | TOP_BIT
    if register in FPWM and chip.design.master:
        report("the PWM frequency was changed while lit")
    elif register == CONTROL and changed >> 4:
        report("OVP was changed while lit")
    elif register in (CHEN_LOW, CHEN_HIGH) and changed & string_bits:
        report("the set of strings was changed while lit")
    else:
        check_settings(chip, report)
