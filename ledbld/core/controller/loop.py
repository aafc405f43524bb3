"""The one task that touches a backlight's chip: it asks `next_action`, and does what that says."""

import asyncio
import logging
import math
from collections.abc import Callable
from contextlib import suppress

from ledbld.api import HardwareError
from ledbld.core.clock import Alarm
from ledbld.core.controller.actions import Actions
from ledbld.core.controller.chip import Chip
from ledbld.core.controller.decision import Action, Aim, Findings, Wanted, next_action
from ledbld.core.controller.diagnosis import Diagnosis
from ledbld.core.controller.hardware import Hardware, Running
from ledbld.core.controller.intent import WITHHELD, Intent, Life
from ledbld.core.controller.outage import Outage
from ledbld.core.controller.owner import Owner
from ledbld.core.controller.procedures import Procedures, Result, Steps
from ledbld.core.controller.status import Status
from ledbld.core.controller.unasked import UnaskedProcedures
from ledbld.core.errors import Unreachable
from ledbld.tasks import start_task

_BRIEF_FADE_S = 1.0
_LONG_WAIT_S = 1.0
_START_MAY_GO_ON_S = 1.0
"""How long the dark waits for a start-up, which may have long delays to go."""


class Controller:
    """Keeps one chip as it is wanted. An event only changes a fact and wakes the loop."""

    def __init__(self, hardware: Hardware, owner: Owner) -> None:
        self._owner = owner
        self._clock = clock = owner.clock
        self._alarm = Alarm(clock)
        self.chip = chip = Chip(hardware, clock, self)
        self.diagnosis = diagnosis = Diagnosis(chip, owner.faults, clock, owner.log, self._on_reset)
        self._outage = outage = Outage(owner, chip)
        self._procedures = procedures = Procedures(owner.name, clock)
        self._intent = intent = Intent(owner, chip, diagnosis, procedures, outage)
        self.unasked = unasked = UnaskedProcedures(owner, chip, diagnosis, intent)
        self._actions = Actions(owner, chip, intent, diagnosis, procedures, unasked, outage)
        self.status = Status(owner, chip, intent, diagnosis, procedures, unasked, self._actions)
        self._task: asyncio.Task[None] | None = None
        self._clearing: asyncio.Future[None] | None = None
        self._lost: HardwareError | None = None
        self._must_look_afresh = False
        self._trouble: object = None
        self._may_sleep: list[asyncio.Future[None]] = []
        chip.ports.connect(
            is_asleep=lambda: owner.suspended,
            on_lost=self._on_lost,
            on_other_choice=self._look_afresh,
            on_cut=self._tell_owner,
            may_repeat=diagnosis.rules_out_reset,
            on_repeat=self._on_repeat,
        )

    @property
    def running(self) -> Running | None:
        """What to hand over; None if the next daemon has nothing to learn about the chip."""
        chip, diagnosis, chosen = self.chip, self.diagnosis, self.chip.chosen_strings
        if chip.inherited or not (chip.is_running or chosen):
            return chip.inherited
        usable, held = diagnosis.usable_strings, chip.held_strings
        return Running(
            chip.written_rung if chip.is_running else None,
            usable,
            self._owner.faults.chip,
            chip.is_masking,
            diagnosis.open_strings & chosen.enabled if chosen else frozenset(),
            chip.dark_until,
            diagnosis.diagnosed,
            chip.supply_may_be_rising,
            held if chip.is_running and held != usable else None,
        )

    def rung_due(self) -> int:
        return self._intent.rung_due(self._clock.now())

    def begin(self) -> None:
        # Open strings and an overloaded converter stay off even if the chip is started afresh.
        last = self.chip.inherited
        if last and last.fault and (last.open_strings or last.diagnosed.holds_off):
            self.diagnosis.resume(last.fault, last.open_strings, last.diagnosed)
        self._task = start_task(self._run(), f"that controls {self._owner.name}")

    def follow(self) -> None:
        """Look again, because the inputs have changed."""
        intent = self._intent
        intent.follow()
        if intent.wants_light:
            self._procedures.note_light_wanted()
        is_starting = self._actions.in_hand is Action.START
        if is_starting and (intent.is_resting or intent.forbids_start(self._clock.now())):
            self._actions.cut_short(_START_MAY_GO_ON_S)
        self._alarm.wake()

    def ease(self) -> None:
        """Go from the light that shows to the wanted one in the time that `fade` gives."""
        self._intent.ease()
        self._alarm.wake()

    def do(
        self, make: Callable[[], Steps[Result]], on_failure: Callable[[str], Result] | None = None
    ) -> asyncio.Future[Result]:
        """Run a procedure in its turn. The future ends when the light has been restored."""
        if self._intent.life is not Life.RUN:
            raise Unreachable(self._why_resting())
        may_light = not self._intent.wants_light
        reply = self._procedures.add(make, may_light=may_light, on_failure=on_failure)
        self._outage.retry_now()
        self._alarm.wake()
        self._owner.announce()
        return reply

    def clear_fault(self) -> asyncio.Future[None]:
        """Restart the chip, and see whether the fault has gone. Overlapping calls restart once."""
        if self._clearing is None or self._clearing.done():
            self._clearing = self.do(self.unasked.recovery.clear_fault)
            self.unasked.auto_clear.renew()
        return self._clearing

    def set_suspended(self, suspended: bool) -> None:
        if suspended and self._intent.life is Life.LEAVE_LIT:
            self._live(Life.LEAVE_DARK)  # as if the suspend had come first
        elif self._intent.life is (Life.RUN if suspended else Life.SUSPEND):
            self._live(Life.SUSPEND if suspended else Life.RUN)
            if self.chip.ports.borrows and not self.chip.is_running:
                self._look_afresh()  # its dark differs in sleep, and its driver may have lit it
            if not suspended:
                self.diagnosis.note_resume()
                self._let_sleep()

    async def until_resting(self) -> None:
        """Wait until the chip is shut down for a suspend, or the suspend is called off."""
        if self._intent.life is not Life.RUN and self._task and not self._task.done():
            self._may_sleep.append(waiter := self._clock.loop.create_future())
            self._alarm.wake()
            await waiter

    async def close(self, *, leave_lit: bool) -> None:
        """End the task. Unless `leave_lit`, the chip is first ramped down and shut down."""
        stays_lit = leave_lit and self._intent.life is Life.RUN
        if stays_lit:
            self._owner.inputs.finish(self._clock.now() + _BRIEF_FADE_S)
        self._live(Life.LEAVE_LIT if stays_lit else Life.LEAVE_DARK)
        if self._task:  # pragma: no branch - the daemon begins each controller as it makes it
            await asyncio.wait([self._task])
            if self._task.cancelled() or self._task.exception():
                await self._actions.carry_out(Action.SHUT_DOWN, Wanted(Aim.SHUT_DOWN))
        self._procedures.abort(self._why_resting())
        self._let_sleep()

    def on_edge(self, high: bool, pulse_s: float | None) -> None:
        self._alarm.wake()
        self.diagnosis.note_edge(high, pulse_s)
        if pulse_s and self.diagnosis.resets.saw_reset:
            self._actions.cut_short()  # the action in hand might go on to light the chip

    def on_readable(self) -> None:
        self._alarm.wake()
        self._owner.faults.note_fail_error(self.chip.fail.error)
        self._tell_owner()

    async def _run(self) -> None:
        try:
            await self._control()
        finally:
            self.chip.fail.close()
            self._actions.rest()

    async def _control(self) -> None:
        intent, chip = self._intent, self.chip
        while True:
            self._alarm.clear()
            now = self._clock.now()
            self._review(now)
            wanted = intent.wanted(now)
            if wanted.is_met and not self._procedures.hold and self._note_arrival():
                continue
            choice = next_action(
                wanted, chip.known(self._outage.retry_at), self._findings(now), now
            )
            if isinstance(choice, Action):
                await self._actions.carry_out(choice, wanted)
                continue
            if wanted.step_at == math.inf:
                self._settle()
            else:
                chip.limiter.plan(wanted.rung)
                self._announce_trouble()
            is_down = wanted.aim is Aim.SHUT_DOWN and not chip.is_running
            if wanted.aim is Aim.AS_IT_IS or (is_down and intent.life is not Life.RUN):
                self._let_sleep()
                if intent.life is not Life.SUSPEND:
                    return
            if choice > now + _LONG_WAIT_S:
                self._actions.rest()
            await self._alarm.sleep_until(choice)

    def _review(self, now: float) -> None:
        """Take in what has happened since the last action."""
        intent = self._intent
        if lost := self._lost:
            self._lost = None
            self._actions.fail(None, lost)
        if self._must_look_afresh:
            self._must_look_afresh = False
            self.chip.look_afresh()
        if self._procedures:
            self._end_forbidden_procedures(now)
        self._outage.note_wanted((intent.life, intent.wants_light))
        if self._is_free:
            self.unasked.review(now)

    def _end_forbidden_procedures(self, now: float) -> None:
        intent, procedures = self._intent, self._procedures
        if intent.life is not Life.RUN:
            procedures.abort(self._why_resting())
        elif intent.risks_lasting_glare:
            procedures.abort(f"{self._owner.name} is unreachable, and {WITHHELD}")
        elif intent.lights_a_dark_panel(now):
            procedures.forbid_light()

    @property
    def _is_free(self) -> bool:
        """Whether the daemon may begin a procedure of its own."""
        return self._intent.life is Life.RUN and not self._procedures

    def _findings(self, now: float) -> Findings:
        resets = self.diagnosis.resets
        procedure_at = self.unasked.next(now).at if self._is_free else math.inf
        return Findings(resets.saw_reset, resets.probe_at, procedure_at)

    def _note_arrival(self) -> bool:
        """Note that the chip is as wanted. Return whether that has ended a start or an outage."""
        has_started = self._intent.is_starting and not self._outage.is_on
        if not (self._outage.note_arrival() or has_started):
            return False
        self._intent.note_started()
        self._owner.announce()
        return True

    def _settle(self) -> None:
        self._outage.note_rest()
        if refusal := self.chip.limiter.pop_refusal():
            self._owner.log.warning(f"{refusal}; the light stays at the nearest value allowed")
        self._trouble = None
        self._owner.announce()

    def _announce_trouble(self) -> None:
        """Tell the watchers what has changed unasked in a fade, which may last for hours."""
        status = self.status
        trouble = (status.cause, status.is_latched, status.has_given_up, status.refusal)
        if trouble != self._trouble:
            self._trouble = trouble
            self._tell_owner()

    def _live(self, life: Life) -> None:
        ramps_s = 2 * self.chip.limiter.seconds_per_light
        self._intent.live(life, self._clock.now() + self._actions.time_limit_s + ramps_s)
        self.follow()

    def _let_sleep(self) -> None:
        while self._may_sleep:
            with suppress(asyncio.InvalidStateError):  # the waiter may have been cancelled
                self._may_sleep.pop().set_result(None)

    def _on_repeat(self, error: HardwareError) -> None:
        self.diagnosis.resets.note_lost_write(self._clock.now())
        self._owner.log.write_limited(logging.WARNING, f"a write had to be repeated: {error}")

    def _on_reset(self) -> None:
        # Reported from the event loop, so that the darkening begins before any observer runs.
        self._clock.loop.call_soon(self._owner.note_reset)

    def _on_lost(self, error: HardwareError) -> None:
        self._lost = error
        self._alarm.wake()

    def _look_afresh(self) -> None:
        self._must_look_afresh = True
        self._alarm.wake()

    def _tell_owner(self) -> None:
        self._owner.note_light()
        self._owner.announce()

    def _why_resting(self) -> str:
        return f"{self._owner.name} is shut down for suspend, a reload or exit"
