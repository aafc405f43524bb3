"""Watches a chip's FAIL pins by edge."""

import asyncio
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


class FailWatch:
    """Reports a pin once, if it is still high a debounce time after it rose."""

    def __init__(
        self,
        pins: Sequence[Pin],
        watch: Watch,
        clock: Clock,
        on_fail: Callable[[Collection[Pin]], None],
    ) -> None:
        self.debounce_s = 0.0
        self.reported: set[Pin] = set()
        """Pins whose fault is known. They are not reported again until taken out."""
        self._lines = {pin: watch(pin, partial(self._on_edge, pin)) for pin in pins}
        self._clock = clock
        self._on_fail = on_fail
        self._high: set[Pin] = set()
        self._edges = dict.fromkeys(pins, 0)
        self._trusted_from = math.inf
        self._timer: asyncio.TimerHandle | None = None

    @property
    def any_high(self) -> bool:
        return bool(self._high)

    def mute(self) -> None:
        """FAIL floats high while the chip is off or starting."""
        self._trusted_from = math.inf
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def trust(self, after_s: float) -> None:
        self.mute()
        self._trusted_from = self._clock.now() + after_s
        self._debounce()

    async def read(self) -> list[Pin]:
        """The pins that are high."""
        for pin, line in self._lines.items():
            edges = self._edges[pin]
            high = await line.level()
            if edges == self._edges[pin]:  # else an edge has newer news
                self._note(pin, high)
        return [pin for pin in self._lines if pin in self._high]

    def _on_edge(self, pin: Pin, high: bool) -> None:
        self._edges[pin] += 1
        self._note(pin, high)

    def _note(self, pin: Pin, high: bool) -> None:
        if high:
            self._high.add(pin)
            self._debounce()
        else:
            self._high.discard(pin)

    def _debounce(self) -> None:
        if self._timer is None and self._trusted_from < math.inf and self._high - self.reported:
            due = max(self._clock.now(), self._trusted_from) + self.debounce_s
            self._timer = self._clock.call_at(due, self._check)

    def _check(self) -> None:
        self._timer = None
        if self._high - self.reported:
            self.reported |= self._high
            self._on_fail(self.reported)
