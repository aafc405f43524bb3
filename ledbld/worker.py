"""Keeps blocking calls off the event loop."""

import asyncio
import signal
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeVar, TypeVarTuple

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")
_Job = tuple[asyncio.Future[Any], Callable[..., Any], tuple[Any, ...]]


class Worker:
    """Runs calls in order on one thread, which starts at the first call and never delays exit.

    ThreadPoolExecutor joins its threads at exit, so a hung device would keep the daemon alive.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._jobs: SimpleQueue[_Job] | None = None

    def run(
        self, function: Callable[[*Arguments], Result], *arguments: *Arguments
    ) -> asyncio.Future[Result]:
        """Queue a call, and return a future of its result. Cancelling does not stop the call."""
        if self._jobs is None:
            self._jobs = SimpleQueue()
            threading.Thread(
                target=_serve, args=(self._jobs,), name=self._name, daemon=True
            ).start()
        future: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
        self._jobs.put((future, function, arguments))
        return future


def _serve(jobs: SimpleQueue[_Job]) -> None:
    # The main thread handles these signals, and blocks them during exit. None may land here.
    signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGTERM, signal.SIGINT, signal.SIGHUP))
    while True:
        _perform(*jobs.get())


def _perform(
    future: asyncio.Future[Any], function: Callable[..., Any], arguments: tuple[Any, ...]
) -> None:
    result, error = None, None
    try:
        result = function(*arguments)
    except Exception as raised:
        error = raised
    try:
        future.get_loop().call_soon_threadsafe(_resolve, future, result, error)
    except RuntimeError:
        return  # the loop has closed, so nobody is waiting


def _resolve(future: asyncio.Future[Any], result: object, error: Exception | None) -> None:
    if future.cancelled():
        return
    if error is None:
        future.set_result(result)
    else:
        future.set_exception(error)
