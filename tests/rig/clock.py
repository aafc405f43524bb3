"""An event loop on a fake clock: it jumps to the next timer instead of sleeping."""

import asyncio
import functools
import selectors
import time
from unittest import mock

from ledbld.worker import Worker


class _JumpingSelector(selectors.SelectSelector):
    """A selector that moves its loop's clock forward by the timeout, instead of waiting."""

    def __init__(self, loop):
        super().__init__()
        self._loop = loop

    def select(self, timeout=None):
        assert timeout is not None, "everything waits, and no timer is set"
        if timeout > 0:
            timeout = self._loop.before_wait(timeout)
            self._loop.wake_ups += 1
            self._loop.fake_time += timeout + self._loop.lateness()
            self._loop.after_wait()
        self._loop.reach_imminent_timer()
        return []


class FakeTimeLoop(asyncio.SelectorEventLoop):
    """An event loop whose time is fake, with hooks around each wait."""

    def __init__(self):
        self.fake_time = 1000.0
        self.asleep_s = 0.0
        """The time that the machine has spent suspended. Add to it to suspend the machine."""
        self.wake_ups = 0
        self.stages = []
        """The loop holds tasks weakly, so a stage that a test has done with is kept here."""
        self.lateness = lambda: 0.0
        self.before_wait = lambda seconds: seconds
        """A hook that is given the length of each wait, and may return a shorter one."""
        self.after_wait = lambda: None
        super().__init__(_JumpingSelector(self))

    def time(self):
        return self.fake_time

    def clock_gettime(self, clock):
        return self.fake_time + (self.asleep_s if clock == time.CLOCK_BOOTTIME else 0.0)

    def reach_imminent_timer(self):
        """asyncio runs a timer up to 1 ns early. A task that then waits for the rest would spin."""
        if self._scheduled and self._scheduled[0].when() < self.fake_time + self._clock_resolution:
            self.fake_time = max(self.fake_time, self._scheduled[0].when())


def _run_inline(worker, function, *arguments):
    future = asyncio.get_running_loop().create_future()
    try:
        future.set_result(function(*arguments))
    except Exception as error:
        future.set_exception(error)
    return future


def run(coroutine):
    """Run a coroutine on the fake clock, and return its result.

    Calls to worker threads run inline. An exception that escapes a callback fails the test.
    """
    escaped = []
    with (
        mock.patch.object(Worker, "run", _run_inline),
        asyncio.Runner(loop_factory=FakeTimeLoop) as runner,
        mock.patch("ledbld.asleep.clock_gettime", runner.get_loop().clock_gettime),
    ):
        runner.get_loop().set_exception_handler(lambda loop, context: escaped.append(context))
        result = runner.run(coroutine)
    assert not escaped, escaped
    return result


def on_fake_clock(test):
    """Wrap an async test so that pytest runs it on the fake clock."""

    @functools.wraps(test)
    def wrapper(*arguments, **fixtures):
        return run(test(*arguments, **fixtures))

    return wrapper
