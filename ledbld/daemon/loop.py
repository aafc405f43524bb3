"""An event loop whose timers are good to microseconds.

A late step is never made up, so at 1 kHz each 10 us of lateness lengthens a ramp by 1%. epoll
alone rounds every wait up to a whole millisecond.
"""

import asyncio
import select
import selectors
import time
from contextlib import suppress

_SPIN_S = 100e-6  # about what the kernel takes to wake a thread
_SPIN_BELOW_S = 0.012  # only waits as short as a PWM period are worth the processor time


class _PreciseSelector(selectors.EpollSelector):
    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if not timeout:
            return super().select(timeout)
        deadline = time.monotonic() + timeout
        sleep_s = timeout - _SPIN_S if timeout < _SPIN_BELOW_S else timeout
        if sleep_s > 0:
            select.select([self.fileno()], [], [], sleep_s)
        while not (events := super().select(0)) and time.monotonic() < deadline:
            if deadline - time.monotonic() > _SPIN_S:
                break  # woken for nothing
        return events


def precise_loop() -> asyncio.AbstractEventLoop:
    with suppress(OSError), open("/proc/self/timerslack_ns", "wb", buffering=0) as slack:
        slack.write(b"1")
    return asyncio.SelectorEventLoop(_PreciseSelector())
