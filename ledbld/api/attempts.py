"""Runs the steps of a shutdown so that a broken one cannot hold up the others."""

import asyncio
from collections.abc import Awaitable, Callable

STEP_TIMEOUT_S = 0.05


async def try_all(
    *steps: Callable[[], Awaitable[object]], timeout_s: float = STEP_TIMEOUT_S
) -> None:
    """Run every step in order though some fail, then raise the first error, as `stop` must.

    A step that takes longer than `timeout_s`, as on a hung bus, goes on while the next one runs.
    """

    async def attempt(step: Callable[[], Awaitable[object]]) -> Exception | None:
        try:
            await step()
        except Exception as error:
            return error
        return None

    tasks: list[asyncio.Task[Exception | None]] = []
    try:
        for step in steps:
            tasks.append(asyncio.create_task(attempt(step)))
            await asyncio.wait(tasks[-1:], timeout=timeout_s)
        errors = [await task for task in tasks]
    finally:
        for task in tasks:
            task.cancel()
    for error in errors:
        if error:
            raise error
