"""Keeps a second daemon away from the hardware, with no help from the bus.

There is one lock for each bus, so daemons on private buses run side by side.
"""

import errno
import fcntl
import os
import socket
import zlib

from ledbld.bus.address import SYSTEM_SOCKET, Endpoint
from ledbld.daemon.errors import CannotRun

SYSTEM_LOCK = "/run/ledbld"
"""The unit's RuntimeDirectory, which both the sandboxed service and a run by hand can see."""


def take_lock(bus: Endpoint) -> int:
    """Return a descriptor that holds the bus's lock until it is closed. Raises CannotRun."""
    if isinstance(bus, str) and not bus.startswith("\0"):
        bus = os.path.realpath(bus)
    try:
        if bus == os.path.realpath(SYSTEM_SOCKET) and _has_system_lock():
            return _lock_folder()
        return _bind_name(bus)
    except OSError as error:
        if error.errno in (errno.EWOULDBLOCK, errno.EADDRINUSE):
            raise CannotRun("another ledbld is already running for this bus") from None
        if error.errno == errno.EACCES:
            remedy = "on the system bus, only root and the service can run ledbld"
            raise CannotRun(f"cannot lock {SYSTEM_LOCK}: {error.strerror}; {remedy}") from None
        raise CannotRun(f"cannot lock out a second ledbld: {error.strerror}") from None


def _has_system_lock() -> bool:
    """Return whether the lock's folder exists, making it if possible.

    A unit with no RuntimeDirectory cannot make the folder, and must still light the panel.
    """
    try:
        os.mkdir(SYSTEM_LOCK, 0o700)  # whoever can open it can keep the daemon from starting
    except OSError:
        return os.path.isdir(SYSTEM_LOCK)
    return True


def _lock_folder() -> int:
    descriptor = os.open(SYSTEM_LOCK, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(descriptor)
        raise
    return descriptor


def _bind_name(bus: Endpoint) -> int:
    """Lock by binding an abstract socket that is named after the bus.

    This needs no file and no privilege. It is second choice for the system bus, because a unit
    with PrivateNetwork= does not share abstract sockets with the rest of the machine.
    """
    with socket.socket(socket.AF_UNIX) as sock:
        sock.bind(f"\0ledbld-{zlib.crc32(ascii(bus).encode()):08x}")
        return sock.detach()
