"""How one device on the bus behaves. Its rules are judged in inspector.py."""

from copy import copy
from math import inf

from ledbld.sim.models.faults import Faults, members
from ledbld.sim.models.host_pwm import Signal
from ledbld.sim.models.mc34844.datasheet import (
    ALL_OFF,
    ALL_STRINGS,
    BST,
    BUS_MODE,
    CHEN_BITS,
    CHEN_HIGH,
    CHEN_LOW,
    CLRFAIL,
    CLRI2C,
    CONTROL,
    DPWM,
    EN,
    FPWM,
    ICH0,
    ICHG,
    NINEN,
    PINEN,
    RESET_VALUES,
    SETI2C,
    STRINGS,
    TOP_BIT,
)
from ledbld.sim.models.mc34844.design import Design
from ledbld.sim.models.mc34844.fail_pin import FailPin
from ledbld.sim.models.referee import EPSILON


class Silicon:
    """The registers, pins and latches of one device, and the light that follows from them."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.faults = Faults(ALL_STRINGS & ~design.connected, design.strings)
        self.powered = self.en_high = False
        self.halted = False
        """Whether a brown-out or heat has turned the regulators off."""
        self.powered_at = -inf
        self._forgets_at = inf
        """When a slow shutdown will be complete; infinite if none is under way."""
        self.fail_pin = FailPin(design.part)
        self.seti2c_stuck = design.part.seti2c_left_set
        """Whether an earlier program's SETI2C is still in force, whatever register 01 holds."""
        self.pwm_high = "pwm" not in design.wired
        self.pin_signal = Signal(design.period_s, 1.0, design.period_s)
        """The PWM pin's waveform while `pwm_high`. It is steady unless a host PWM drives it."""
        self._full_load = sum(design.full_counts[n] for n in members(design.connected)) or 1
        self._string_of = {
            channel: (channels[0], design.full_counts[channel] * len(channels))
            for channels in map(members, design.strings)
            for channel in channels
        }
        """For each connected channel, its string's lowest channel and full count."""
        self.is_driving = False
        """Whether the chip drives whichever strings are enabled."""
        self.lit: list[int] = []
        """The enabled strings that conduct."""
        self.current = 0.0
        """The load at 100% duty, as a fraction of the configured full load."""
        self._load_defaults()

    def _load_defaults(self) -> None:
        self.registers = dict(RESET_VALUES)
        self.counts = [0xFF] * STRINGS
        """Each string's current, if FA overwrites F0-F9."""
        self.powered_off = 0
        self.boost = self.design.revision.reset_boost
        self.boost_ran = False
        self._charged = False
        """Whether the converter has raised the output since the last shutdown or reset."""
        self._forgets_at = inf
        self._strobed: int | None = None
        self._gain = 1.0
        self._finds_open_at = inf
        self.faults.clear_latches()

    @property
    def awake(self) -> bool:
        held = self.design.part.en_bit_ored and self.en_high
        return self.powered and not self.halted and (held or self.en_bit)

    @property
    def en_bit(self) -> bool:
        return bool(self.registers[CONTROL] & EN)

    @property
    def stranded(self) -> bool:
        """Whether SETI2C has turned sleep into a shutdown, which only a reset ends with EN low."""
        return self.seti2c_stuck and not self.en_bit

    @property
    def ignores_bus_traffic(self) -> bool:
        """Whether EN low is a shutdown. Otherwise it is SMBus mode, with the bus idling high."""
        return self.registers[BUS_MODE] == SETI2C

    @property
    def enabled(self) -> int:
        return self.registers[CHEN_LOW] & CHEN_BITS | (self.registers[CHEN_HIGH] & CHEN_BITS) << 5

    @property
    def fpwm(self) -> int:
        return sum((self.registers[register] & 0x3F) << 6 * n for n, register in enumerate(FPWM))

    @property
    def strobing(self) -> bool:
        return not self.design.revision.is_a and bool(self.registers[CHEN_HIGH] & TOP_BIT)

    @property
    def power_on_bit(self) -> bool:
        return self.design.revision.is_a and bool(self.registers[CHEN_HIGH] & TOP_BIT)

    @property
    def power_off_bit(self) -> bool:
        return self.design.revision.is_a and bool(self.registers[CHEN_LOW] & TOP_BIT)

    @property
    def boost_is_fixed(self) -> bool:
        return self.boost_ran and (self.awake or not self.design.revision.is_a)

    @property
    def boost_hz(self) -> float:
        """The boost frequency in force. An uncertain reset value counts as the default."""
        revision = self.design.revision
        return revision.boost_hz[revision.default_boost if self.boost is None else self.boost]

    @property
    def shutting_down(self) -> bool:
        """Whether EN is low, but the output still keeps the registers and latches alive."""
        return self._forgets_at < inf

    @property
    def moments(self) -> tuple[float, ...]:
        """The times at which the device may change by itself."""
        return *self.fail_pin.moments, self.faults.trips_at, self._forgets_at, self._finds_open_at

    def is_coming_up(self, now: float) -> bool:
        """Whether a late part is still in its power-on reset."""
        return self.powered and now < self.powered_at + self.design.part.answers_after_s - EPSILON

    def catch_up(self, now: float) -> None:
        """Make the changes whose time has come."""
        if now >= self._forgets_at:
            self._load_defaults()
        if now >= self._finds_open_at:
            self.settle(self._finds_open_at)

    def set_en_pin(self, high: bool, now: float) -> None:
        was_awake, self.en_high = self.awake, high
        if self.awake != was_awake:
            if high:
                self._wake(now)
            self.settle(now)

    def set_power(self, powered: bool, now: float) -> None:
        self.powered = powered
        if powered:
            self.powered_at = now
            self.fail_pin.start(now)
        if powered and self.shutting_down:
            self._forgets_at = inf
        elif not powered and self._charged and self.design.part.shutdown_s:
            self._forgets_at = now + self.design.part.shutdown_s - EPSILON
        else:
            self._load_defaults()
        self.settle(now)

    def set_halted(self, halted: bool, now: float) -> None:
        self.halted = halted
        self.seti2c_stuck = False
        self.fail_pin.reset(halted, now)
        self._load_defaults()
        self.settle(now)

    def set_pwm_pin(self, high: bool, now: float) -> None:
        if high and not self.pwm_high and self.strobing:
            strings = members(self.enabled)
            later = [n for n in strings if self._strobed is not None and n > self._strobed]
            self._strobed = (later or strings)[0] if strings else None
        self.pwm_high = high
        self.settle(now)

    def set_host_pwm(self, signal: Signal, now: float) -> None:
        self.pin_signal = signal
        self.set_pwm_pin(bool(signal.duty), now)

    def write(self, register: int, value: int, now: float) -> None:
        if register == DPWM:
            self.registers[DPWM] = value
            if self.design.part.full_duty_drives_all:
                self.settle(now)
            return
        if register >= ICH0:
            self.registers[register] = value
            if register == ICHG:
                self.counts = [value] * STRINGS
            else:
                self.counts[register - ICH0] = value
            self._add_up_current()
            return
        old, was_enabled, was_awake = self.registers[register], self.enabled, self.awake
        self.registers[register] = value
        if register == CONTROL:
            self._write_control(value, was_awake, now)
        elif register == BUS_MODE and value & CLRI2C:
            self.seti2c_stuck = False
        elif register == BST and not self.boost_is_fixed:
            self.boost = value & 3
        elif register in (CHEN_LOW, CHEN_HIGH):
            if register == CHEN_HIGH and old & ~value & CLRFAIL:
                self.faults.reported &= was_enabled if self.design.part.mask_needs_disable else 0
            self._switch_strings(self.enabled & ~was_enabled)
        self.settle(now)

    def _write_control(self, value: int, was_awake: bool, now: float) -> None:
        both = PINEN | NINEN
        self._gain = 0.5 if self.design.analog_bits == both and value & both != both else 1.0
        if self.awake and not was_awake:
            self._wake(now)

    def _wake(self, now: float) -> None:
        self.fail_pin.start(now)
        self.powered_off = 0
        if self.design.revision.is_a:
            self.boost_ran = False
        if self.design.part.wake_clears_faults:
            self.faults.clear_latches()
        if self.design.part.wake_forgets_registers:
            kept = {register: self.registers[register] for register in (CONTROL, BUS_MODE, BST)}
            self.registers = RESET_VALUES | kept
            self.counts = [0xFF] * STRINGS
            self._strobed = None

    def _switch_strings(self, raised: int) -> None:
        if self.power_on_bit:
            self.powered_off &= ~self.enabled
            self.faults.marked &= ~self.enabled
        if self.power_off_bit:
            self.powered_off |= ALL_STRINGS & ~self.enabled
        if not self.design.revision.is_a:
            self.faults.marked &= ~(raised & ~self.faults.reported)
        if not self.strobing:
            self._strobed = None

    def settle(self, now: float) -> None:
        """Work out which strings are driven, after any change but one of duty or current."""
        driven = self._drive()
        if self.is_driving:
            self.boost_ran = self._charged = True
            # The first pulse of a host PWM may come a whole period after it was asked for.
            self.fail_pin.converter_runs(now + self.design.host_pwm * self.pin_signal.period_s)
        drives_all = self.design.part.full_duty_drives_all and self._overrides_chen
        self._find_faults(ALL_STRINGS if drives_all else driven, now)
        self._light(driven)

    def under(self, signal: Signal) -> "Silicon":
        """A view of the device, only to be read, as it would be with this on its PWM pin."""
        view = copy(self)
        view.pwm_high, view.pin_signal = True, signal
        view._light(view._drive())
        return view

    def _drive(self) -> int:
        """Set `is_driving`, and return the mask of the driven channels."""
        self.is_driving = self.awake and self.pwm_high and not self.registers[CHEN_HIGH] & ALL_OFF
        driven = self.enabled & ~self.powered_off if self.is_driving else 0
        if self.strobing:
            driven &= 0 if self._strobed is None else 1 << self._strobed
        return driven

    def _light(self, driven: int) -> None:
        self.lit = members(self.faults.conducting(driven))
        self._add_up_current()

    def _find_faults(self, driven: int, now: float) -> None:
        """Latch the faults of the driven channels, as soon as this part would notice them."""
        faults, part = self.faults, self.design.part
        unfound = driven & ~faults.marked & ~faults.conducting(driven)
        self._finds_open_at = min(self._finds_open_at, now + part.finds_open_after_s)
        if unfound and now < self._finds_open_at:
            driven &= ~unfound
        else:
            self._finds_open_at = inf
        trips_at = faults.trips_at
        faults.drive(driven, False, now)
        if part.trips_after_s is not None and faults.trips_at < inf:
            faults.trips_at = min(trips_at, now + part.trips_after_s)

    def _add_up_current(self) -> None:
        self.current = sum(map(self.counts.__getitem__, self.lit)) * self._gain / self._full_load

    def count(self, channel: int) -> float:
        """A channel's current, in counts of the design's `amperes_per_count`."""
        return self.counts[channel] * self._gain

    def peak(self) -> float:
        """The highest current in a lit channel, as a fraction of that channel's full current."""
        return max((self.count(n) / self.design.full_counts[n] for n in self.lit), default=0.0)

    @property
    def _overrides_chen(self) -> bool:
        return self.is_driving and self.registers[DPWM] == 0xFF and not self.strobing

    def leaking(self) -> int:
        """The strings that CHEN = 0 fails to darken, which happens while DPWM is at 100%."""
        if not self._overrides_chen:
            return 0
        disabled = self.faults.conducting(ALL_STRINGS & ~self.enabled & ~self.powered_off)
        return sum(1 << n for n in members(disabled) if self.counts[n])

    @property
    def gated_duty(self) -> float:
        """The duty that DPWM and the PWM pin give together, since the chip ANDs them."""
        return (self.registers[DPWM] + 1) / 256 * self.pin_signal.duty

    def duty(self, now: float) -> float:
        """The duty of the lit strings, or 0 in the dark."""
        return self.gated_duty if self.current and now < self.faults.trips_at else 0.0

    def light(self, now: float) -> list[float]:
        """Each string's light, at its lowest channel. 1 is the configured current at 100% duty."""
        light = [0.0] * STRINGS
        if self.is_driving and now < self.faults.trips_at:
            duty = self.gated_duty
            for channel in self.lit + members(self.leaking()):
                lowest, full = self._string_of[channel]
                light[lowest] += duty * self.count(channel) / full
        return light

    def fail(self, now: float) -> bool:
        if self.stranded or not (self.powered or self.shutting_down):
            return True
        return self.fail_pin.floats(self.awake, self.halted, now) or self.faults.latched(now)
