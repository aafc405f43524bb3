"""Passes pins and bytes to one device on the bus, and judges the order that they come in."""

from collections.abc import Callable
from math import inf

from ledbld.sim.models.faults import members
from ledbld.sim.models.mc34844 import overvoltage, setup_rules
from ledbld.sim.models.mc34844.chip import Chip
from ledbld.sim.models.mc34844.datasheet import (
    ALL_OFF,
    BST,
    BUS_MODE,
    CHEN_BITS,
    CHEN_HIGH,
    CHEN_LOW,
    CONTROL,
    CURRENTS,
    DPWM,
    FPWM,
    ICH0,
    ICHG,
    TOP_BIT,
)
from ledbld.sim.models.mc34844.design import Design
from ledbld.sim.models.referee import EPSILON, Report, Settings, StepReferee

# DPWM and ALL_OFF, with room for OVP, SETI2C and clearing PWR_OFF.
_WRITES_TO_DARKEN = 5
# How long a host may act on a chip that has been reset behind its back.
_GRACE_S = 0.25


class Inspector:
    def __init__(
        self,
        design: Design,
        settings: Settings,
        report: Report,
        check_clock: Callable[["Inspector", float], None],
    ) -> None:
        self.chip = Chip(design)
        self.design = design
        self.clock: Chip | None = None
        """The master that times this device, if it is on this board."""
        self.en_high = False
        self.report = report
        self._check_clock = check_clock
        self._steps = StepReferee(settings, report)
        self._string_currents = {ICH0 + string for string in members(design.connected)}
        self._period = design.period_s
        self.clock_set_at = -inf
        """When the host last changed FPWM."""
        self._forget()

    def _forget(self) -> None:
        self.has_lit = False
        """Whether the host has lit the chip since it started."""
        self._written = False
        self._writes_left_to_darken: int | None = None
        self._doubted = False
        """An access has failed, and the light has not been taken in hand since."""
        self._unsure: set[int] = set()
        """Registers whose value the host cannot know."""
        self._healing = False
        """The chip was reset, and `_unsure` holds what a refresh has yet to rewrite."""
        self._reset_at = self._doubted_at = -inf
        self._stale: set[int] = set()
        """Registers that a reset changed and that no refresh rewrites."""

    @property
    def excused(self) -> bool:
        """Whether the host may shut the chip down in any order."""
        return self._doubted or self._healing or not self._written

    @property
    def _was_reset(self) -> bool:
        return self._reset_at > -inf

    def _just_reset(self, now: float) -> bool:
        return now - self._reset_at <= _GRACE_S + EPSILON

    def doubt(self, now: float) -> None:
        self._doubted, self._doubted_at = True, now
        self._unsure |= {DPWM, ICHG, *self._string_currents}
        if self._writes_left_to_darken is not None:
            self._writes_left_to_darken = _WRITES_TO_DARKEN

    def set_halted(self, halted: bool, now: float) -> None:
        """A reset begins or ends."""
        self.chip.set_halted(halted, now)
        if self.chip.powered:
            self._surprise(now)

    def release_enable(self, now: float) -> None:
        """The pull-up takes EN high, which starts a chip that was shut down."""
        self.en_high = True
        if not self.chip.powered:
            self.chip.set_power(True, now)
            self._surprise(now)

    def _surprise(self, now: float) -> None:
        self.doubt(now)
        self._healing, self._reset_at = True, now
        self._writes_left_to_darken = None
        self._stale = {CHEN_LOW, CHEN_HIGH}
        self._unsure.add(CONTROL)
        if not self.design.smbus:
            self._unsure.add(BUS_MODE)
        if self.design.master:
            self._unsure.update(FPWM)

    def power_up(self, now: float) -> None:
        self.en_high = True
        if self.chip.powered:
            return
        self._forget()
        self.chip.set_power(True, now)
        if "pwm" in self.design.wired:
            self._judge_hop(0.0, 0.0, now)
        else:
            self._writes_left_to_darken = _WRITES_TO_DARKEN

    def shut_down(self, now: float) -> None:
        chip, self.en_high = self.chip, False
        if chip.awake and not self.excused:
            self.report("the EN pin fell before the EN bit was cleared")
        if not chip.ignores_bus_traffic:
            if not (chip.awake or chip.halted) and now - self._doubted_at > _GRACE_S:
                self.report("the EN pin fell with SETI2C 0, which is only sleep")
            return
        duty, peak = chip.duty(now), chip.peak_count()
        chip.set_power(False, now)
        self._judge_hop(duty, peak, now)
        self._forget()

    def set_pwm_pin(self, high: bool, now: float) -> None:
        chip = self.chip
        duty, peak = chip.duty(now), chip.peak_count()
        strain = overvoltage.strain(chip, self.clock, now)
        chip.set_pwm_pin(high, now)
        self._judge_hop(duty, peak, now)
        self._check_output(strain, now)
        self._check_power_bits()

    def write(self, register: int, value: int, now: float) -> None:
        self._written = True
        strain = overvoltage.strain(self.chip, self.clock, now)
        if register == DPWM or register in CURRENTS:
            self._write_level(register, value, now)
        elif register in self.chip.registers:
            self._write_setting(register, value, now)
        else:
            self.report(f"register {register:02X} was written, but the chip has no such register")
        self._check_output(strain, now)
        if self._unsure:
            self._learn(register)
        if self._writes_left_to_darken is not None:
            self._follow_flash(self._writes_left_to_darken - 1)

    def _check_output(self, before: overvoltage.Strain, now: float) -> None:
        after = overvoltage.strain(self.chip, self.clock, now)
        if after == before or self._just_reset(now):
            return
        if sentence := overvoltage.rise(self.chip, before, after):
            self.report(sentence)

    @property
    def _blameless(self) -> bool:
        """Whether the light is out of the host's hands."""
        return self._healing or self._writes_left_to_darken is not None

    def _learn(self, register: int) -> None:
        unsure = self._unsure
        unsure.discard(register)
        if register == ICHG or unsure.isdisjoint(self._string_currents):
            unsure.difference_update(CURRENTS)
        if not unsure:
            self._healing = False
            self._doubted &= not self.chip.gate_open

    def _follow_flash(self, writes_left: int) -> None:
        """With the PWM pin tied high the chip wakes lit, and must be darkened at once."""
        if self.chip.gate_open and writes_left:
            self._writes_left_to_darken = writes_left
            return
        self._writes_left_to_darken = None
        if self.chip.gate_open:
            self.report("flash at start-up: the first writes did not darken the chip")

    def _write_level(self, register: int, value: int, now: float) -> None:
        chip = self.chip
        duty, current, old = chip.duty(now), chip.current, chip.registers[register]
        peak = 0.0 if self.design.lowest_count is None else chip.peak_count()
        chip.write(register, value, now)
        new_duty = chip.duty(now)
        if not (duty and new_duty):
            self._judge_hop(duty, peak, now)
            return
        if CONTROL in self._unsure and value != old and not self._just_reset(now):
            self.report("duty or current was changed over 250 ms after a reset, before a rewrite")
        if self._blameless or register in self._unsure:
            return
        if register == DPWM:
            self._check_duty()
            # In `dimming: current`, any duty at the lowest current is part of the hop.
            if self.design.lowest_count is not None and peak <= self.design.lowest_count:
                return
        else:
            setup_rules.check_current(chip, self.report)
        moved = new_duty * chip.current - duty * current
        if moved:
            one_count = abs(value - old) == 1
            period = self._period / self.design.slowest
            self._steps.change(register, new_duty - duty, moved, one_count, period, now)

    def _write_setting(self, register: int, value: int, now: float) -> None:
        chip = self.chip
        setup_rules.check_byte(chip, register, value, self.report)
        duty, peak, was_enabled = chip.duty(now), chip.peak_count(), chip.enabled
        changed, barred = chip.registers[register] ^ value, chip.powered_off
        if register == BST and chip.boost_is_fixed and value != chip.boost and not self._was_reset:
            self.report("BST was changed after the boost had run, so it has no effect")
        chip.write(register, value, now)

        if not chip.awake:
            self.has_lit = False
        if register in FPWM and self.design.master:
            self._period = chip.fpwm / self.design.revision.clock_hz
            if changed and not self._healing:
                self.clock_set_at = now
        barred |= chip.faults.marked & chip.faults.reported
        if (raised := chip.enabled & ~was_enabled & barred) and not chip.power_on_bit:
            strings = setup_rules.name_strings(raised)
            self.report(f"CHEN = 1 alone was written for {strings}, powered off or failed open")
        self._check_power_bits()
        if register in self._stale:
            self._stale.remove(register)
            if duty:
                return
        if duty and register == CHEN_HIGH and changed & value & ALL_OFF:
            self._check_all_off()
        if duty and chip.gate_open:
            if changed and not self._blameless:
                self._check_live_change(register, changed)
        else:
            self._judge_hop(duty, peak, now)

    def _check_all_off(self) -> None:
        if self.chip.registers[DPWM] == 0xFF and not (self._doubted or self._healing):
            self.report("ALL_OFF was set at 100% duty, without lowering DPWM first")

    def _check_power_bits(self) -> None:
        chip = self.chip
        if chip.power_on_bit and chip.power_off_bit:
            self.report("PWR_ON and PWR_OFF were set together, which can damage the chip")
        elif (chip.power_on_bit or chip.power_off_bit) and chip.gate_open and not self._blameless:
            self.report("PWR_ON or PWR_OFF was set while lit")

    def _check_live_change(self, register: int, changed: int) -> None:
        string_bits = CHEN_BITS if self.design.revision.is_a else CHEN_BITS | TOP_BIT
        if register in FPWM and self.design.master:
            self.report("the PWM frequency was changed while lit")
        elif register == CONTROL and changed >> 4:
            self.report("OVP was changed while lit")
        elif register in (CHEN_LOW, CHEN_HIGH) and changed & string_bits:
            self.report("the set of strings was changed while lit")
        else:
            setup_rules.check_settings(self.chip, self.report)

    def _check_duty(self) -> None:
        setup_rules.check_pulse(self.chip, self._period, self.report)
        if not self._was_reset and (leaking := self.chip.leaking()):
            strings = setup_rules.name_strings(leaking)
            self.report(f"CHEN = 0 does not darken {strings} at 100% duty")

    def _judge_hop(self, old_duty: float, old_peak: float, now: float) -> None:
        """Judge a change between dark and lit, if there was one."""
        chip = self.chip
        duty = chip.duty(now)
        if bool(duty) == bool(old_duty):
            return
        if not duty:
            if not (self._blameless or self._unsure):
                self._steps.hop(*self._height(old_duty, old_peak), rising=False)
            return
        first, self.has_lit = not self.has_lit, True
        self._healing &= self._just_reset(now)
        if self._blameless:
            return
        self._doubted = False
        self._unsure.clear()
        level, lowest = self._height(duty, chip.peak_count())
        if first:
            self._steps.first_light(level, lowest)
        else:
            self._steps.hop(level, lowest, rising=True)
        setup_rules.check_settings(chip, self.report)
        setup_rules.check_current(chip, self.report)
        if not self._was_reset:
            setup_rules.check_boost(chip, self.report)
        if not self._just_reset(now):
            setup_rules.check_unused_strings(chip, self.report)
        self._check_duty()
        if not self.design.master:
            self._check_clock(self, now)

    def _height(self, duty: float, peak: float) -> tuple[float, float]:
        """The level at the lit end of a hop, and the floor that it is held against."""
        design, lowest_duty = self.design, self.design.lowest_duty
        if design.lowest_count is None or duty <= lowest_duty:
            return duty, lowest_duty
        return duty * peak / design.full_count, design.lowest_count / design.full_count
