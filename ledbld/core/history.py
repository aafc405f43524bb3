"""The record of a backlight's faults, from this daemon and from those before it."""

from collections.abc import Iterable
from typing import NamedTuple

from ledbld.core.clock import Clock

HISTORY_LENGTH = 64


class Fault(NamedTuple):
    """A recorded fault. Times are microseconds since the epoch; `end_us` is 0 while it lasts."""

    kind: str
    detail: str
    start_us: int = 0
    end_us: int = 0


class History:
    """The latest faults, oldest first: the saved ones, and then this daemon's own.

    Records stay in the order in which they happened. They are never sorted by their times,
    because the wall clock can be wrong, above all early in a boot.
    """

    def __init__(self, clock: Clock, saved: Iterable[Fault] = ()) -> None:
        self._clock = clock
        self._own: list[Fault] = []
        self.recall(saved)

    @property
    def records(self) -> tuple[Fault, ...]:
        own = {(fault.kind, fault.start_us) for fault in self._own}
        earlier = (fault for fault in self._saved if (fault.kind, fault.start_us) not in own)
        return (*earlier, *self._own)[-HISTORY_LENGTH:]

    def recall(self, saved: Iterable[Fault]) -> None:
        """Put these saved records before this daemon's own, in place of any recalled earlier.

        A fault that was open when it was saved counts as over, unless `reopen` is given it.
        """
        self._saved = tuple(map(self._ended, saved))

    def open(self, kind: str, detail: str) -> Fault:
        """Record a fault that starts now, and return its record."""
        return self.reopen(Fault(kind, detail, self._clock.epoch_us()))

    def reopen(self, fault: Fault) -> Fault:
        """Record that a fault which the last daemon handed over still lasts, and return it."""
        others = (record for record in self._own if record._replace(end_us=fault.end_us) != fault)
        self._own = [*others, fault][-HISTORY_LENGTH:]
        return fault

    def amend(self, fault: Fault, detail: str) -> Fault:
        """Change the detail of an open record, and return the record that takes its place."""
        return self._replace(fault, fault._replace(detail=detail))

    def close(self, fault: Fault, afterword: str = "") -> None:
        """End an open record now, and add `afterword` to its detail."""
        self._replace(fault, self._ended(fault._replace(detail=fault.detail + afterword)))

    def _ended(self, fault: Fault) -> Fault:
        # The wall clock may have been set back since the start, and 0 would mean "still open".
        end_us = max(fault.end_us or self._clock.epoch_us(), fault.start_us, 1)
        return fault._replace(end_us=end_us)

    def _replace(self, old: Fault, new: Fault) -> Fault:
        self._own = [new if record == old else record for record in self._own]
        return new
