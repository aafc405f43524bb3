"""A chip's FAIL pins: which are high, and since when that means something."""

import math
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Protocol

from ledbld.api import Pin
from ledbld.core.clock import Clock


class FailLine(Protocol):
    async def level(self) -> bool: ...


Watch = Callable[[Pin, Callable[[bool], None]], FailLine]


def describe(pins: Collection[Pin]) -> str:
    """Names the devices that these pins belong to, for the end of a sentence."""
    devices = sorted(pin.device for pin in pins if pin.device is not None)
    if not devices:
        return ""
    return f" on device{'s' if len(devices) > 1 else ''} {', '.join(map(str, devices))}"


class FailPins:
    def __init__(
        self, pins: Sequence[Pin], watch: Watch, clock: Clock, on_edge: Callable[[bool], None]
    ) -> None:
        self.high: set[Pin] = set()
        self.edges = dict.fromkeys(pins, 0)
        self.trusted_from = math.inf
        """FAIL floats high while the chip is off or starting."""
        self._lines = {pin: watch(pin, partial(self._take_edge, pin)) for pin in pins}
        self._clock = clock
        self._on_edge = on_edge
        self._rose_at: dict[Pin, float] = {}

    def suspect_since(self, explained: Collection[Pin]) -> float:
        """The first rise since the last `read`, even if it fell again: chatter must count too."""
        rises = (when for pin, when in self._rose_at.items() if pin not in explained)
        return max(self.trusted_from, min(rises, default=math.inf))

    async def read(self) -> list[Pin]:
        """The pins that are high."""
        for pin, line in self._lines.items():
            edges = self.edges[pin]
            high = await line.level()
            self._rose_at.pop(pin, None)
            self._note(pin, high if edges == self.edges[pin] else pin in self.high)
        return [pin for pin in self._lines if pin in self.high]

    def _take_edge(self, pin: Pin, high: bool) -> None:
        self.edges[pin] += 1
        self._note(pin, high)
        self._on_edge(high)

    def _note(self, pin: Pin, high: bool) -> None:
        if high:
            self.high.add(pin)
            self._rose_at.setdefault(pin, self._clock.now())
        else:
            self.high.discard(pin)
