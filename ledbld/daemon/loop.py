"""An event loop whose timers are good to microseconds.

A late step is never made up, so at 1 kHz each 10 us of lateness lengthens a ramp by 1%. epoll
alone rounds every wait up to a whole millisecond.
"""

import asyncio
import select
import selectors
from contextlib import suppress

WAKE_UP_S = 400e-6
"""How long an idle processor can take from a timer's expiry to the write that it was set for."""
_LONG_WAIT_S = 0.1  # beyond this a millisecond is no loss, and one system call is cheaper than two


class _PreciseSelector(selectors.EpollSelector):
    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if not timeout or timeout > _LONG_WAIT_S:
            return super().select(timeout)
        ready, _, _ = select.select([self.fileno()], [], [], timeout)
        return super().select(0) if ready else []


def precise_loop() -> asyncio.AbstractEventLoop:
    with suppress(OSError), open("/proc/self/timerslack_ns", "wb", buffering=0) as slack:
        slack.write(b"1")
    return asyncio.SelectorEventLoop(_PreciseSelector())
