"""Follows a chip's FAIL pins: which are high, since when, and which fell by themselves."""

import math
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Protocol

from ledbld.api import Pin
from ledbld.core.clock import Clock


class FailLine(Protocol):
    """A GPIO input on which high means a fault."""

    async def level(self) -> bool: ...


Watch = Callable[[Pin, Callable[[bool], None]], FailLine]
OnEdge = Callable[[bool, bool], None]
"""A callback that gets the new level, and whether it ends a pulse that the daemon did not cause."""


def describe(pins: Collection[Pin]) -> str:
    """Name the devices that these pins belong to, for the end of a sentence."""
    devices = sorted(pin.device for pin in pins if pin.device is not None)
    if not devices:
        return ""
    return f" on device{'s' if len(devices) > 1 else ''} {', '.join(map(str, devices))}"


class FailPins:
    """The levels and edges of one backlight's FAIL pins. `Diagnosis` says what they mean."""

    def __init__(self, pins: Sequence[Pin], watch: Watch, clock: Clock, on_edge: OnEdge) -> None:
        self.high: set[Pin] = set()
        self.edges = dict.fromkeys(pins, 0)
        self.trusted_from = math.inf
        """When FAIL begins to mean something. It floats high while the chip is off or starting."""
        self._on_edge = on_edge
        self._lines = {pin: watch(pin, partial(self._take_edge, pin)) for pin in pins}
        self._clock = clock
        self._rose_at: dict[Pin, float] = {}
        self._raised_by_chip: set[Pin] = set()

    def distrust(self) -> None:
        """Note that the daemon is about to start or stop the chip, which moves FAIL."""
        self.trusted_from = math.inf
        self._raised_by_chip.clear()

    def trust_after(self, soft_start_s: float) -> None:
        """Note that the chip has started or lit, so that FAIL will mean something."""
        self.trusted_from = self._clock.now() + soft_start_s

    def expect_falls(self) -> None:
        """Note that the daemon is about to mask open strings, which may lower FAIL."""
        self._raised_by_chip.clear()

    def suspect_since(self, explained: Collection[Pin]) -> float:
        """Return the first rise since the last `read`, even if it fell again, as chatter does."""
        if not self._rose_at:
            return math.inf
        rises = (when for pin, when in self._rose_at.items() if pin not in explained)
        return max(self.trusted_from, min(rises, default=math.inf))

    async def read(self) -> list[Pin]:
        """Read every pin, and return those that are high."""
        for pin, line in self._lines.items():
            edges = self.edges[pin]
            high = await line.level()
            if edges != self.edges[pin]:  # an edge that came meanwhile is newer than the reading
                high = pin in self.high
            self._rose_at.pop(pin, None)
            self._note(pin, high, is_chips_doing=self._clock.now() >= self.trusted_from)
        return [pin for pin in self._lines if pin in self.high]

    def _take_edge(self, pin: Pin, high: bool) -> None:
        self.edges[pin] += 1
        ends_pulse = not high and pin in self._raised_by_chip
        # A line that is polled reports the rise at a start late, when a reading has shown it.
        is_news = pin not in self.high
        self._note(pin, high, is_chips_doing=is_news and self.trusted_from < math.inf)
        self._on_edge(high, ends_pulse)

    def _note(self, pin: Pin, high: bool, *, is_chips_doing: bool) -> None:
        if not high:
            self.high.discard(pin)
            self._raised_by_chip.discard(pin)
            if self._clock.now() < self.trusted_from:  # the end of a soft start
                self._rose_at.pop(pin, None)
            return
        self.high.add(pin)
        self._rose_at.setdefault(pin, self._clock.now())
        if is_chips_doing:
            self._raised_by_chip.add(pin)
