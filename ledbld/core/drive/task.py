"""The one task that touches a backlight's chip. docs/architecture.md draws its phases."""

import asyncio
import math
from collections.abc import Awaitable, Callable
from contextlib import suppress
from enum import Enum, auto
from typing import Protocol

from ledbld.api import HardwareError, ValueRefused
from ledbld.core.clock import Alarm, Clock
from ledbld.core.drive.chip import Chip, Condition, Hardware
from ledbld.core.drive.faults import Faults
from ledbld.core.drive.jobs import Jobs, Result
from ledbld.core.drive.pace import Pace
from ledbld.core.drive.verdicts import Verdicts
from ledbld.core.errors import Unreachable
from ledbld.core.light.inputs import Inputs
from ledbld.core.log import BacklightLog

_FIRST_RETRY_S, _LAST_RETRY_S = 0.05, 2.0
_PATIENCE_S = 15.0  # beyond the time that ramps take
_PROMPT_S, _BRIEF_S = 0.04, 1.0


class Owner(Protocol):
    name: str
    inputs: Inputs
    faults: Faults
    clock: Clock
    log: BacklightLog

    def announce(self) -> None: ...

    async def until_sensed(self) -> None: ...


class Phase(Enum):
    STARTING = auto()
    RUNNING = auto()
    BUSY = auto()  # in a write or a procedure
    SHUT_DOWN = auto()  # dark for longer than `shutdown_after`
    LOST = auto()
    SUSPENDED = auto()
    CLOSED = auto()


class Goal(Enum):
    RUN = auto()
    SUSPEND = auto()
    LEAVE_LIT = auto()
    LEAVE_DARK = auto()


_DARK_GOALS = (Goal.SUSPEND, Goal.LEAVE_DARK)


