"""Follows a chip's FAIL pins: which are high, since when, and which fell by themselves."""

import asyncio
import math
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Protocol

from ledbld.api import HardwareError, Pin
from ledbld.core.clock import Clock
from ledbld.tasks import start_task

_FIRST_WAIT_S, _LONGEST_WAIT_S = 0.05, 2.0
_SLOWEST_START_S = 0.25
"""How long a lit chip may take to lower FAIL. The datasheets give only typical soft starts."""


class FailLine(Protocol):
    """A GPIO input on which high means a fault."""

    @property
    def pulse_s(self) -> float: ...

    async def open(self) -> None: ...

    async def level(self) -> bool: ...


class Watcher(Protocol):
    """Whoever is told what happens to the pins."""

    def on_edge(self, high: bool, pulse_s: float | None) -> None:
        """Take a new level. `pulse_s` is given if it ends a pulse that the daemon did not cause."""

    def on_readable(self) -> None:
        """Note that `FailPins.errors` has changed."""


Watch = Callable[[Pin, Callable[[bool], None]], FailLine]


def describe(pins: Collection[Pin]) -> str:
    """Name the devices that these pins belong to, for the end of a sentence."""
    devices = sorted(pin.device for pin in pins if pin.device is not None)
    if not devices:
        return ""
    return f" on device{'s' if len(devices) > 1 else ''} {', '.join(map(str, devices))}"


