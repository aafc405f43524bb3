"""One backlight's MC34844s on a bus, as the configuration describes them."""

from typing import NamedTuple

from ledbld.api import I2cDevice, Pin, StringSetup
from ledbld.backends.mc34844 import registers
from ledbld.backends.mc34844.chips import Chip
from ledbld.backends.mc34844.dimming import RegisterScale, register_scale

_MOST_DUTY_WITH_STRINGS_OFF = 253  # 99%: above it, CHEN = 0 does not darken a string


class DeviceWiring(NamedTuple):
    number: int
    master: bool
    enable: Pin | None
    select: Pin | None
    fail: Pin | None


class Board(NamedTuple):
    chip: Chip
    smbus: bool
    bus: I2cDevice
    devices: tuple[DeviceWiring, ...]
    """The master first."""
    pwm_pin: Pin | None
    control: int
    """Register 00, with the chip enabled."""
    fpwm: int
    boost: int
    amperes_at_full: float
    floor_duty: int
    duties: range
    currents: range
    strings: StringSetup
    off_s: float
    lock_s: float

    def settings(self) -> dict[int, int]:
        """The registers that never change and are safe to write while lit.

        OVP comes first: after a reset, a short pulse would take the output to 62 V.
        """
        return {
            registers.CONTROL: self.control,
            registers.BUS_MODE: 0 if self.smbus else registers.SETI2C,
            **registers.split_fpwm(self.fpwm),
        }

    def scale(self, strings: StringSetup) -> RegisterScale:
        duties = self.duties
        if not self.chip.powers_strings and strings.enabled != strings.trims.keys():
            last = _MOST_DUTY_WITH_STRINGS_OFF
            duties = range(min(duties.start, last), last + 1)
        return register_scale(duties, self.currents, frozenset(strings.trims.values()))
