"""Passes pins and bytes to one device on the bus, and judges the order that they come in."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from ledbld.sim.models.faults import members
from ledbld.sim.models.host_pwm import NANOSECOND, Signal
from ledbld.sim.models.mc34844 import overvoltage, setup_rules
from ledbld.sim.models.mc34844.chip import Silicon
from ledbld.sim.models.mc34844.datasheet import (
    ALL_OFF,
    BST,
    BUS_MODE,
    CHEN_HIGH,
    CHEN_LOW,
    CONTROL,
    CURRENTS,
    DPWM,
    EN,
    FPWM,
    ICH0,
    ICHG,
)
from ledbld.sim.models.mc34844.design import Design
from ledbld.sim.models.mc34844.joined import JoinedChannels
from ledbld.sim.models.mc34844.last_period import LastPeriod
from ledbld.sim.models.mc34844.owed_start import OwedStart
from ledbld.sim.models.referee import EPSILON, RESET_GRACE_S, Report, Settings, StepReferee

# Darkening takes writes to DPWM and ALL_OFF, with room for OVP, SETI2C and clearing PWR_OFF.
_WRITES_TO_DARKEN = 5
# The host's PWM is judged like a register, under this number.
_HOST_PWM = -1
_LEFT_RUNNING = "the chip was running at the start, and was still lit 250 ms after the host began"


class _Level(NamedTuple):
    """A device's light just before an access, to judge the change by."""

    duty: float
    current: float
    peak: float