class FailPins:
    """The levels and edges of one backlight's FAIL pins. `Diagnosis` says what they mean.

    FAIL only observes, so a pin that cannot be read is no failure of the chip. It counts as not
    wired, and a task of its own opens it again, for which the light never waits.
    """

    def __init__(self, pins: Sequence[Pin], watch: Watch, clock: Clock, watcher: Watcher) -> None:
        self.high: set[Pin] = set()
        self.edges = dict.fromkeys(pins, 0)
        self.errors: dict[Pin, str] = {}
        """Why each pin that cannot be read cannot."""
        self.moved_at = -math.inf
        self.trusted_from = math.inf
        """When FAIL begins to mean something. It floats high while the chip is off or starting."""
        self._watcher = watcher
        self._lines = {pin: watch(pin, partial(self._take_edge, pin)) for pin in pins}
        self._clock = clock
        self._rose_at: dict[Pin, float] = {}
        self._floats_until: dict[Pin, float] = {}
        """For each pin that rose in the dark or in a soft start, when that becomes a fault."""
        self._is_lit = False
        self._waking_until = -math.inf
        """The end of the soft start of a chip that the light itself wakes."""
        self._edges_when_read = dict(self.edges)
        self._raised_by_chip: set[Pin] = set()
        self._reopening: asyncio.Task[None] | None = None

    @property
    def is_live(self) -> bool:
        """Whether the chip runs, so that it drives FAIL or soon will."""
        return self.trusted_from < math.inf

    @property
    def floating(self) -> set[Pin]:
        """The pins that are high, perhaps only because their converter has not run yet."""
        now = self._clock.now()
        return {pin for pin, until in self._floats_until.items() if now < until}

    @property
    def faulty(self) -> set[Pin]:
        """The pins that are high and not just floating."""
        return self.high - self.floating

    @property
    def is_starting(self) -> bool:
        """Whether a pin still floats although its strings are lit, so that it should fall soon."""
        return any(self._floats_until[pin] < math.inf for pin in self.floating)

    @property
    def readable(self) -> list[Pin]:
        return [pin for pin in self._lines if pin not in self.errors]

    @property
    def are_all_high(self) -> bool:
        """Whether every pin that can be read is high, as on a chip that is off."""
        return self.high.issuperset(self.readable)

    @property
    def restless(self) -> list[Pin]:
        """The pins that have moved more often since the last `read` than one pulse explains."""
        return [pin for pin, seen in self._edges_when_read.items() if self.edges[pin] > seen + 2]

    @property
    def error(self) -> str:
        """Why a pin cannot be read; empty if all can."""
        return "; ".join(dict.fromkeys(self.errors.values()))

    def distrust(self) -> None:
        """Note that the daemon is about to start or stop the chip, which moves FAIL."""
        self.trusted_from = math.inf
        self._raised_by_chip.clear()
        self._floats_until, self._is_lit = dict.fromkeys(self.high, math.inf), False

    def expect_light(self) -> None:
        """Note that the panel is about to leave the dark. A chip that runs can now find faults."""
        self._is_lit = self.is_live

    def note_lit(self, pins: Collection[Pin]) -> None:
        """Note that the panel has left the dark, with strings lit behind these pins."""
        if not self._is_lit:
            self._is_lit, self._waking_until = True, self.trusted_from
        for pin in self.floating.intersection(pins):
            self._floats_until[pin] = self._clock.now() + _SLOWEST_START_S

    def note_dark(self) -> None:
        self._floats_until, self._is_lit = dict.fromkeys(self.floating, math.inf), False

    def trust_after(self, soft_start_s: float) -> None:
        """Note that the chip has started or lit, so that FAIL will mean something."""
        self.trusted_from = self._clock.now() + soft_start_s

    def expect_falls(self) -> None:
        """Note that the daemon is about to mask open strings, which may lower FAIL."""
        self._raised_by_chip.clear()

    def blame_chip(self) -> None:
        """Note that the chip raised the pins that are high, before this daemon could see it."""
        self._raised_by_chip |= self.high

    def suspect_since(self, explained: Collection[Pin]) -> float:
        """Return the first rise since the last `read`, even if it fell again, as chatter does."""
        if not self._rose_at:
            return math.inf
        rises = (
            max(when, self._floats_until.get(pin, when))
            for pin, when in self._rose_at.items()
            if pin not in explained
        )
        return max(self.trusted_from, min(rises, default=math.inf))

    async def open(self) -> None:
        for pin in self.readable:
            try:
                await self._lines[pin].open()
            except HardwareError as error:
                self._lose(pin, error)

    async def read(self) -> list[Pin]:
        """Read every pin that can be read, and return those that are `faulty`."""
        for pin in self.readable:
            try:
                await self._read(pin)
            except HardwareError as error:
                self._lose(pin, error)
        faulty = self.faulty
        return [pin for pin in self._lines if pin in faulty]

    def close(self) -> None:
        if self._reopening:
            self._reopening.cancel()

    async def _read(self, pin: Pin) -> None:
        edges = self.edges[pin]
        high = await self._lines[pin].level()
        if edges != self.edges[pin]:  # an edge that came meanwhile is newer than the reading
            high = pin in self.high
        self._rose_at.pop(pin, None)
        self._edges_when_read[pin] = self.edges[pin]
        is_trusted = self._clock.now() >= self.trusted_from and pin not in self.floating
        self._note(pin, high, is_chips_doing=is_trusted)

    def _lose(self, pin: Pin, error: HardwareError) -> None:
        self.errors[pin] = str(error)
        self._note(pin, False, is_chips_doing=False)
        self._rose_at.pop(pin, None)
        self._reopening = self._reopening or start_task(self._reopen(), "that opens FAIL again")
        self._watcher.on_readable()

    async def _reopen(self) -> None:
        wait_s = _FIRST_WAIT_S
        while self.errors:
            await asyncio.sleep(wait_s)
            wait_s = min(2 * wait_s, _LONGEST_WAIT_S)
            before = dict(self.errors)
            for pin in before:
                try:
                    await self._lines[pin].open()
                    await self._read(pin)
                    del self.errors[pin]
                except HardwareError as error:
                    self.errors[pin] = str(error)
            if self.errors != before:
                self._watcher.on_readable()
        self._reopening = None

    def _take_edge(self, pin: Pin, high: bool) -> None:
        self.edges[pin] += 1
        self.moved_at = self._clock.now()
        ends_pulse = not high and pin in self._raised_by_chip
        # A line that is polled reports the rise at a start late, when a reading has shown it.
        self._note(pin, high, is_chips_doing=pin not in self.high and self.is_live)
        self._watcher.on_edge(high, self._lines[pin].pulse_s if ends_pulse else None)

    def _note(self, pin: Pin, high: bool, *, is_chips_doing: bool) -> None:
        now = self._clock.now()
        if not high:
            self.high.discard(pin)
            self._raised_by_chip.discard(pin)
            self._floats_until.pop(pin, None)
            if now < self.trusted_from:  # the end of a soft start
                self._rose_at.pop(pin, None)
            return
        if pin not in self.high and not self._is_lit:
            self._floats_until[pin] = math.inf
        elif pin not in self.high and now < self._waking_until:
            self._floats_until[pin] = now + _SLOWEST_START_S
        self.high.add(pin)
        self._rose_at.setdefault(pin, now)
        if is_chips_doing:
            self._raised_by_chip.add(pin)
