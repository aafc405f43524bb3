"""An event loop whose timers are good to microseconds.

A ramp takes at most one step in each PWM period, and cannot make up for a late step. At 1 kHz, each
10 us of lateness therefore lengthens a ramp by 1%. asyncio's usual loop waits in epoll, which
rounds every timeout up to a whole millisecond, and would nearly double such a ramp.
"""

import asyncio
import select
import selectors
from contextlib import suppress

WAKE_UP_S = 400e-6
"""How long an idle processor can take to run a timer's callback once the timer has expired."""
_LONG_WAIT_S = 0.1
"""A longer wait uses epoll alone: a millisecond matters little, and it saves a system call."""


class _PreciseSelector(selectors.EpollSelector):
    """Does short waits in select(2), which counts microseconds, on the epoll descriptor itself."""

    _has_timed_out = False
    """Whether the last call was a short wait in which no descriptor became ready."""

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        has_timed_out, self._has_timed_out = self._has_timed_out, False
        if has_timed_out and timeout == 0:
            # asyncio takes a second turn to run the task that a timer has woken. The descriptors
            # were quiet microseconds ago, and are looked at again in the turn after this one.
            return []
        if not timeout or timeout > _LONG_WAIT_S:
            return super().select(timeout)
        ready, _, _ = select.select([self.fileno()], [], [], timeout)
        self._has_timed_out = not ready
        return super().select(0) if ready else []


def precise_loop() -> asyncio.AbstractEventLoop:
    """Return a new event loop, and turn off the 50 us by which Linux may delay each timer."""
    with suppress(OSError), open("/proc/self/timerslack_ns", "wb", buffering=0) as slack:
        slack.write(b"1")
    return asyncio.SelectorEventLoop(_PreciseSelector())