class Drive:
    def __init__(self, hardware: Hardware, owner: Owner) -> None:
        self._owner = owner
        self._clock = owner.clock
        self._faults = owner.faults
        self._alarm = Alarm(owner.clock)
        self.chip = Chip(hardware, owner.faults, owner.clock, self._alarm)
        self._gate = self.chip.gate
        self._pace = Pace(owner.inputs, self._gate)
        self._verdicts = Verdicts(self.chip, owner.clock, self.rung_due)
        self._jobs = Jobs(owner.name)
        self._phase, self._goal = Phase.STARTING, Goal.RUN
        self._task: asyncio.Task[None] | None = None
        self._resting = asyncio.Event()
        self._refusal = ""
        self._retry_at, self._retry_s = -math.inf, _FIRST_RETRY_S
        self._dark_since = math.inf

    @property
    def state(self) -> str:
        if self._faults.link:
            return "unreachable"
        if self._phase in (Phase.STARTING, Phase.SUSPENDED, Phase.CLOSED) and not self._jobs:
            if self._goal is Goal.SUSPEND:
                return "off"
            if self._goal is not Goal.LEAVE_LIT:
                return "starting"
        if self._jobs or self._phase is Phase.BUSY or self._is_bound_to_move():
            return "fading"
        return "on" if self.chip.is_lit else "off"

    @property
    def refusal(self) -> str:
        """Why the hardware stops short of what is wanted, if it does."""
        return self._refusal if self._pace.is_refused(self._clock.now()) else ""

    def rung_due(self) -> int:
        return 0 if self._goal in _DARK_GOALS else self._pace.rung_at(self._clock.now())

    def begin(self) -> None:
        self._task = asyncio.create_task(self._run(), name=self._owner.name)

    def follow(self) -> None:
        """The inputs have changed."""
        self._pace.start_afresh()
        self._alarm.ring()

    def ease(self) -> None:
        """Go from the present rung to the wanted one at the pace of `fade`."""
        if self._gate.rung != self.rung_due():
            share = self._gate.rungs.share(self._gate.rung)
            self._owner.inputs.ease_from(share, self._clock.now(), self.chip.behaviour.fade_s)
        self.follow()

    def do(self, job: Callable[[], Awaitable[Result]]) -> asyncio.Future[Result]:
        """Run `job` in this task, in its turn, on a started chip."""
        if self._goal is not Goal.RUN:
            raise Unreachable(self._why_resting())
        outcome = self._jobs.add(job)
        self._alarm.ring()
        self._owner.announce()
        return outcome

    def set_suspended(self, suspended: bool) -> None:
        if self._goal is (Goal.RUN if suspended else Goal.SUSPEND):
            self._goal = Goal.SUSPEND if suspended else Goal.RUN
            self._resting.set()  # those who wait for a sleep that is called off may go
            self._resting = asyncio.Event()
            self._alarm.ring()

    async def until_resting(self) -> None:
        """A stuck chip must not keep the machine awake."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._resting.wait(), self._patience_s())

    async def close(self, *, leave_lit: bool) -> None:
        """End after the job or brief fade in hand; unless `leave_lit`, dark and shut down."""
        stays_lit = leave_lit and self._goal is Goal.RUN
        self._goal = Goal.LEAVE_LIT if stays_lit else Goal.LEAVE_DARK
        self._alarm.ring()
        if self._task and not self._task.done():
            try:
                await asyncio.wait_for(self._task, self._patience_s())
            except TimeoutError:
                if not stays_lit:
                    await self._stop_regardless()
        self._phase = Phase.CLOSED
        self._jobs.fail_all(self._why_resting())
        self._resting.set()

    async def _run(self) -> None:
        while self._phase is not Phase.CLOSED:
            try:
                await self._advance()
            except (Exception, SystemExit) as error:  # a plugin may raise anything
                await self._lose(error)

    async def _advance(self) -> None:
        if self._goal is Goal.LEAVE_LIT:
            await self._leave_lit()
        elif self._goal is not Goal.RUN:
            await self._rest()
        elif self._phase is Phase.RUNNING:
            await self._serve()
        elif self._phase is Phase.SHUT_DOWN and not self._jobs and not self.rung_due():
            self._owner.announce()
            await self._stay_down(self._pace.next_step_at(self._clock.now()))
        elif self._phase is Phase.LOST and not self._jobs and self._clock.now() < self._retry():
            await self._stay_down(self._retry())
        else:
            await self._bring_up()

    async def _bring_up(self) -> None:
        chip, may_stay_down = self.chip, self.chip.behaviour.shutdown_after_s is not None
        await chip.ports.open()  # first, so that a late device spoils no hand-over
        if chip.condition is Condition.UNTOUCHED and await chip.adopt():
            self._owner.log.debug("took over the running chip")
        else:
            if may_stay_down:
                await self._owner.until_sensed()
                if not self._jobs and not self._pace.will_move(self._clock.now()):
                    await self._shut_down()
                    self._faults.clear_link()
                    return
            await chip.start()
            self._owner.log.debug("started the chip")
        await self._owner.until_sensed()
        if self._faults.link:
            # Only the light proves it: a chip that starts and then fails must not flap.
            await chip.raise_to(self.rung_due)
            self._faults.clear_link()
            self._verdicts.note_outage_over()
        else:
            self.ease()
        self._phase, self._dark_since = Phase.RUNNING, self._clock.now()
        self._owner.announce()

    async def _serve(self) -> None:
        """Do the most urgent thing that is due, or sleep until something is."""
        chip, gate, now = self.chip, self._gate, self._clock.now()
        step_at = self._pace.next_step_at(now)
        is_near = step_at <= gate.ready_at
        if step_at == math.inf:
            if chip.rewrites.is_owed:
                await self._while_busy(chip.rewrite())
                return
            self._settle()
        chores = (
            (chip.rewrites.due_at(lit=gate.rung > 0), chip.rewrite),
            (now if self._jobs else math.inf, self._do_job),
            (self._verdicts.judge_at(), self._judge_fail),
            (self._verdicts.restart_at(), self._restart_unasked),
            (self._shutdown_at() if step_at == math.inf else math.inf, self._shut_down),
            (now if is_near and chip.must_rewrite_before_step() else math.inf, chip.rewrite),
        )
        for due, chore in chores:
            if due <= now:
                await chore()
                return
        until, still_from = min(due for due, _ in chores), self._owner.inputs.still_from
        if step_at == math.inf and still_from > now:
            until = min(until, still_from)  # an input moves with no step; announce its end
        wake_at = step_at
        if is_near:
            wake_at -= gate.lead_s  # the gate times the rest exactly
            rung = self._pace.rung_at(step_at)
            if chip.can_hurry(rung, until) and now >= still_from:
                await self._step(rung, chip.hurry(rung, until))
                return
        if wake_at > now:
            await self._alarm.sleep_until(min(wake_at, until))
        if (now := self._clock.now()) >= wake_at:
            rung = self._pace.rung_at(max(step_at, now))
            if rung != gate.rung:
                await self._step(rung, chip.step(rung))

    async def _step(self, rung: int, work: Awaitable[None]) -> None:
        lit_by = math.inf if self._gate.rung else self._clock.now() + _PROMPT_S
        try:
            await self._while_busy(work)
        except ValueRefused as refusal:
            if not self._gate.rung or not rung:
                raise
            self._refusal = str(refusal)
            self._pace.note_refusal(rung)
        self._dark_since = self._clock.now()
        self._pace.note_step(rung, self._dark_since)
        if self._dark_since > lit_by:  # a delay in the power sequence must not use the fade up
            self.ease()

    async def _do_job(self) -> None:
        await self._jobs.run_next()
        self._dark_since = self._clock.now()
        self._owner.announce()

    async def _judge_fail(self) -> None:
        if await self._verdicts.judge():
            await self._restart_unasked()
        self._owner.announce()

    async def _restart_unasked(self) -> None:
        await self._while_busy(self._verdicts.restart())

    async def _while_busy(self, work: Awaitable[None]) -> None:
        self._phase = Phase.BUSY
        try:
            await work
        finally:
            self._phase = Phase.RUNNING

    async def _shut_down(self) -> None:
        await self.chip.stop()
        self._phase = Phase.SHUT_DOWN

    async def _stay_down(self, until: float) -> None:
        """It is stopped again if that failed, or if a reset may wake it while it has a supply."""
        chip, stop_at = self.chip, math.inf
        if chip.condition is not Condition.UNTOUCHED and not chip.ports.supply:
            stop_at = chip.rewrites.due_while_shut_down()
        if chip.condition is Condition.IN_DOUBT:
            stop_at = min(stop_at, self._retry_at)
        if stop_at > self._clock.now():
            await self._alarm.sleep_until(min(stop_at, until))
        else:
            await self._stop_regardless()
            if self._phase is not Phase.LOST:
                self._retry_at = self._clock.now() + _LAST_RETRY_S

    async def _rest(self) -> None:
        self._jobs.fail_all(self._why_resting())
        if self.chip.condition is Condition.READY:
            self._phase = Phase.BUSY
            await self.chip.ramp_to(0)
            await self.chip.stop()
            self._phase = Phase.SUSPENDED
        elif self._goal is Goal.LEAVE_DARK:
            self._phase = Phase.CLOSED
        else:
            self._phase = Phase.SUSPENDED
            self._resting.set()
            self._owner.announce()
            await self._stay_down(math.inf)

    async def _leave_lit(self) -> None:
        self._owner.inputs.finish(self._clock.now() + _BRIEF_S)
        if self.chip.condition is Condition.READY:
            with suppress(ValueRefused):
                await self.chip.ramp_to(self.rung_due())
            if not self._gate.rung and self.chip.behaviour.shutdown_after_s is not None:
                await self.chip.stop()  # nobody will be here when its time comes
        self._phase = Phase.CLOSED
        self._owner.announce()

    async def _lose(self, error: BaseException) -> None:
        """The chip may have reset to full power, so darken it; the retry starts it afresh."""
        self._phase = Phase.LOST
        if isinstance(error, HardwareError):
            self._faults.raise_link(str(error))
        else:
            detail = f"the {self.chip.name} plugin raised {type(error).__name__}: {error}"
            self._faults.raise_link(detail, error)
        self._jobs.fail_all(self._faults.current.detail)
        self._owner.announce()
        if self.chip.condition not in (Condition.UNTOUCHED, Condition.STOPPED):
            await self._stop_regardless()
        self._retry_at = self._clock.now() + self._retry_s
        self._retry_s = min(2 * self._retry_s, _LAST_RETRY_S)
        self._owner.announce()

    async def _stop_regardless(self) -> None:
        try:
            await self.chip.stop()
        except (Exception, SystemExit) as error:
            self._owner.log.debug(f"could not shut the chip down: {error}")

    def _settle(self) -> None:
        self._retry_s = _FIRST_RETRY_S
        if refusal := self._gate.refusal:
            self._gate.refusal = None
            self._owner.log.warning(f"{refusal}; the light stays at the nearest value that it took")
        self._owner.announce()

    def _is_bound_to_move(self) -> bool:
        if self._goal in _DARK_GOALS:
            return self._gate.rung > 0
        return self._pace.will_move(self._clock.now())

    def _retry(self) -> float:
        """A chip that comes back to life, as FAIL shows, may be glaring."""
        return min(self._retry_at, self.chip.rewrites.answer_at)

    def _shutdown_at(self) -> float:
        after_s = self.chip.behaviour.shutdown_after_s
        return math.inf if after_s is None or self._gate.rung else self._dark_since + after_s

    def _patience_s(self) -> float:
        return _PATIENCE_S + 2 * self._gate.seconds_per_light

    def _why_resting(self) -> str:
        return f"{self._owner.name} is shut down for suspend, a reload or exit"
