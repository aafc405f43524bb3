"""The register map, and the figures in which the two revisions differ."""

from math import log
from typing import NamedTuple

ADDRESS = 0x76
STRINGS = 10
ALL_STRINGS = (1 << STRINGS) - 1

CONTROL, BUS_MODE, DPWM, CHEN_LOW, CHEN_HIGH, BST, ICH0, ICHG = 0, 1, 7, 8, 9, 0x14, 0xF0, 0xFA
FPWM = (4, 5, 6)
CURRENTS = range(ICH0, ICHG + 1)

EN, PINEN, NINEN = 0x01, 0x02, 0x04
SETI2C, CLRI2C = 0x01, 0x02
CHEN_BITS, ALL_OFF, CLRFAIL = 0x1F, 0x20, 0x40
TOP_BIT = 0x80
"""PWR_OFF in register 08 of the A. In register 09, PWR_ON on the A and STRB on the original."""

RESET_VALUES = {
    CONTROL: 0xF7,
    BUS_MODE: 0,
    **dict(zip(FPWM, (0, 12, 0), strict=True)),
    DPWM: 0xFF,
    CHEN_LOW: CHEN_BITS,
    CHEN_HIGH: CHEN_BITS,
    BST: 2,
    **dict.fromkeys(CURRENTS, 0xFF),
}

OVP_VOLTS = dict(enumerate((11, 15, 19, 23, 27, 31, 35, 39, 43, 47, 51, 55, 59, 62), start=2))

FIRST_WRITE_S = 0.005
SOFT_START_S = 0.0065
SMBUS_WAKE_S = 0.1
SHORTEST_PIN_PULSE_S = 150e-9
_SLOWEST_LOCK_S, _FASTEST_LOCK_S = 2.0, 0.05


class Revision(NamedTuple):
    """The figures of the original MC34844 or of the MC34844A."""

    name: str
    is_a: bool
    clock_hz: float
    slowest: float
    fastest: float
    """A master's clock lies between these two multiples of `clock_hz`."""
    pwm_hz: tuple[float, float]
    pin_pwm_hz: tuple[float, float]
    volts_per_count: float
    """A string's current is this, times ICH, over the ISET resistor."""
    most_amperes: float
    headroom_pulse_s: float
    lowest_ovp_code: int
    boost_hz: tuple[float, ...]
    default_boost: int
    reset_boost: int | None
    """BST after a reset, or None where the datasheet gives two values."""
    supply_wait_s: float
    """The time that the regulators need between the supply and any signal."""

    def reserved_bits(self, register: int) -> int:
        if register == CHEN_LOW:
            return 0x60 if self.is_a else 0xE0
        if register in FPWM:
            return 0xC0
        return {CONTROL: 0x08, BUS_MODE: 0xFC, BST: 0xFC}.get(register, 0)

    def lock_time(self, hz: float) -> float:
        """A slave's time to lock: a power law through the datasheet's two points."""
        lowest, highest = self.pwm_hz
        exponent = log(_FASTEST_LOCK_S / _SLOWEST_LOCK_S) / log(highest / lowest)
        return float(_SLOWEST_LOCK_S * (max(hz, lowest) / lowest) ** exponent)


ORIGINAL = Revision(
    name="MC34844",
    is_a=False,
    clock_hz=19.2e6,
    slowest=0.9,
    fastest=1.1,
    pwm_hz=(100, 25_000),
    pin_pwm_hz=(100, 23_000),
    volts_per_count=1.0,
    most_amperes=0.050,
    headroom_pulse_s=4e-6,
    lowest_ovp_code=2,
    boost_hz=(150e3, 300e3, 600e3, 1200e3),
    default_boost=2,
    reset_boost=2,
    supply_wait_s=0.0,
)

REVISION_A = Revision(
    name="MC34844A",
    is_a=True,
    clock_hz=20.736e6,
    slowest=0.926,
    fastest=1.074,
    pwm_hz=(110, 27_000),
    pin_pwm_hz=(110, 27_000),
    volts_per_count=2.048 * 136 / 255,
    most_amperes=0.08004,  # what the datasheet's own 3.48k gives
    headroom_pulse_s=400e-9,
    lowest_ovp_code=5,
    boost_hz=(160e3, 320e3, 650e3, 1300e3),
    default_boost=1,
    reset_boost=None,
    supply_wait_s=0.002,
)
