"""Requests that need the chip to themselves, waiting for their turn in the drive's task."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from ledbld.core.errors import RequestError, TooBusy, Unreachable

Result = TypeVar("Result")

_MOST_JOBS = 32


class Jobs:
    def __init__(self, name: str) -> None:
        self._name = name
        self._queue: deque[tuple[Callable[[], Awaitable[Any]], asyncio.Future[Any]]] = deque()

    def __bool__(self) -> bool:
        return bool(self._queue)

    def add(self, job: Callable[[], Awaitable[Result]]) -> asyncio.Future[Result]:
        if len(self._queue) >= _MOST_JOBS:
            raise TooBusy(f"{self._name} has {_MOST_JOBS} requests waiting; try again later")
        outcome: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
        self._queue.append((job, outcome))
        return outcome

    async def run_next(self) -> None:
        """A hardware error passes through, and leaves the job for `fail_all`."""
        job, outcome = self._queue[0]
        try:
            result = await job()
        except RequestError as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(result)
        self._queue.popleft()

    def fail_all(self, sentence: str) -> None:
        while self._queue:
            self._queue.popleft()[1].set_exception(Unreachable(sentence))