class Inspector:
    """Drives one `Silicon`, and remembers what the host knows of it, to judge each access."""

    def __init__(
        self,
        design: Design,
        settings: Settings,
        report: Report,
        check_clock: Callable[["Inspector", float], None],
    ) -> None:
        self.chip = Silicon(design)
        self.design = design
        self.clock: Silicon | None = None
        """The master that times this device, if it is on this board."""
        self.report = report
        self._check_clock = check_clock
        self._steps = StepReferee(settings, report, design.slowest)
        self._joined = JoinedChannels(self.chip, report)
        self._last_period = LastPeriod(self.chip, report)
        self._owed = OwedStart()
        self._string_currents = {ICH0 + string for string in members(design.connected)}
        self._period = design.period_s
        self.clock_set_at = -inf
        """When the host last changed FPWM or woke the chip, which makes slaves lock anew."""
        self._found_running = OwedStart()
        self._boost_excused = False
        """Whether the boost is stuck at a frequency that the host cannot know of, or not change."""
        self._forget()
        if design.part.running_at_start:
            self._run_before_the_host()

    def _forget(self) -> None:
        self.has_lit = False
        """Whether the host has lit the chip since it started."""
        self._owed.due = self._found_running.due = self._written = False
        self._writes_left_to_darken: int | None = None
        self._doubted = False
        """Whether an access has failed, and the host has not set the light again since."""
        self._unsure: set[int] = set()
        """Registers whose value the host cannot know."""
        self._healing = False
        """Whether the chip was reset, and `_unsure` holds what a refresh has yet to rewrite."""
        self._reset_at = self._doubted_at = -inf
        self._stale: set[int] = set()
        """Registers that a reset changed and that no refresh rewrites."""

    def _run_before_the_host(self) -> None:
        chip, design = self.chip, self.design
        # A GPIO that nobody has driven yet may stand high, but a disabled host PWM is low.
        chip.pwm_high = not design.host_pwm
        chip.set_power(True, -inf)
        if chip.is_driving:
            self._writes_left_to_darken = _WRITES_TO_DARKEN
            self._boost_excused = not design.can_set_boost_again

    def host_begins(self, now: float) -> None:
        """Note the host's first access, from which it answers for a chip that it found lit."""
        if self.design.part.running_at_start and self._writes_left_to_darken is not None:
            self._found_running.begin(now)

    @property
    def excused(self) -> bool:
        """Whether the host may shut the chip down in any order."""
        return self._doubted or self._healing or not self._written

    @property
    def locking_since(self) -> float:
        """When a slave began to lock, as far as the host can know."""
        return max(self.chip.powered_at, self._reset_at if self._owed.due else -inf)

    @property
    def _was_reset(self) -> bool:
        return self._reset_at > -inf

    def _just_reset(self, now: float) -> bool:
        return now - self._reset_at <= RESET_GRACE_S + EPSILON

    def reset_seen(self, now: float) -> None:
        if self._was_reset:
            self._owed.begin(now)

    def host_replaced(self) -> None:
        self._owed.due = False
        self._joined.excuse()

    def supply_falls(self, now: float) -> None:
        self._last_period.check_supply_fall(now)

    def ongoing_violations(self, now: float) -> list[str]:
        """The rules that the host is breaking by doing nothing."""
        sentences = (self._overdue_start(now), self._joined.overdue(now))
        return [sentence for sentence in sentences if sentence]

    def _overdue_start(self, now: float) -> str | None:
        if self._found_running.is_late(self.chip, now):
            return _LEFT_RUNNING
        return self._owed.overdue(self.chip, now)

    def _check_owed_start(self, now: float) -> None:
        if sentence := self._overdue_start(now):
            self.report(sentence)

    def access_failed(self, now: float) -> None:
        self._owed.set_reachable(False, now)
        self._found_running.set_reachable(False, now)
        self._doubt(now)

    def _doubt(self, now: float) -> None:
        self._joined.excuse()
        self._doubted, self._doubted_at = True, now
        self._unsure |= {DPWM, ICHG, *self._string_currents}
        if self.design.host_pwm:
            self._unsure.add(_HOST_PWM)
        if self._writes_left_to_darken is not None:
            self._writes_left_to_darken = _WRITES_TO_DARKEN

    def set_halted(self, halted: bool, now: float) -> None:
        """Begin or end a reset."""
        self._owed.due &= not halted
        self.chip.set_halted(halted, now)
        if self.chip.powered:
            self._surprise(now)

    def release_enable(self, now: float) -> None:
        """Leave EN to its pull-up, which starts a chip that was shut down."""
        self._raise_enable(now)
        if not self.chip.powered:
            self.chip.set_power(True, now)
            self._surprise(now)

    def _raise_enable(self, now: float) -> None:
        was_awake = self.chip.awake
        self.chip.set_en_pin(True, now)
        if self.chip.is_driving and not was_awake and "pwm" not in self.design.wired:
            self._writes_left_to_darken = _WRITES_TO_DARKEN
            self._owed.restart_timer(now)

    def _woke_lit(self, was_awake: bool) -> bool:
        """Whether a wake has just lost ALL_OFF, on a board that has no other way to stay dark."""
        forgot = self.design.part.wake_forgets_registers and self.chip.awake and not was_awake
        return forgot and "pwm" not in self.design.wired

    def _surprise(self, now: float) -> None:
        """Note that the chip has taken its reset values behind the host's back."""
        self._doubt(now)
        self._healing, self._reset_at = True, now
        self._end_flash()
        self._stale = {CHEN_LOW, CHEN_HIGH}
        self._unsure.add(CONTROL)
        if not self.design.smbus:
            self._unsure.add(BUS_MODE)
        if self.design.host_pwm:
            self._unsure -= {DPWM, _HOST_PWM}  # a reset leaves such a duty as it was
        elif self.design.master:
            self._unsure.update(FPWM)

    def power_up(self, now: float) -> None:
        self._raise_enable(now)
        if self.chip.powered:
            return
        self._forget()
        self._boost_excused &= self.chip.shutting_down
        self.chip.set_power(True, now)
        if "pwm" in self.design.wired:
            self._judge_hop(_Level(0.0, 0.0, 0.0), now)
            self._last_period.check_lighting(now)
        else:
            self._writes_left_to_darken = _WRITES_TO_DARKEN

    def shut_down(self, now: float) -> None:
        self._check_owed_start(now)
        chip, before = self.chip, self._level(now)
        chip.set_en_pin(False, now)
        if chip.awake and not self.excused:
            self.report("the EN pin fell before the EN bit was cleared")
        # A late chip that loses EN before it has come up begins its power-on reset again.
        if not (chip.ignores_bus_traffic or chip.is_coming_up(now)):
            if not (chip.awake or chip.halted) and now - self._doubted_at > RESET_GRACE_S:
                self.report("the EN pin fell with SETI2C 0, which is only sleep")
            return
        chip.set_power(False, now)
        self._judge_hop(before, now)
        # A host that was shown no reset has no cause to wait for the boost setting to be lost.
        self._boost_excused |= chip.shutting_down and self._was_reset and not self._owed.due
        self._forget()

    def set_pwm_pin(self, high: bool, now: float) -> None:
        self._check_owed_start(now)
        before, strain = self._level(now), overvoltage.strain(self.chip, self.clock, now)
        self.chip.set_pwm_pin(high, now)
        self._judge_hop(before, now)
        self._check_output(strain, now)
        setup_rules.check_power_bits(self.chip, self._blameless, self.report)
        if not high:
            self._end_flash()

    def set_host_pwm(self, signal: Signal, now: float) -> None:
        chip, old = self.chip, self.chip.pin_signal
        self._check_owed_start(now)
        before, strain = self._level(now), overvoltage.strain(chip, self.clock, now)
        if signal.duty:
            self._joined.before_write(_HOST_PWM)
        if not before.duty:
            self._learn(_HOST_PWM)
        self._last_period.before_change(now)
        chip.set_host_pwm(signal, now)
        self._period = signal.period_s
        moved_s = abs(signal.duty - old.duty) * signal.period_s
        self._judge_level(_HOST_PWM, before, round(moved_s / NANOSECOND), now)
        self._check_output(strain, now)
        setup_rules.check_power_bits(chip, self._blameless, self.report)
        self._learn(_HOST_PWM)

    def write(self, register: int, value: int, now: float) -> None:
        self._written = True
        self._check_owed_start(now)
        self._owed.set_reachable(True, now)
        self._found_running.set_reachable(True, now)
        if self._just_reset(now):  # the reset may have undone the first half of a sequence
            self._joined.excuse()
        self._joined.before_write(register)
        strain = overvoltage.strain(self.chip, self.clock, now)
        old, still_lit = self.chip.registers.get(register, value), self._last_period.is_lit(now)
        if register == DPWM or register in CURRENTS:
            before, counts = self._level(now), abs(value - old)
            self.chip.write(register, value, now)
            self._judge_level(register, before, counts, now)
        elif register in self.chip.registers:
            self._write_setting(register, value, now)
        else:
            self.report(f"register {register:02X} was written, but the chip has no such register")
        if not self._blameless:
            self._last_period.check_write(register, old ^ value, still_lit, now)
        self._check_output(strain, now)
        self._joined.after_write(register, now)
        self._learn(register)
        if self._writes_left_to_darken is not None:
            self._follow_flash(self._writes_left_to_darken - 1)

    def _check_output(self, before: overvoltage.Strain, now: float) -> None:
        after = overvoltage.strain(self.chip, self.clock, now)
        if after == before or self._just_reset(now) or self._cannot_refresh:
            return
        if sentence := overvoltage.rise(self.chip, before, after):
            self.report(sentence)

    @property
    def _blameless(self) -> bool:
        """Whether the light is out of the host's hands."""
        return self._healing or self._writes_left_to_darken is not None

    @property
    def _cannot_refresh(self) -> bool:
        """Whether a reset went unseen on a chip that a precautionary refresh would make flicker."""
        unseen = CONTROL in self._unsure and not self._owed.due
        return unseen and self.design.part.rewrite_flickers

    def _learn(self, register: int) -> None:
        unsure = self._unsure
        if not unsure:
            return
        unsure.discard(register)
        if register == ICHG or unsure.isdisjoint(self._string_currents):
            unsure.difference_update(CURRENTS)
        if not unsure:
            self._healing = False
            self._doubted &= not self.chip.is_driving

    def _follow_flash(self, writes_left: int) -> None:
        """Count the writes that darken a chip which woke lit because its PWM pin is tied high."""
        if self.chip.is_driving and writes_left:
            self._writes_left_to_darken = writes_left
            return
        self._end_flash()
        if self.chip.is_driving:
            self.report("flash at start-up: the first writes did not darken the chip")

    def _end_flash(self) -> None:
        self._writes_left_to_darken = None
        self._found_running.due = False

    def _level(self, now: float) -> _Level:
        chip = self.chip
        peak = 0.0 if self.design.lowest_current is None else chip.peak()
        return _Level(chip.duty(now), chip.current, peak)

    def _judge_level(self, register: int, before: _Level, counts: int, now: float) -> None:
        """Judge a write that moved the duty or a current by this many counts."""
        chip, duty, lowest_current = self.chip, before.duty, self.design.lowest_current
        new_duty = chip.duty(now)
        if not (duty and new_duty):
            self._judge_hop(before, now)
            return
        if (
            CONTROL in self._unsure
            and counts
            and not (self._just_reset(now) or self._cannot_refresh)
        ):
            self.report("duty or current was changed over 250 ms after a reset, before a refresh")
        if self._blameless or register in self._unsure:
            return
        if register in (DPWM, _HOST_PWM):
            self._check_duty()
            # In `dimming: current`, any duty at the lowest current is part of the hop.
            if lowest_current is not None and before.peak <= lowest_current + EPSILON:
                return
        else:
            setup_rules.check_current(chip, self.report)
        moved = new_duty * chip.current - duty * before.current
        if moved:
            period = self._period / self.design.slowest
            self._steps.change(register, new_duty - duty, moved, counts == 1, period, now)

    def _write_setting(self, register: int, value: int, now: float) -> None:
        chip = self.chip
        setup_rules.check_byte(chip, register, value, self.report)
        before, was_enabled, was_awake = self._level(now), chip.enabled, chip.awake
        duty, still_lit = before.duty, self._last_period.is_lit(now)
        changed, barred = chip.registers[register] ^ value, chip.powered_off
        if register == BST and not (self._was_reset or self._boost_excused):
            setup_rules.check_boost_write(chip, value, self.report)
        chip.write(register, value, now)

        if chip.stranded:
            self.report("the EN bit was cleared with SETI2C left set, so the chip will not wake")
        if (duty and chip.is_driving) or (still_lit and self._last_period.is_lit(now)):
            self._check_rewrite(register, now)
        if not chip.en_bit:
            self.has_lit = False
        forgot = self.design.part.wake_forgets_registers and not was_awake
        if (register in FPWM or forgot) and self.design.master and not self.design.host_pwm:
            self._period = chip.fpwm / self.design.revision.clock_hz
        moves_clock = changed if register in FPWM else register == CONTROL and changed & value & EN
        if moves_clock and (self._owed.due or not self._healing):
            self.clock_set_at = now
        if self._woke_lit(was_awake):
            self._writes_left_to_darken = _WRITES_TO_DARKEN + 1  # this write is yet to be counted
            return
        barred |= chip.faults.marked & chip.faults.reported
        raised = chip.enabled & ~was_enabled & barred
        if raised and register != CONTROL and not chip.power_on_bit:
            strings = setup_rules.name_strings(raised)
            self.report(f"CHEN = 1 alone was written for {strings}, powered off or failed open")
        setup_rules.check_power_bits(chip, self._blameless, self.report)
        if register in self._stale:
            self._stale.remove(register)
            if duty:
                return
        if (duty or still_lit) and register == CHEN_HIGH and changed & value & ALL_OFF:
            self._check_all_off(now)
        if duty and chip.is_driving:
            if changed and not (self._blameless or (register in FPWM and self._just_reset(now))):
                setup_rules.check_live_change(chip, register, changed, self.report)
        else:
            self._judge_hop(before, now)

    def _check_rewrite(self, register: int, now: float) -> None:
        if not (self.design.part.rewrite_flickers and register in (CONTROL, *FPWM)):
            return
        # A glare that the host did not cause is worse than the flicker of ending it.
        if not (self._just_reset(now) or self._blameless):
            self.report(f"register {register:02X} was written while lit, which makes it flicker")

    def _check_all_off(self, now: float) -> None:
        full = self.chip.registers[DPWM] == 0xFF and self._last_period.signal(now).duty == 1
        if full and not (self._doubted or self._healing):
            self.report("ALL_OFF was set at 100% duty, without lowering DPWM first")

    def _check_duty(self) -> None:
        if self.design.host_pwm:
            setup_rules.check_host_pwm(self.chip, self.report)
        else:
            setup_rules.check_pulse(self.chip, self._period, self.report)
        if not self._was_reset and (leaking := self.chip.leaking()):
            strings = setup_rules.name_strings(leaking)
            self.report(f"CHEN = 0 does not darken {strings} with DPWM at 100% duty")

    def _judge_hop(self, before: _Level, now: float) -> None:
        """Judge a change between dark and lit, if there was one."""
        if bool(self.chip.duty(now)) == bool(before.duty):
            return
        if not before.duty:
            self._judge_lighting(now)
        elif not (self._blameless or self._unsure or self.chip.fail_pin.has_just_shown_reset(now)):
            self._steps.hop(*self.design.hop_height(before.duty, before.peak), rising=False)

    def _judge_lighting(self, now: float) -> None:
        chip, design, owed = self.chip, self.design, self._owed.due
        first, self.has_lit = owed or not self.has_lit, True
        self._healing &= self._just_reset(now)
        if self._blameless:
            self._owed.restart_timer(now)
            return
        self._doubted = False
        self._unsure.clear()
        level, lowest = design.hop_height(chip.duty(now), chip.peak())
        if first:
            self._steps.first_light(level, lowest)
        else:
            self._steps.hop(level, lowest, rising=True)
        setup_rules.check_settings(chip, self.report)
        setup_rules.check_current(chip, self.report)
        if not (self._was_reset or self._boost_excused) or (owed and design.can_set_boost_again):
            setup_rules.check_boost(chip, self.report)
        if owed or not self._just_reset(now):
            setup_rules.check_unused_strings(chip, self.report)
        self._joined.check()
        self._check_duty()
        if not design.master:
            self._check_clock(self, now)
        self._owed.due = False
