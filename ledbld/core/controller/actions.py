"""Carries out what `next_action` has chosen, and turns any failure into a doubt about the chip."""

import asyncio
from collections.abc import Awaitable, Callable

from ledbld.api import HardwareError, Pin, StringSetup, ValueRefused
from ledbld.core.controller.chip import Chip
from ledbld.core.controller.decision import Action, Wanted
from ledbld.core.controller.diagnosis import Diagnosis
from ledbld.core.controller.intent import Intent
from ledbld.core.controller.outage import Outage
from ledbld.core.controller.owner import Owner
from ledbld.core.controller.procedures import Mask, Procedures
from ledbld.core.controller.time_limit import TimeLimit
from ledbld.core.controller.unasked import UnaskedProcedures

_ACCESSES_TAKE_AT_MOST_S = 15.0


class Actions:
    """Does one action at a time, within a time limit. No error of an action gets past it."""

    def __init__(
        self,
        owner: Owner,
        chip: Chip,
        intent: Intent,
        diagnosis: Diagnosis,
        procedures: Procedures,
        unasked: UnaskedProcedures,
        outage: Outage,
    ) -> None:
        self.in_hand: Action | None = None
        self._owner = owner
        self._clock = owner.clock
        self._chip = chip
        self._intent = intent
        self._diagnosis = diagnosis
        self._procedures = procedures
        self._unasked = unasked
        self._outage = outage
        self._limit = TimeLimit(owner.clock)
        self._eases_in = False
        self._unreadable: frozenset[Pin] = frozenset()
        """The FAIL pins that could not be read when the procedure in hand began."""

    @property
    def time_limit_s(self) -> float:
        """The longest that one action may take: the delays of the plan, and its accesses."""
        return self._chip.delays_s + _ACCESSES_TAKE_AT_MOST_S

    async def carry_out(self, action: Action, wanted: Wanted) -> None:
        limit_s = self.time_limit_s
        self.in_hand, timeout = action, self._limit.begin(limit_s)
        try:
            async with timeout:
                await self._do(action, wanted)
        except (Exception, SystemExit, asyncio.CancelledError) as error:  # from a plugin, too
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError from error  # a `finally` may have raised another
            if not timeout.expired():
                self.fail(action, error)
            elif not self._limit.is_cut_short:
                self.fail(action, HardwareError(f"could not {action.value} in {limit_s:.0f} s"))
        finally:
            self._limit.end()
        self.in_hand = None
        self._owner.note_light()

    def cut_short(self, after_s: float = 0.0) -> None:
        """Cancel the action in hand unless it ends in time. A shutdown must be what comes next."""
        self._limit.cut_short(after_s)

    def rest(self) -> None:
        """Note that no action will come soon."""
        self._limit.rest()

    async def _do(self, action: Action, wanted: Wanted) -> None:
        chip, diagnosis, procedures = self._chip, self._diagnosis, self._procedures
        match action:
            case Action.STEP | Action.STEP_TO_DARK:
                await self._step(wanted.rung if action is Action.STEP else 0)
            case Action.REFRESH:
                diagnosis.resets.note_write(self._clock.now())
                has_written = await chip.refresh(may_have_reset=diagnosis.may_have_reset)
                if has_written and diagnosis.tripped_pins and not procedures:
                    # A reset ends the latch, but unused strings then hold FAIL high in its place.
                    await chip.mask(diagnosis.tripped_pins)
            case Action.OPEN:
                await chip.open()
            case Action.TAKE_OVER:
                await self._take_over()
            case Action.START:
                await self._set_up(chip.start, wanted.strings)
                self._owner.log.debug("started the chip")
            case Action.SET_STRINGS:
                await self._set_up(chip.set_strings, wanted.strings)
            case Action.SHUT_DOWN:
                await self._shut_down()
            case Action.MASK:
                assert isinstance(procedures.command, Mask)
                diagnosis.resets.allow_more_probes()
                chip.fail.expect_falls()
                self._proceed(await chip.mask(procedures.command.pins))
            case Action.READ_FAIL:
                self._proceed(await chip.fail.read())
            case Action.BEGIN_PROCEDURE:
                procedures.add_unasked(self._unasked.next(self._clock.now()).procedure)
            case _:
                self._proceed(None)

    async def _step(self, rung: int) -> None:
        limiter, intent = self._chip.limiter, self._intent
        was_dark, revision = not limiter.rung, intent.revision
        intent.note_started()
        try:
            await self._chip.step(rung)
        except ValueRefused as refusal:
            if not intent.scheduler.take_refusal(rung, refusal):
                raise
        has_caught_up = limiter.rung == rung and intent.revision == revision
        now = self._clock.now()
        intent.scheduler.note_step(rung, now)
        if was_dark and limiter.rung and not self._outage.is_on and not self._procedures:
            # The waits of a start-up must not use up the fade.
            if self._owner.inputs.count_fade_in_from(now, since=intent.stepped_at):
                intent.follow()
            elif self._eases_in:
                intent.ease()
        self._eases_in = False
        intent.note_step(now, has_caught_up=has_caught_up)

    async def _set_up(
        self, write: Callable[[StringSetup | None], Awaitable[None]], strings: StringSetup | None
    ) -> None:
        self._diagnosis.note_restart()
        self._diagnosis.resets.allow_more_probes()
        await write(strings)
        self._eases_in = not self._procedures and not self._outage.is_on
        self._note_running()

    async def _take_over(self) -> None:
        inherited = self._chip.inherited
        if await self._chip.take_over():
            if inherited and inherited.fault:
                self._diagnosis.resume(inherited.fault, inherited.open_strings, inherited.diagnosed)
            self._owner.log.debug("took over the running chip")
            self._note_running()
            self._intent.ease()

    async def _shut_down(self) -> None:
        diagnosis = self._diagnosis
        if diagnosis.resets.saw_reset:
            self._procedures.begin_again()
        diagnosis.resets.note_write(self._clock.now())
        diagnosis.note_restart()
        try:
            await self._chip.shut_down()
        finally:
            diagnosis.resets.note_stopped()

    def _note_running(self) -> None:
        self._chip.hand_over()
        self._intent.note_running()

    def _proceed(self, reply: object) -> None:
        fail = self._chip.fail
        if self._procedures.command is None:
            self._unreadable = frozenset(fail.errors)
        if not self._unreadable.issuperset(fail.errors):  # it would take the lost pin for low
            self._procedures.abort(f"FAIL cannot be read: {fail.error}")
        elif not self._diagnosis.resets.saw_reset:  # after a reset the procedure begins again
            self._procedures.proceed(reply)
            self._intent.note_request()
            self._owner.announce()

    def fail(self, action: Action | None, error: BaseException) -> None:
        """Make the chip unknown, which has it darkened next, and report the outage after that."""
        is_plugins = not isinstance(error, HardwareError)
        raised = f"the {self._chip.name} plugin raised {type(error).__name__}: "
        detail = f"{raised if is_plugins else ''}{error}"
        was_darkening = action is Action.SHUT_DOWN
        self._outage.note_failure(
            detail, error if is_plugins else None, was_darkening=was_darkening
        )
        if self._diagnosis.resets.explains_failure(self._clock.now()):
            self._outage.blame_reset()
        self._diagnosis.note_doubt()
        self._chip.note_failure(has_tried_to_darken=was_darkening)
        self._procedures.abort(detail, is_failure=True)
