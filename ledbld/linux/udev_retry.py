"""Waits for udev, which grants access to a device some time after it appears."""

import asyncio
import os
import time
from collections.abc import Callable
from typing import TypeVar

from ledbld.linux.error_messages import Denied
from ledbld.worker import Worker

Result = TypeVar("Result")

# udev can take seconds while it is busy at boot.
WAITS_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.2, 0.4, *[0.5] * 18)


async def retry_while_udev_works(worker: Worker, attempt: Callable[[], Result]) -> Result:
    """Repeat `attempt` while it is denied a file so new that udev may yet get to it."""
    for wait_s in WAITS_S:
        try:
            return await worker.run(attempt)
        except Denied as denial:
            if not await worker.run(_is_new, denial.path):
                raise
        await asyncio.sleep(wait_s)
    return await worker.run(attempt)


def _is_new(path: str) -> bool:
    try:
        return abs(time.time() - os.stat(path).st_ctime) < sum(WAITS_S)
    except OSError:
        return False
