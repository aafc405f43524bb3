"""One backlight's hardware: its backend behind the gate, and its FAIL pins."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Protocol

from ledbld.api import Backend, Pin, Strings, StringSetup, ValueRefused
from ledbld.core.clock import Clock
from ledbld.core.fail_watch import FailLine, FailWatch, describe
from ledbld.core.faults import Fault, Faults
from ledbld.core.gate import Gate
from ledbld.core.ladder import Ladder
from ledbld.settings import BacklightSettings

_FAULT_SHOWS_WITHIN_S = 0.03  # over-current latches after 10 ms


class Wiring(Protocol):
    """All the ports that one backlight asked for."""

    def watch(self, pin: Pin, on_edge: Callable[[bool], None]) -> FailLine: ...

    async def open(self) -> None: ...


class Running(NamedTuple):
    """What the next daemon needs to take a running chip over."""

    rung: int
    """Shown, or being written."""
    strings: StringSetup | None
    fault: Fault | None
    waiving: bool


class Chip:
    """Its methods are for one task, the driver's."""

    def __init__(
        self,
        settings: BacklightSettings,
        backend: Backend,
        wiring: Wiring,
        faults: Faults,
        clock: Clock,
        inherited: Running | None,
    ) -> None:
        self.name = settings.chip
        self.plan = plan = settings.plan
        self.strings = backend.strings
        self.faults = faults
        self.wiring = wiring
        self.started = False
        self.touched = False
        """Whether a failure could have left the chip on."""
        self.on_handover_change: Callable[[], None] = lambda: None
        self.on_known_fault: Callable[[], None] = lambda: None
        """FAIL rose again because a restart forgot the waiver of an open string."""
        self._backend = backend
        ladder = self._ladder()
        step_hz = plan.slowest_hz or plan.frequency_hz
        self.gate = Gate(backend, ladder, settings.step_limit, step_hz, clock, self._note)
        self.fail = FailWatch(plan.fail_pins, wiring.watch, clock, self._on_fail)
        self._clock = clock
        self._inherited = inherited
        self._writing: int | None = None
        if inherited and inherited.strings and self.strings:
            self.strings.setup = inherited.strings
        self._waiving = False
        self._examining = False
        self._borrowed = False
        self._waiver_lost = False

    @property
    def is_lit(self) -> bool:
        no_strings = self.strings and not self.strings.setup.enabled
        tripped = self.faults.chip and self.faults.chip.kind == "over-current"
        return bool(self.gate.rung) and not no_strings and not (tripped and self.fail.any_high)

    @property
    def running(self) -> Running | None:
        """None while the chip's state would be in doubt if the daemon died."""
        if self._writing is None or self._borrowed:
            return self._inherited
        setup = self.strings.setup if self.strings else None
        return Running(self._writing, setup, self.faults.chip, self._waiving)

    async def adopt(self) -> bool:
        """Take the chip over as it is, if the backend can. Like `start`, it needs open ports."""
        running, self.touched = self._inherited, True
        rung = await self._backend.adopt(running.rung if running else None)
        if rung is None:
            return False
        self.gate.begin(rung, self._ladder())
        if running and running.fault:
            self.faults.resume_chip(running.fault)
        if running and running.waiving:
            await self.waive(None)
        high = await self.fail.read()
        if self.faults.chip:
            self.fail.reported.update(high)
        self._ready()
        return True

    async def start(self) -> None:
        self._in_doubt()
        self.touched = True
        await self._backend.start()
        self.gate.begin(0, self._ladder(), just_started=True)
        await self.fail.read()
        self._ready()

    async def stop(self) -> None:
        self._in_doubt()
        await self._backend.stop()
        self.touched = False
        self.gate.begin(0, self.gate.ladder)

    async def step(self, wanted: int) -> None:
        gate = self.gate
        if gate.rung and (gate.plan(wanted) or not self.plan.sleeps_when_dark):
            await gate.step(wanted)
            return
        self.fail.mute()  # it is about to soft-start, or to shut itself down
        try:
            await gate.step(wanted)
        finally:
            self._trust_fail()
        if not gate.rung:  # so the next light is a start-up
            gate.begin(0, gate.ladder, just_started=True)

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

    async def set_strings(self, setup: StringSetup) -> None:
        """Leaves the chip dark."""
        if self.strings:
            await self.ramp_to(0)
            self._in_doubt()
            self.strings.setup = setup
            await self.strings.apply()
            self.gate.begin(0, self._ladder(), just_started=True)
            self._ready()

    @contextmanager
    def examining(self) -> Iterator[None]:
        """Meanwhile FAIL is read for a verdict, and raises no fault by itself."""
        self._examining = True
        self.fail.mute()
        try:
            yield
        finally:
            self._examining = False
            self._trust_fail()

    @contextmanager
    def borrowing_strings(self, strings: Strings) -> Iterator[None]:
        """Meanwhile the strings are not the user's, so the chip must not be handed over."""
        setup, self._borrowed = strings.setup, True
        try:
            yield
        finally:
            strings.setup, self._borrowed = setup, False
            self._in_doubt()

    async def failing(self) -> list[Pin]:
        """The FAIL pins that are high once a fault has had time to show."""
        shows_s = max(_FAULT_SHOWS_WITHIN_S, 3 / self.plan.frequency_hz)
        await self._clock.sleep_until(self._clock.now() + self.plan.soft_start_s + shows_s)
        return await self.fail.read()

    async def waive(self, device: int | None) -> bool:
        self._waiving, self._waiver_lost = True, False
        self.on_handover_change()
        waived = await self._backend.waive_open_strings(device)
        self._waiving = False
        self.on_handover_change()
        return waived

    def _ladder(self) -> Ladder:
        return Ladder(self._backend.scale or self.plan.scale)

    def _in_doubt(self) -> None:
        self.started = self._waiving = False
        self._inherited = None
        self._waiver_lost = True
        self._note(None)
        self.fail.mute()

    def _ready(self) -> None:
        self.started = True
        self._note(self.gate.rung)
        self._trust_fail()

    def _trust_fail(self) -> None:
        awake = self.gate.rung or not self.plan.sleeps_when_dark
        if self.started and awake and not self._examining:
            self.fail.trust(self.plan.soft_start_s)
        else:
            self.fail.mute()

    def _note(self, rung: int | None) -> None:
        self._writing = rung
        self.on_handover_change()

    def _on_fail(self, pins: Collection[Pin]) -> None:
        known = self.faults.chip
        if self._waiver_lost and known and known.kind == "open-led":
            self.on_known_fault()
        else:
            self.faults.raise_chip("fail-pin", f"FAIL is high{describe(pins)}")
