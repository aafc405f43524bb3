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
from ledbld.core.errors import RequestError, TooBusy, Unreachable
from ledbld.core.fade import Fade
from ledbld.core.log import BacklightLog

Result = TypeVar("Result")

_FIRST_RETRY_S, _LAST_RETRY_S = 0.05, 2.0
_MOST_JOBS = 32
_CLOSE_WITHIN_S = 15.0


class Driver:
    def __init__(
        self, chip: Chip, name: str, clock: Clock, log: BacklightLog, on_change: Callable[[], None]
    ) -> None:
        self.refusal = ""
        """Why the hardware stopped short of the target, if it did."""
        self._chip = chip
        self._gate = chip.gate
        self._name = name
        self._clock = clock
        self._log = log
        self._on_change = on_change
        self._alarm = Alarm(clock)
        self._task: asyncio.Task[None] | None = None
        self._jobs: deque[tuple[Callable[[], Awaitable[Any]], asyncio.Future[Any]]] = deque()
        self._share: float | None = None
        self._target = (self._gate.ladder, 0)
        self._fade: Fade | None = None
        self._fade_start = self._fade_end = self._last_step_at = -math.inf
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
        return "on" if self._gate.rung else "off"

    @property
    def fade_left_s(self) -> float:
        return max(0.0, self._fade_end - self._clock.now()) if self._is_off_target() else 0.0

    def target(self) -> int:
        ladder = self._gate.ladder
        if self._target[0] is not ladder:  # a start or a change of strings can bring a new one
            self._target = (ladder, ladder.rung_for(self._share))
        return self._target[1]

    def begin(self) -> None:
        self._task = asyncio.create_task(self._run(), name=self._name)

    def aim(self, share: float | None, seconds: float) -> None:
        """Turn toward a new target from wherever the light is."""
        self._share = share
        self._target = (self._gate.ladder, self._gate.ladder.rung_for(share))
        self._restart_fade(seconds)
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

    async def until_resting(self, most_s: float) -> None:
        """A stuck chip must not keep the machine awake."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._resting.wait(), most_s)

    async def close(self, *, leave_lit: bool) -> None:
        """End after the step or job in hand. Otherwise ramp down and shut the chip down."""
        self._closing, self._leave_lit = True, leave_lit
        self._alarm.ring()
        if self._task:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._task, _CLOSE_WITHIN_S)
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
            self._schedule_refresh()
            await self._gate.refresh()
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
            await self._chip.raise_to(self.target)
            self._chip.faults.clear_link()
        self._schedule_refresh()
        # The wait for the chip is no part of the fade, unless the fade outlasts it.
        asked_s = self._fade_end - self._fade_start
        self._restart_fade(max(self._fade_end - self._clock.now(), min(asked_s, 1.0)))
        self.refusal = ""
        self._on_change()

    async def _follow_fade(self) -> None:
        gate = self._gate
        if self._fade is None:
            self._fade = Fade(
                gate.ladder,
                gate.rung,
                self.target(),
                self._fade_start,
                self._fade_end,
                gate.seconds_per_light,
            )
        fade, now = self._fade, self._clock.now()
        when, wanted = fade.next_step(gate.rung, max(now, gate.ready_at), self._last_step_at)
        if when > now:
            gate.plan(wanted)
            self._step_is_near = when <= gate.ready_at
            await self._alarm.sleep_until(min(when, self._refresh_at))
            self._step_is_near = False
            if self._fade is not fade or self._clock.now() < when:
                return
        self._stepping = True
        try:
            await self._chip.step(wanted)
        except ValueRefused as refusal:
            if not gate.rung:
                raise
            if not self.target():
                await self._chip.ramp_to(0)
            elif self._fade is fade:
                self.refusal = str(refusal)
        finally:
            self._stepping = False
        self._last_step_at = self._clock.now()
        if gate.refusal:
            self._fade = None  # what the hardware took instead may lie off this fade's path

    async def _do_job(self) -> None:
        job, outcome = self._jobs[0]
        try:
            result = await job()
        except RequestError as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(result)
        self._jobs.popleft()
        self._restart_fade(self._fade_end - self._clock.now())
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
        if refusal := self._gate.refusal:
            self._gate.refusal = None
            self._log.warning(f"{refusal}; the light stays at the nearest value that it took")
        self._on_change()

    def _is_off_target(self) -> bool:
        return self._gate.rung != self.target() and not self.refusal

    def _restart_fade(self, seconds: float) -> None:
        self._fade = None
        self._fade_start = self._clock.now()
        self._fade_end = self._fade_start + max(0.0, seconds)

    def _schedule_refresh(self) -> None:
        if (refresh_s := self._chip.plan.refresh_s) is not None:
            self._refresh_at = self._clock.now() + refresh_s

    def _fail_jobs(self, sentence: str) -> None:
        while self._jobs:
            self._jobs.popleft()[1].set_exception(Unreachable(sentence))
