"""Operates a backlight's hardware (the backend, the supply and FAIL), and tracks its state."""

import asyncio
import math
from collections.abc import Collection

from ledbld.api import Pin, StringSetup, try_all
from ledbld.core.clock import Clock
from ledbld.core.controller.decision import RESET_LASTS_S, Condition, Known
from ledbld.core.controller.fail_pins import FailPins, Watcher
from ledbld.core.controller.hardware import Hardware
from ledbld.core.controller.pace import BORROWED, OWNED
from ledbld.core.controller.refresh import RefreshTimes
from ledbld.core.controller.rungs import Rungs
from ledbld.core.controller.step_limiter import StepLimiter
from ledbld.settings import Behaviour

_STOP_TAKES_AT_MOST_S = 0.1
"""How long the supply waits for a stop that hangs, beyond the delays of the plan."""
_SLOWEST_ANSWER_S = 0.5
"""How long a chip that has reset may be lit before it takes a write."""


class Chip:
    """Carries out the controller's actions, one at a time. It decides nothing."""

    def __init__(self, hardware: Hardware, clock: Clock, watcher: Watcher) -> None:
        settings, self.backend, self.ports, self.inherited, self.hand_over = hardware
        self.name = settings.chip
        self.plan = plan = settings.plan
        self.behaviour = settings.behaviour
        self.is_on_a_bus = "i2c" in settings.hardware
        self.strings = self.backend.strings
        self.condition = Condition.UNKNOWN
        hertz = plan.slowest_hz or plan.frequency_hz
        self.pace = BORROWED if self.ports.borrows else OWNED
        period_s = max(self.pace.least_period_s, 0.0 if settings.step_limit is None else 1 / hertz)
        self.limiter = StepLimiter(
            self.backend, self._rungs(), settings.step_limit, period_s, clock, self._note_rung
        )
        self.fail = FailPins(plan.fail_pins, self.ports.watch, clock, watcher)
        self.refreshes = RefreshTimes(plan, clock)
        self.written_rung = (self.inherited.rung or 0) if self.inherited else 0
        """The rung last written, or being written. In doubt, it is the rung that may still show."""
        self.may_be_lit = True
        """Whether the last that is known of the panel is other than a darkening that succeeded."""
        self.is_masking = False
        self.has_opened = False
        """Whether all the ports have ever been open. At a boot, the devices may come late."""
        self.dark_until = self.inherited.dark_until if self.inherited else 0.0
        """The end of a slave's wait for lock."""
        self.chosen_strings = self.strings.setup if self.strings else None
        """The string settings that the user chose. A procedure may give the chip others."""
        if self.strings and self.inherited and (usable := self.inherited.strings):
            self._hold_strings(self.inherited.on_trial or usable)
            kept_off = self.inherited.open_strings | self.inherited.diagnosed.overloaded_strings
            self.chosen_strings = usable._replace(enabled=usable.enabled | kept_off)
        self._clock = clock
        self._is_open = self._must_darken = False
        self._may_take_over = True
        self.darkened_at = -math.inf
        """The end of the last try to shut the chip down."""
        last = self.inherited
        self.supply_may_be_rising = bool(last and last.rung is None and last.supply_may_be_rising)
        """Whether this daemon, or the last, has raised the supply and not seen its delay pass."""
        self._owes_supply_delay = self.supply_may_be_rising

    @property
    def is_running(self) -> bool:
        return self.condition is Condition.RUNNING

    @property
    def held_strings(self) -> StringSetup | None:
        return self.strings.setup if self.strings else None

    @property
    def is_silent(self) -> bool:
        """Whether the chip is not running, and has not answered since the last failure."""
        return not (self.is_running or self.ports.has_answered)

    @property
    def may_glare(self) -> bool:
        """Whether, since a failure, a reset or a start may have left the chip at full power."""
        return self.plan.lights_at_reset and not self.ports.supply and self.is_silent

    @property
    def unwatched_strings(self) -> list[int]:
        """The configured strings whose faults no FAIL pin shows now."""
        assert self.strings
        watched = {pin.device for pin in self.fail.readable}
        return [n for n in self.strings.setup.trims if self.strings.device_of(n) not in watched]

    @property
    def delays_s(self) -> float:
        """The sum of the fixed waits in one shutdown and one start-up."""
        return self.plan.delays_s + (self.ports.supply.delays_s if self.ports.supply else 0.0)

    def known(self, retry_at: float) -> Known:
        """Return the snapshot that `next_action` reads."""
        limiter, refreshes = self.limiter, self.refreshes
        look_at = self._look_for_reset_at()
        if self.is_running:
            usual_at = refreshes.while_lit if limiter.rung else refreshes.while_dark
            return Known(
                Condition.RUNNING,
                limiter.rung,
                self.held_strings,
                step_from=max(limiter.wake_at, self.dark_until),
                refresh_at=min(look_at, usual_at),
                fresh_until=refreshes.fresh_until,
                owes_refresh=refreshes.is_owed,
            )
        stop_again_at = min(look_at, refreshes.while_shut_down, self._silence_at())
        return Known(
            self.condition,
            self.written_rung,
            must_darken=self._must_darken,
            is_open=self._is_open,
            may_take_over=self._may_take_over,
            retry_at=retry_at,
            darken_again_at=self.darkened_at + self.pace.darken_again_s,
            stop_again_at=math.inf if self.ports.supply else stop_again_at,
        )

    def apply_settings(self, behaviour: Behaviour) -> None:
        self.behaviour = behaviour
        self.limiter.set_rungs(self._rungs())

    def choose_strings(self, setup: StringSetup) -> None:
        self.chosen_strings = setup

    def note_failure(self, *, has_tried_to_darken: bool) -> None:
        """Forget what is known, because an action failed or ran out of time."""
        self._is_open, self._must_darken = False, not has_tried_to_darken
        self.ports.forget_answers()
        self._forget()

    def look_afresh(self) -> None:
        """Forget what is known though nothing failed, so that the devices are taken over anew."""
        self._is_open, self._may_take_over, self.written_rung = False, True, 0
        self.may_be_lit = True
        self._forget()

    async def open(self) -> None:
        await self._open_ports()
        self._is_open = self.has_opened = True

    async def take_over(self) -> bool:
        """Take the chip as it is, with no blink. Return False if it must be started instead."""
        inherited, supply = self.inherited, self.ports.supply
        self._may_take_over = False
        if supply and not await supply.is_on():
            return False
        with self.refreshes.writing():
            rung = await self.backend.adopt(inherited.rung if inherited else None)
        if rung is None:
            return False
        if supply:
            await supply.switch_on()  # moves nothing, but makes a boot loader's line ours
        if inherited and inherited.is_masking:
            await self.backend.waive_open_strings(None)
        await self._run_at(rung)
        self.inherited = None
        return True

    async def start(self, strings: StringSetup | None) -> None:
        """Bring the chip from any condition to running and dark."""
        if self.condition is Condition.SHUT_DOWN:
            await self._open_ports()  # a suspend or another program may have changed the devices
        elif self.ports.supply:
            await self.shut_down()  # the supply may be up, and only cycling it clears every latch
        self._forget()
        self._hold_strings(strings)
        if self.ports.supply:
            self._note_supply(may_be_rising=True)
            await self.ports.supply.switch_on()
            self._note_supply(may_be_rising=False)
        await self.backend.start()
        with self.refreshes.writing():  # the start's own waits are not time spent on the bus
            self.dark_until = max(0.0, self.backend.dark_until)
        await self._run_at(0)

    async def shut_down(self) -> None:
        """Darken the chip by every means, from any condition, and switch its supply off."""
        self._must_darken = False
        self._forget()
        supply = self.ports.supply
        if supply and self._owes_supply_delay:
            await supply.wait_out_rise()
        self._owes_supply_delay = False
        try:
            with self.refreshes.writing():
                if supply:
                    timeout_s = self.plan.delays_s + _STOP_TAKES_AT_MOST_S
                    await try_all(self.backend.stop, supply.switch_off, timeout_s=timeout_s)
                else:
                    await self.backend.stop()
        finally:
            self.darkened_at = self._clock.now()
        self.written_rung, self.may_be_lit, self._may_take_over = 0, False, False
        if self._is_open:  # a stop with a port missing may have left something undone
            self.condition = Condition.SHUT_DOWN

    async def set_strings(self, setup: StringSetup | None) -> None:
        """Give a running, dark chip other string settings. The backend may restart it for that."""
        assert self.strings
        self._hold_strings(setup)
        self._forget(moves_fail=self.backend.apply_may_restart())
        await self.strings.apply()
        self.dark_until = max(self.dark_until, self.backend.dark_until)
        await self._run_at(0)

    async def refresh(self, *, may_have_reset: bool) -> bool:
        """Write the registers again. Return False if the plan spares the lit chip that."""
        is_allowed = self.plan.refreshes_while_lit or may_have_reset or not self.limiter.rung
        with self.refreshes.writing():
            if is_allowed:
                await self.backend.refresh()
        return is_allowed

    async def step(self, wanted: int) -> None:
        """Make one step toward a rung, within the step limit."""
        limiter = self.limiter
        was_dark = not limiter.rung
        self.refreshes.note_step()
        self.may_be_lit = True
        if was_dark and wanted:
            self.fail.expect_light()
        await limiter.step(wanted)
        self.may_be_lit = limiter.rung > 0
        if self.plan.sleeps_when_dark and not limiter.rung:
            limiter.begin(0, limiter.rungs)  # the chip shuts itself down, so it starts up again
            self.fail.distrust()
        elif not limiter.rung:
            self.fail.note_dark()
        elif was_dark:
            self.fail.trust_after(self.plan.soft_start_s)
            self.fail.note_lit(self._pins_in_use())

    async def mask(self, pins: Collection[Pin]) -> bool:
        """Mask the open strings behind these FAIL pins. Return False if the chip cannot."""
        self.is_masking = True
        self.hand_over()
        try:
            return all([await self.backend.waive_open_strings(pin.device) for pin in pins])
        finally:
            self.is_masking = False
            self.hand_over()

    def _look_for_reset_at(self) -> float:
        """Return when to write because FAIL, being high or unreadable, would show no reset."""
        fail = self.fail
        is_blind = fail.errors or (fail.high and self.is_running)
        if is_blind and (self.limiter.rung or self.plan.lights_at_reset):
            due = self.refreshes.while_starting if fail.is_starting else self.refreshes.while_blind
            return max(due, fail.moved_at + RESET_LASTS_S)
        return math.inf

    def _silence_at(self) -> float:
        """Return when to stop the chip again because FAIL is low, so that it may be running."""
        fail = self.fail
        if not self.plan.lights_at_reset or fail.are_all_high:
            return math.inf
        if self.darkened_at < fail.moved_at + _SLOWEST_ANSWER_S:
            return max(self.darkened_at, fail.moved_at) + self.pace.darken_again_s
        return self.refreshes.while_lit

    def _pins_in_use(self) -> Collection[Pin]:
        """Return the FAIL pins of the devices that have a string enabled."""
        if not self.strings:
            return self.plan.fail_pins
        devices = set(map(self.strings.device_of, self.strings.setup.enabled))
        return [pin for pin in self.plan.fail_pins if pin.device in devices]

    async def _open_ports(self) -> None:
        """Open the outputs and FAIL together, so that neither waits for the other."""
        outcomes = await asyncio.gather(self.ports.open(), self.fail.open(), return_exceptions=True)
        for error in filter(None, outcomes):
            raise error

    def _hold_strings(self, setup: StringSetup | None) -> None:
        if self.strings and setup:
            self.strings.setup = setup  # the public `Strings` takes its settings in this way

    def _rungs(self) -> Rungs:
        return Rungs(self.backend.scale or self.plan.scale, self.behaviour)

    def _forget(self, *, moves_fail: bool = True) -> None:
        self.condition, self.inherited = Condition.UNKNOWN, None
        self.limiter.begin(0, self.limiter.rungs)
        if moves_fail:
            self.fail.distrust()
        self.hand_over()

    async def _run_at(self, rung: int) -> None:
        await self.fail.read()
        self.limiter.begin(rung, self._rungs())
        self.condition, self.written_rung = Condition.RUNNING, rung
        self.may_be_lit = rung > 0
        if rung or not self.plan.sleeps_when_dark:
            self.fail.trust_after(self.plan.soft_start_s)
        if rung:
            self.fail.note_lit(self._pins_in_use())

    def _note_supply(self, *, may_be_rising: bool) -> None:
        self.supply_may_be_rising = may_be_rising
        self.hand_over()

    def _note_rung(self, rung: int) -> None:
        self.written_rung = rung
        self.hand_over()
