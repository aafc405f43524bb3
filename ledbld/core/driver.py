"""The one task that moves a backlight's hardware toward its target."""

import asyncio
import math
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, TypeVar

from ledbld.api import HardwareError, ValueRefused
from ledbld.core.chip import Chip
from ledbld.core.clock import Alarm, Clock
from ledbld.core.course import Course
from ledbld.core.errors import RequestError, TooBusy, Unreachable
from ledbld.core.log import BacklightLog

Result = TypeVar("Result")

_FIRST_RETRY_S, _LAST_RETRY_S = 0.05, 2.0
_MOST_JOBS = 32
_PATIENCE_S = 15.0  # beyond the time that ramps take


class Driver:
    def __init__(
        self, chip: Chip, name: str, clock: Clock, log: BacklightLog, on_change: Callable[[], None]
    ) -> None:
        self.refusal = ""
        """Why the hardware stopped short of the target, if it did."""
        self.course = Course(chip.gate, clock)
        self._chip = chip
        self._gate = chip.gate
        self._name = name
        self._clock = clock
        self._log = log
        self._on_change = on_change
        self._alarm = Alarm(clock)
        self._task: asyncio.Task[None] | None = None
        self._jobs: deque[tuple[Callable[[], Awaitable[Any]], asyncio.Future[Any]]] = deque()
        self._stepping = self._step_is_near = False
        self._asleep = self._closing = self._leave_lit = False
        self._resting = asyncio.Event()
        self._may_adopt = True
        self._retry_at, self._retry_s = -math.inf, _FIRST_RETRY_S
        self._refresh_at = math.inf

    @property
    def state(self) -> str:
        if self._chip.faults.link:
            return "unreachable"
        if not self._chip.started and not self._jobs:
            return "off" if self._asleep else "starting"
        if self._jobs or self._stepping or self._is_off_target():
            return "fading"
        return "on" if self._chip.is_lit else "off"

    @property
    def fade_left_s(self) -> float:
        return self.course.left_s if self._is_off_target() else 0.0

    def begin(self) -> None:
        self._task = asyncio.create_task(self._run(), name=self._name)

    def aim(self, share: float | None, seconds: float) -> None:
        """Turn toward a new target from wherever the light is."""
        self.course.aim(share, seconds)
        self.refusal = ""
        if not self._step_is_near:  # which would see the new target soon enough
            self._alarm.ring()

    def do(self, job: Callable[[], Awaitable[Result]]) -> asyncio.Future[Result]:
        """Run `job` in this task, in its turn, on a started chip."""
        if self._asleep or self._closing:
            raise Unreachable(f"{self._name} is shut down for suspend or exit")
        if len(self._jobs) >= _MOST_JOBS:
            raise TooBusy(f"{self._name} has {_MOST_JOBS} requests waiting; try again later")
        outcome: asyncio.Future[Result] = self._clock.loop.create_future()
        self._jobs.append((job, outcome))
        self._alarm.ring()
        self._on_change()
        return outcome

    def set_asleep(self, asleep: bool) -> None:
        if asleep == self._asleep:
            return
        self._asleep = asleep
        self._resting.set()  # those who wait for a sleep that is called off may go
        self._resting = asyncio.Event()
        self._retry_at = -math.inf
        self._alarm.ring()

    async def until_resting(self) -> None:
        """A stuck chip must not keep the machine awake."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._resting.wait(), self._patience_s())

    async def close(self, *, leave_lit: bool) -> None:
        """End after the job or brief fade in hand; unless `leave_lit`, dark and shut down."""
        self._closing, self._leave_lit = True, leave_lit
        self._alarm.ring()
        if self._task:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._task, self._patience_s())
            if self._chip.started and not leave_lit:
                await self._stop_regardless()
        self._chip.fail.mute()
        self._fail_jobs(f"{self._name} is shutting down")
        self._resting.set()

    async def _run(self) -> None:
        while not (self._closing and (self._leave_lit or not self._chip.started)):
            try:
                await self._advance()
            except (Exception, SystemExit) as error:  # a plugin may raise anything
                await self._lose(error)
        if self._chip.started and self.course.is_brief and self._is_off_target():
            try:
                with suppress(ValueRefused):
                    await self._chip.ramp_to(self.course.target())
            except (Exception, SystemExit) as error:
                await self._lose(error)

    async def _advance(self) -> None:
        if self._asleep or self._closing:
            await self._rest()
        elif not self._chip.started:
            if self._jobs or self._clock.now() >= self._retry_at:
                await self._bring_up()
            else:
                await self._alarm.sleep_until(self._retry_at)
        elif self._jobs:
            await self._do_job()
        elif self._clock.now() >= self._refresh_at:
            began = self._clock.now()
            await self._gate.refresh()
            self._schedule_refresh(began)
        elif self._is_off_target():
            await self._follow_fade()
        else:
            self._settle()
            await self._alarm.sleep_until(self._refresh_at)

    async def _bring_up(self) -> None:
        await self._chip.wiring.open()  # first, so that a late device spoils no hand-over
        adopted = False
        if self._may_adopt:
            self._may_adopt = False
            adopted = await self._chip.adopt()
        if not adopted:
            await self._chip.start()
        self._log.debug("took over the running chip" if adopted else "started the chip")
        if self._chip.faults.link:
            # Only the light proves it: a chip that starts and then fails must not flap.
            await self._chip.raise_to(self.course.rejoining_rung)
            self._chip.faults.clear_link()
        self._schedule_refresh(self._clock.now())
        self.course.resume_after_start()
        self.refusal = ""
        self._on_change()

    async def _follow_fade(self) -> None:
        gate, course, now = self._gate, self.course, self._clock.now()
        when, wanted = course.next_step(max(now, gate.ready_at))
        fade = course.fade
        if when > now:
            gate.plan(wanted)
            self._step_is_near = when <= gate.ready_at
            if self._step_is_near:
                when -= gate.lead_s  # the gate sees to the rest
            await self._alarm.sleep_until(min(when, self._refresh_at))
            self._step_is_near = False
            if course.fade is not fade or self._clock.now() < when:
                return
        self._stepping = True
        try:
            await self._chip.step(wanted)
        except ValueRefused as refusal:
            if not gate.rung:
                raise
            if not course.target():
                await self._chip.ramp_to(0)
            elif course.fade is fade:
                self.refusal = str(refusal)
        finally:
            self._stepping = False
        course.stepped()

    async def _do_job(self) -> None:
        job, outcome = self._jobs[0]
        try:
            result = await job()
        except RequestError as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(result)
        self._jobs.popleft()
        self.course.resume()
        self._on_change()

    async def _rest(self) -> None:
        self._fail_jobs(f"{self._name} is shut down for suspend or exit")
        if self._chip.started:
            await self._chip.ramp_to(0)
            await self._chip.stop()
            self._on_change()
        else:
            self._resting.set()
            await self._alarm.sleep_until(math.inf)

    async def _lose(self, error: BaseException) -> None:
        """The chip may have reset to full power, so darken it; the retry starts it afresh."""
        if isinstance(error, HardwareError):
            self._chip.faults.raise_link(str(error))
        else:
            detail = f"the {self._chip.name} plugin raised {type(error).__name__}: {error}"
            self._chip.faults.raise_link(detail, error)
        self._fail_jobs(self._chip.faults.current.detail)
        self._on_change()
        if self._chip.touched:
            await self._stop_regardless()
        self._retry_at = self._clock.now() + self._retry_s
        self._retry_s = min(2 * self._retry_s, _LAST_RETRY_S)
        self._on_change()

    async def _stop_regardless(self) -> None:
        try:
            await self._chip.stop()
        except (Exception, SystemExit) as error:
            self._log.debug(f"could not shut the chip down either: {error}")

    def _settle(self) -> None:
        self._retry_s = _FIRST_RETRY_S
        self.course.note_rung()
        if refusal := self._gate.refusal:
            self._gate.refusal = None
            self._log.warning(f"{refusal}; the light stays at the nearest value that it took")
        self._on_change()

    def _is_off_target(self) -> bool:
        return self._gate.rung != self.course.target() and not self.refusal

    def _patience_s(self) -> float:
        return _PATIENCE_S + 2 * self._gate.seconds_per_light

    def _schedule_refresh(self, last_began: float) -> None:
        """However slow the bus, refreshing leaves time for the light to move."""
        if (refresh_s := self._chip.plan.refresh_s) is not None:
            now = self._clock.now()
            self._refresh_at = max(last_began + refresh_s, now + (now - last_began))

    def _fail_jobs(self, sentence: str) -> None:
        while self._jobs:
            self._jobs.popleft()[1].set_exception(Unreachable(sentence))
