"""The outputs that a chip can give, numbered in order."""

from typing import NamedTuple, Protocol

_LEAST_MARGIN_NS = 100


class Scale(Protocol):
    """A chip's outputs, called rungs. Rungs 1 to `top` are lit, and rung 0 is dark.

    The light of a rung is its duty times its current, and rises with every rung. The duty
    never falls. The daemon derives curves, key steps and the step limit from these alone.
    """

    @property
    def top(self) -> int: ...

    def duty(self, rung: int) -> float:
        """The fraction of each period that is lit, up to 1."""

    def current(self, rung: int) -> float:
        """The fraction of the configured current, up to 1."""


class LinearScale(NamedTuple):
    """A scale of duties from `first` to `last` counts of `whole`. On a host PWM a count is 1 ns."""

    first: int
    last: int
    whole: int

    @property
    def top(self) -> int:
        return self.last - self.first + 1

    def duty(self, rung: int) -> float:
        return self.counts(rung) / self.whole

    def current(self, rung: int) -> float:
        return 1.0

    def counts(self, rung: int) -> int:
        """What to write for a rung; 0 for dark."""
        return self.first + rung - 1 if rung else 0

    def rung(self, counts: int) -> int | None:
        """The reverse of `counts`; None for a value off the scale."""
        if counts == 0:
            return 0
        return counts - self.first + 1 if self.first <= counts <= self.last else None


def with_timer_margin(pulse_ns: int) -> int:
    """What to ask of a host PWM so that its pulse is no shorter than this.

    A controller rounds down to its timer's tick, and the kernel does not say by how much.
    """
    return pulse_ns + max(_LEAST_MARGIN_NS, -(-pulse_ns // 10))
