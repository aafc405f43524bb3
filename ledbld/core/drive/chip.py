"""One backlight's hardware: its backend behind the gate, its supply, and its FAIL pins."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum, auto
from typing import NamedTuple, Protocol

from ledbld.api import Backend, Pin, Strings, StringSetup, ValueRefused
from ledbld.core.clock import Alarm, Clock
from ledbld.core.drive.fail import FailLine, FailPins
from ledbld.core.drive.faults import Fault, Faults
from ledbld.core.drive.gate import Gate
from ledbld.core.drive.rewrites import Rewrites
from ledbld.core.drive.rungs import Rungs
from ledbld.settings import BacklightSettings, Behaviour

_FAULT_SHOWS_WITHIN_S = 0.03  # over-current latches after 10 ms


class Supply(Protocol):
    async def is_on(self) -> bool: ...

    async def switch_on(self) -> None: ...

    async def switch_off(self) -> None: ...


class Ports(Protocol):
    @property
    def supply(self) -> Supply | None: ...

    def watch(self, pin: Pin, on_edge: Callable[[bool], None]) -> FailLine: ...

    async def open(self) -> None: ...


class Running(NamedTuple):
    """What the next daemon needs to take a running chip over."""

    rung: int
    """Shown, or being written."""
    strings: StringSetup | None
    fault: Fault | None
    waiving: bool = False
    """An older release died in mid-waiver. This one hands nothing over meanwhile."""


class Hardware(NamedTuple):
    """What the daemon hands the core for one chip."""

    settings: BacklightSettings
    backend: Backend
    ports: Ports
    inherited: Running | None
    hand_over: Callable[[], None]
    """Called before each access that changes `Chip.running`."""


class Condition(Enum):
    UNTOUCHED = auto()
    IN_DOUBT = auto()  # being started or stopped, or an access failed
    READY = auto()
    STOPPED = auto()


class Chip:
    """Its coroutines are for one task, the drive's."""

    def __init__(self, hardware: Hardware, faults: Faults, clock: Clock, alarm: Alarm) -> None:
        settings, self.backend, self.ports, self._inherited, self._hand_over = hardware
        self.name = settings.chip
        self.plan = plan = settings.plan
        self.behaviour = settings.behaviour
        self.strings = self.backend.strings
        self.faults = faults
        self.condition = Condition.UNTOUCHED
        hertz = plan.slowest_hz or plan.frequency_hz
        self.gate = Gate(self.backend, self._rungs(), settings.step_limit, hertz, clock, self._note)
        self.fail = FailPins(plan.fail_pins, self.ports.watch, clock, self._take_edge)
        self.rewrites = Rewrites(plan, clock)
        self._clock = clock
        self._alarm = alarm
        self._writing = 0
        self._borrowed = self._waiving = False
        if self._inherited and self._inherited.strings and self.strings:
            self.strings.setup = self._inherited.strings

    @property
    def is_lit(self) -> bool:
        no_strings = self.strings and not self.strings.setup.enabled
        tripped = self.faults.chip and self.faults.chip.kind == "over-current" and self.fail.high
        return bool(self.gate.rung) and not no_strings and not tripped

    @property
    def running(self) -> Running | None:
        """None while the chip's state would be in doubt if the daemon died."""
        if self.condition is not Condition.READY or self._borrowed:
            return self._inherited
        setup = self.strings.setup if self.strings else None
        return Running(self._writing, setup, self.faults.chip, self._waiving)

    def behave(self, behaviour: Behaviour) -> None:
        self.behaviour = behaviour
        self.gate.rungs = self._rungs()

    async def adopt(self) -> bool:
        """Take the chip over as it is, if the backend can. Like `start`, it needs open ports."""
        running, supply = self._inherited, self.ports.supply
        self.condition = Condition.IN_DOUBT
        if supply and not await supply.is_on():
            return False
        with self.rewrites.writing():
            rung = await self.backend.adopt(running.rung if running else None)
        if rung is None:
            return False
        if supply:
            await supply.switch_on()  # moves nothing, but makes a boot loader's line ours
        self.gate.begin(rung, self._rungs())
        if running and running.waiving:
            await self.waive(None)
        high = await self.fail.read()
        if running and running.fault:
            self.faults.resume_chip(running.fault, high)
        self._ready()
        return True

    async def start(self) -> None:
        if self.ports.supply and self.condition is not Condition.STOPPED:
            await self.stop()
        self._doubt()
        if self.ports.supply:
            await self.ports.supply.switch_on()
        await self.backend.start()
        with self.rewrites.writing():  # the start's own waits are no time spent on the bus
            self.gate.begin(0, self._rungs())
        await self.fail.read()
        self._ready()

    async def stop(self) -> None:
        self._doubt()
        try:
            with self.rewrites.writing():
                await self.backend.stop()
        finally:
            self.rewrites.answer_at = math.inf  # those edges were our own doing
            if self.ports.supply:
                await self.ports.supply.switch_off()
        self.condition = Condition.STOPPED
        self.gate.begin(0, self.gate.rungs)

    async def restart(self) -> None:
        await self.ramp_to(0)
        await self.stop()
        await self.start()

    async def rewrite(self) -> None:
        """It changes nothing that we know of, so it fits into the wait between two steps."""
        with self.rewrites.writing():
            await self.backend.refresh()

    async def answer_edge(self) -> None:
        """An edge of FAIL may be a reset, which must be undone before anything else."""
        if self.rewrites.is_answer_near():
            await self._clock.sleep_until(self.rewrites.answer_at)
            await self.rewrite()

    def must_rewrite_before_step(self) -> bool:
        """The way out of the dark writes everything anyway."""
        step_at = max(self._clock.now(), self.gate.ready_at)
        return self.gate.rung > 0 and step_at > self.rewrites.fresh_until()

    async def step(self, wanted: int) -> None:
        gate = self.gate
        await self.answer_edge()
        if self.must_rewrite_before_step():
            await self.rewrite()
        self.rewrites.note_step()
        if gate.rung and (gate.plan(wanted) or not self.plan.sleeps_when_dark):
            await gate.step(wanted)
            return
        try:
            await gate.step(wanted)
        finally:
            self._trust_fail()  # it soft-starts, or shuts itself down
        if not gate.rung:  # so the next light is a start-up
            gate.begin(0, gate.rungs)

    def can_hurry(self, wanted: int, until: float) -> bool:
        """Whether the next step is a plain one in the middle of a ramp, and due before `until`."""
        gate = self.gate
        is_in_time = gate.ready_at < until and gate.ready_at < self.rewrites.fresh_until()
        return gate.rung > 0 and is_in_time and gate.plan(wanted) not in (0, wanted)

    async def hurry(self, wanted: int, until: float) -> None:
        """Make such steps, with the least work for each, unless the alarm is rung."""
        gate, alarm, rings = self.gate, self._alarm, self._alarm.rings
        self.rewrites.note_step()
        while alarm.rings == rings and self.can_hurry(wanted, until):
            await alarm.sleep_until(gate.ready_at - gate.lead_s)
            if alarm.rings == rings and self._clock.now() < self.rewrites.fresh_until():
                await gate.step(wanted)
            else:
                return

    async def ramp_to(self, rung: int) -> None:
        """As fast as is safe."""
        while self.gate.rung != rung:
            await self.step(rung)

    async def raise_to(self, target: Callable[[], int]) -> None:
        """As fast as is safe, and as far as the hardware takes. The target may move."""
        while self.gate.rung < (rung := target()):
            try:
                await self.step(rung)
            except ValueRefused:
                if not self.gate.rung:
                    raise
                return
            if self.gate.rung == rung:  # else a rising fade would keep this going to its end
                return

    async def set_strings(self, setup: StringSetup) -> None:
        """Leaves the chip dark."""
        if self.strings:
            await self.ramp_to(0)
            self._doubt()
            self.strings.setup = setup
            await self.strings.apply()
            self.gate.begin(0, self._rungs())
            self._ready()

    @contextmanager
    def borrowing(self, strings: Strings, setup: StringSetup) -> Iterator[None]:
        """Meanwhile the strings are not the user's, so the chip is not handed over."""
        users, strings.setup, self._borrowed = strings.setup, setup, True
        self._hand_over()
        try:
            yield
        except BaseException:
            self.condition = Condition.IN_DOUBT
            raise
        finally:
            strings.setup, self._borrowed = users, False
            self._hand_over()

    async def waive(self, device: int | None) -> bool:
        """If the daemon dies in the middle, the next one finishes it."""
        self._waiving = True
        self._hand_over()
        try:
            return await self.backend.waive_open_strings(device)
        finally:
            self._waiving = False
            self._hand_over()

    async def failing(self) -> list[Pin]:
        """The FAIL pins that are high once a fault has had time to show."""
        shows_s = max(_FAULT_SHOWS_WITHIN_S, 3 / self.plan.frequency_hz)
        await self._clock.sleep_until(self._clock.now() + self.plan.soft_start_s + shows_s)
        await self.answer_edge()
        return await self.fail.read()

    def _rungs(self) -> Rungs:
        return Rungs(self.backend.scale or self.plan.scale, self.behaviour)

    def _doubt(self) -> None:
        self.condition, self._inherited = Condition.IN_DOUBT, None
        self.faults.note_restart()
        self._hand_over()

    def _ready(self) -> None:
        self.condition, self._inherited = Condition.READY, None
        self._note(self.gate.rung)
        self._trust_fail()

    def _trust_fail(self) -> None:
        floats = self.plan.sleeps_when_dark and not self.gate.rung
        self.fail.trusted_from = math.inf if floats else self._clock.now() + self.plan.soft_start_s

    def _note(self, rung: int) -> None:
        self._writing = rung
        self._hand_over()

    def _take_edge(self, high: bool) -> None:
        """FAIL rises whenever a chip is off. Its fall shows that one has come alive."""
        if not high or self.condition is Condition.READY:
            self.rewrites.note_edge()
        self._alarm.ring()
