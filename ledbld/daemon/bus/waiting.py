"""Waits for a bus to accept a connection. A socket that has a path is watched, not polled."""

import asyncio
import errno
import logging
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from ledbld.bus.address import LONGEST_PAUSE_S, Endpoint, dial, pauses
from ledbld.linux.inotify import FolderWatch
from ledbld.worker import Worker

# These errors last until the socket is made again or its permissions change, which inotify reports.
_LASTING = (errno.ENOENT, errno.EACCES, errno.ECONNREFUSED)
# A new socket refuses connections until its owner listens. dbus-daemon and systemd touch the file
# at that point, which inotify reports. For other programs, one more try follows after this time.
_BIND_TO_LISTEN_S = 0.25


async def dial_when_there(bus: list[Endpoint], worker: Worker) -> socket.socket:
    """Return a connected socket, however long the bus takes to appear."""
    changed, retries = asyncio.Event(), pauses()
    with _watching(bus, changed.set, worker) as is_watched:
        is_fresh = True
        while True:
            changed.clear()
            pause_s: float | None
            try:
                return await dial(bus)
            except OSError as error:
                if not is_watched or error.errno not in _LASTING:
                    pause_s = next(retries)
                elif is_fresh and error.errno == errno.ECONNREFUSED:
                    pause_s = _BIND_TO_LISTEN_S
                else:
                    pause_s = None
            with suppress(TimeoutError):
                await asyncio.wait_for(changed.wait(), pause_s)
            is_fresh = changed.is_set()


@contextmanager
def _watching(bus: list[Endpoint], on_change: Callable[[], None], worker: Worker) -> Iterator[bool]:
    """Watch the socket's folder if that is possible, and yield whether it is being watched."""
    watch = None
    if len(bus) == 1 and isinstance(path := bus[0], str) and not path.startswith("\0"):
        try:
            watch = FolderWatch(os.path.dirname(os.path.realpath(path)), on_change)
        except OSError as error:
            logging.getLogger("ledbld").warning(
                "cannot watch for %s: %s; trying it every %g s",
                *(path, error.strerror, LONGEST_PAUSE_S),
            )
    try:
        yield watch is not None
    finally:
        if watch:
            worker.run(os.close, watch.stop())
