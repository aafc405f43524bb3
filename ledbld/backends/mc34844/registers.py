"""The register map (MC34844 Tables 5 and 6, MC34844A Tables 6 and 7), and what a value means."""

from ledbld.backends.mc34844.chips import CHANNELS, OVP_VOLTS, Revision

ADDRESS = 0x76  # electrical table, ADRI2C

CONTROL = 0x00
EN, PINEN, NINEN = 0x01, 0x02, 0x04
BUS_MODE = 0x01
SETI2C, CLRI2C = 0x01, 0x02
FPWM = (0x04, 0x05, 0x06)  # six bits each, lowest first
DPWM = 0x07
LOW_STRINGS = 0x08
PWR_OFF = 0x80
HIGH_STRINGS = 0x09
ALL_OFF, CLRFAIL, PWR_ON, STRB = 0x20, 0x40, 0x80, 0x80
BST = 0x14
ICH = range(0xF0, 0xF0 + CHANNELS)
ICHG = 0xFA

DUTY_COUNTS = 256
FULL_DUTY = FULL_CURRENT = 0xFF


def split_fpwm(fpwm: int) -> dict[int, int]:
    """The three FPWM writes, highest bits first, so that the divider never passes through 0."""
    return {FPWM[part]: fpwm >> 6 * part & 0x3F for part in (2, 1, 0)}


def describe(chip: Revision, amperes_at_full: float, register: int, value: int) -> tuple[str, str]:
    """A register's name, and the value in words."""
    if register == CONTROL:
        flags = _flags(value, EN=EN, PINEN=PINEN, NINEN=NINEN)
        return "OVP, EN", ", ".join([f"{OVP_VOLTS[value >> 4]} V", *flags])
    if register == BUS_MODE:
        return "SETI2C", "I2C mode" if value & SETI2C else "SMBus mode"
    if register in FPWM:
        lowest_bit = 6 * FPWM.index(register)
        return f"FPWM{lowest_bit + 5}-{lowest_bit}", f"{value << lowest_bit} of the divider"
    if register == DPWM:
        return "DPWM", f"{(value + 1) / DUTY_COUNTS:.1%} duty"
    if register == LOW_STRINGS:
        return "CHEN4-0", ", ".join([_strings(value, 0), *_flags(value, PWR_OFF=PWR_OFF)])
    if register == HIGH_STRINGS:
        top_bit = {"PWR_ON": PWR_ON} if chip.powers_strings else {"STRB": STRB}
        flags = _flags(value, ALL_OFF=ALL_OFF, CLRFAIL=CLRFAIL, **top_bit)
        return "CHEN9-5", ", ".join([_strings(value, 5), *flags])
    if register == BST:
        return "BST", f"boost at {chip.boost_hz[value] / 1e3:g} kHz"
    name = "ICHG" if register == ICHG else f"ICH{ICH.index(register)}"
    return name, f"{amperes_at_full * 1e3 * value / FULL_CURRENT:.1f} mA"


def _flags(value: int, **bits: int) -> list[str]:
    return [name for name, bit in bits.items() if value & bit]


def _strings(value: int, first: int) -> str:
    lit = [str(first + bit) for bit in range(5) if value >> bit & 1]
    return f"strings {' '.join(lit)} on" if lit else "no strings on"
