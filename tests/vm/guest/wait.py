"""Waits for a condition. Emulation is slow and uneven, so the time-out is only a last resort."""

import asyncio
import time

TIMEOUT_S = 180.0
_POLL_S = 0.05


def wait_until(condition, what, timeout_s=TIMEOUT_S):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + timeout_s
    while True:
        asked = time.monotonic()
        if value := condition():
            return value
        assert asked < deadline, f"timed out waiting for {what}"
        # A costly condition must leave the guest's one CPU to what it is waiting for.
        time.sleep(min(max(_POLL_S, 2 * (time.monotonic() - asked)), 1.0))


async def eventually(condition, what, timeout_s=TIMEOUT_S):
    """`wait_until` for a test that runs an event loop."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        await asyncio.sleep(_POLL_S)
    return value
