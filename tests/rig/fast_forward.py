"""Lets a test run the real daemon's clock forward. `Daemon(..., can_skip=True)` loads this there.

In a skip the event loop jumps to each timer instead of sleeping until it. Messages and worker
threads take their real time, so all that falls due in those seconds is done, however busy the
machine is.
"""

import os
import socket
import struct
import time

from ledbld.daemon import loop as daemon_loop
from ledbld.worker import Worker

REQUEST = struct.Struct("d")
"""The seconds to skip."""
REPLY = struct.Struct("dQ")
"""How far the clock is now ahead of the machine's, and how often the loop woke in the skip."""


def address(pid):
    return f"\0ledbld-tests-clock-{pid}"


class _Clock:
    """Takes over an event loop's time and its waits, and serves the requests to skip."""

    def __init__(self, loop, jobs):
        self._jobs = jobs
        self._ahead_s = self._skip_to = 0.0
        self._wake_ups = 0
        self._caller = None
        self._wait = loop._selector.select
        loop.time, loop._selector.select = self._now, self._select
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(address(os.getpid()))
        loop.add_reader(self._socket, self._begin_skip)

    def _now(self):
        return time.monotonic() + self._ahead_s

    def _begin_skip(self):
        request, self._caller = self._socket.recvfrom(REQUEST.size)
        self._skip_to, self._wake_ups = self._now() + REQUEST.unpack(request)[0], 0

    def _select(self, timeout):
        if not self._caller or timeout == 0:
            return self._wait(timeout)
        if (events := self._wait(timeout if self._jobs else 0)) or self._jobs:
            self._wake_ups += 1
            return events
        left_s = self._skip_to - self._now()
        if timeout is not None and timeout <= left_s:
            self._ahead_s += timeout
            self._wake_ups += 1
        else:
            self._ahead_s += max(0, left_s)
            self._socket.sendto(REPLY.pack(self._ahead_s, self._wake_ups), self._caller)
            self._caller = None
        return []


def install():
    """Call this in the daemon's process, before it makes its event loop."""
    make_loop, run, jobs = daemon_loop.precise_loop, Worker.run, set()

    def make_skipping_loop():
        _Clock(loop := make_loop(), jobs)
        return loop

    def run_and_note(*arguments):
        jobs.add(job := run(*arguments))
        job.add_done_callback(jobs.discard)
        return job

    daemon_loop.precise_loop, Worker.run = make_skipping_loop, run_and_note
