"""The MC34844s of one backlight on a bus, as the configuration describes them."""

from collections.abc import Mapping
from typing import NamedTuple

from ledbld.api import I2cDevice, Pin, PwmOutput, StringSetup
from ledbld.backends.mc34844 import registers
from ledbld.backends.mc34844.chips import CHANNELS, GLARING_WAKE_S, SLOWEST_WAKE_S, Revision
from ledbld.backends.mc34844.dimming import HostScale, RegisterScale, host_scale, register_scale

# On the original, CHEN = 0 switches a channel off only up to this duty (Current Mirror).
_MOST_DUTY_WITH_STRINGS_OFF = 0.99


class DeviceWiring(NamedTuple):
    """The clock and pins of a chip. `number` is its index under `devices`."""

    number: int
    master: bool
    enable: Pin | None
    select: Pin | None
    fail: Pin | None


class HostPwm(NamedTuple):
    """A channel of the host's PWM that drives the PWM pin, and so sets the duty."""

    output: PwmOutput
    period_ns: int


class Board(NamedTuple):
    """Everything that the backend needs to know about the chips and their wiring."""

    chip: Revision
    smbus: bool
    has_supply: bool
    """Whether the daemon switches the supply."""
    bus: I2cDevice
    devices: tuple[DeviceWiring, ...]
    """Each chip's wiring, with the masters first."""
    pwm: Pin | HostPwm | None
    """What drives the PWM pin. None means that it is tied high."""
    control: int
    """The value of register 00, with the chip enabled."""
    fpwm: int
    boost: int
    amperes_at_full: float
    """The current in one channel at ICH = FF."""
    floor_dpwm: int
    """The lowest DPWM that the chip is ever given."""
    duties: range
    """The lit duties, in nanoseconds on a host PWM, and otherwise in 256ths."""
    currents: range
    """The ICH values, for the channels that carry the most."""
    channels: Mapping[int, tuple[int, ...]]
    """The channels of each string, which is known by the lowest of them."""
    strings: StringSetup
    off_s: float
    lock_s: float
    refreshes_while_lit: bool

    @property
    def has_unconnected(self) -> bool:
        return sum(map(len, self.channels.values())) < CHANNELS * len(self.devices)

    @property
    def only_sleeps(self) -> bool:
        """Whether no pin of the daemon's can shut the chips down."""
        return not (self.devices[0].enable or self.has_supply)

    @property
    def wake_s(self) -> float:
        """How long a start goes on asking chips that do not answer, after whatever wakes them."""
        if self.smbus:
            return SLOWEST_WAKE_S
        if self.has_supply and self.pwm is None:  # on a dead bus, each try glares for this long
            return GLARING_WAKE_S
        return 0.0 if self.only_sleeps else SLOWEST_WAKE_S

    @property
    def may_not_sleep(self) -> bool:
        """Whether only ALL_OFF is sure to darken a stopped chip.

        The original's Table 6 ORs the EN bit with the EN pin, which here is tied high.
        """
        has_no_pins = self.pwm is None and self.devices[0].enable is None
        return has_no_pins and not (self.smbus or self.chip.powers_strings)

    @property
    def highest_dpwm(self) -> int:
        """The highest DPWM. At FF the original may drive unconnected channels (Current Mirror)."""
        may_drive_unconnected = self.has_unconnected and not self.chip.powers_strings
        return registers.FULL_DUTY - 1 if may_drive_unconnected else registers.FULL_DUTY

    @property
    def can_strobe(self) -> bool:
        """Whether the strings can be strobed.

        STRB lights one channel for each rising edge (the original's PWM Generator), so the daemon
        must be the one to give the edges.
        """
        has_joined = any(len(channels) > 1 for channels in self.channels.values())
        return isinstance(self.pwm, Pin) and not self.chip.powers_strings and not has_joined

    def settings(self) -> dict[int, int]:
        """The registers that never change and are safe to write while lit.

        OVP comes first: after a reset, a short pulse would take the output to 62 V.
        """
        return {
            registers.CONTROL: self.control,
            registers.BUS_MODE: 0 if self.smbus else registers.SETI2C,
            **registers.split_fpwm(self.fpwm),
        }

    def channel_trims(self, strings: StringSetup) -> dict[int, float]:
        """Each used channel's fraction of ICH: its string's trim, spread over its channels."""
        fewest = min(map(len, self.channels.values()))
        return {
            channel: strings.trims[string] * (fewest / len(channels))
            for string, channels in self.channels.items()
            for channel in channels
        }

    def scale(self, strings: StringSetup) -> RegisterScale | HostScale:
        duties, trims = self.duties, frozenset(self.channel_trims(strings).values())
        whole = duties[-1]
        last = whole if isinstance(self.pwm, HostPwm) else self.highest_dpwm + 1
        if not self.chip.powers_strings and strings.enabled != self.channels.keys():
            last = int(whole * _MOST_DUTY_WITH_STRINGS_OFF)
        duties = range(min(duties.start, last), last + 1)
        if isinstance(self.pwm, HostPwm):
            return host_scale(duties, whole, self.currents, trims, self.highest_dpwm)
        return register_scale(duties, self.currents, trims)
