"""Where the MC34844 and the MC34844A differ."""

import math
from typing import NamedTuple

CHANNELS = 10  # pin definitions
SHORTEST_PULSE_NS = 150  # electrical table, PWM pin
POWER_UP_S = 0.006  # Boost: 5 ms from EN to the first write; the rest is a margin
SMBUS_WAKE_S = 0.1  # electrical table, SM-Bus power-on-reset time
GLARING_WAKE_S = 1.2 * SMBUS_WAKE_S  # how long to wait for a chip that may be at full power
SLOWEST_WAKE_S = 0.5  # an assumption, since neither of those times bounds every mode
# MC34844 Table 7, MC34844A Table 8
OVP_VOLTS = {code: 3 + 4 * code for code in range(0x2, 0xF)} | {0xF: 62}


class Revision(NamedTuple):
    """The figures of one revision of the chip, each with its source."""

    name: str
    clock_hz: float
    """PWM Generator, equation 2."""
    clock_tolerance: float
    """How far a part's clock may be from `clock_hz`, as a fraction. Electrical table, fPWMM."""
    lowest_hz: float
    highest_hz: float
    """Electrical table, PWM generator."""
    highest_pin_hz: float
    """Electrical table, PWM pin."""
    iset_volts: float
    """A channel's current at ICH = FF, times the ISET resistor. Current Mirror, equation 1."""
    lowest_ohms: float
    """Electrical table, ISINK."""
    lowest_ohms_with_both_inputs: float
    """Optical and Temperature Control Loop."""
    boost_hz: tuple[float, ...]
    default_boost: int
    """Electrical table, switching frequency."""
    headroom_ns: int
    """Headroom control needs longer pulses than this. Boost."""
    lowest_ovp: int
    """The lowest code that the electrical table specifies."""
    powers_strings: bool
    """Whether bit 7 of 08 and 09 is PWR_OFF and PWR_ON. Otherwise that of 09 is STRB."""
    supply_delay_s: float
    """How long the supply must be up before anything wakes the chip. The A's Power Up Sequence."""

    def clock_range_hz(self, fpwm: int) -> tuple[float, float]:
        """A master's PWM frequency on the slowest part and on the fastest."""
        hertz = self.clock_hz / fpwm
        return hertz * (1 - self.clock_tolerance), hertz * (1 + self.clock_tolerance)

    def lock_s(self, frequency_hz: float) -> float:
        """How long a slave needs to lock.

        The electrical table's acquisition time is 2 s at the lowest frequency and 50 ms at the
        highest. This is the power law through both, with a tenth added.
        """
        frequency_hz = max(frequency_hz, self.lowest_hz)
        span = math.log(frequency_hz / self.lowest_hz) / math.log(self.highest_hz / self.lowest_hz)
        return 1.1 * 2.0 * math.pow(0.05 / 2.0, span)


ORIGINAL = Revision(
    name="MC34844",
    clock_hz=19.2e6,
    clock_tolerance=2.5 / 25,
    lowest_hz=100,
    highest_hz=25e3,
    highest_pin_hz=23e3,
    iset_volts=255,
    lowest_ohms=5100,
    lowest_ohms_with_both_inputs=10_200,
    boost_hz=(150e3, 300e3, 600e3, 1200e3),
    default_boost=2,
    headroom_ns=4000,
    lowest_ovp=0x2,
    powers_strings=False,
    supply_delay_s=0.0,
)

REVISION_A = Revision(
    name="MC34844A",
    clock_hz=20.736e6,
    clock_tolerance=2 / 27,
    lowest_hz=110,
    highest_hz=27e3,
    highest_pin_hz=27e3,
    iset_volts=2.048 * 136,
    lowest_ohms=3480,
    lowest_ohms_with_both_inputs=6980,
    boost_hz=(160e3, 320e3, 650e3, 1300e3),
    default_boost=1,
    headroom_ns=400,
    lowest_ovp=0x5,
    powers_strings=True,
    supply_delay_s=0.002,
)
