"""An event loop on a fake clock: it jumps to the next timer instead of sleeping."""

import asyncio
import functools
import selectors
from unittest import mock

from ledbld.worker import Worker


class _JumpingSelector(selectors.SelectSelector):
    def __init__(self, loop):
        super().__init__()
        self._loop = loop

    def select(self, timeout=None):
        assert timeout is not None, "everything waits, and no timer is set"
        if timeout > 0:
            self._loop.wake_ups += 1
            self._loop.fake_time += timeout + self._loop.lateness()
        return []


class FakeTimeLoop(asyncio.SelectorEventLoop):
    def __init__(self):
        self.fake_time = 1000.0
        self.wake_ups = 0
        self.stages = []
        """The loop holds tasks weakly, so a stage that a test has done with is kept here."""
        self.lateness = lambda: 0.0
        super().__init__(_JumpingSelector(self))

    def time(self):
        return self.fake_time


def _run_inline(worker, function, *arguments):
    future = asyncio.get_running_loop().create_future()
    try:
        future.set_result(function(*arguments))
    except Exception as error:
        future.set_exception(error)
    return future


def run(coroutine):
    """Worker threads' calls run inline. An exception that escapes a callback fails the test."""
    escaped = []
    with (
        mock.patch.object(Worker, "run", _run_inline),
        asyncio.Runner(loop_factory=FakeTimeLoop) as runner,
    ):
        runner.get_loop().set_exception_handler(lambda loop, context: escaped.append(context))
        result = runner.run(coroutine)
    assert not escaped, escaped
    return result


def on_fake_clock(test):
    """Lets pytest run an async test."""

    @functools.wraps(test)
    def wrapper(*arguments, **fixtures):
        return run(test(*arguments, **fixtures))

    return wrapper
