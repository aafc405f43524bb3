"""Finds a bus, connects to it and authenticates."""

import asyncio
import os
from typing import Any

from ledbld.bus.connection import Connection
from ledbld.bus.messages import AuthError, MessageBus
from ledbld.bus.names import DBUS, ERROR, BusError


async def connect(bus: str, timeout_s: float = 10.0) -> Connection:
    """Connect to `system`, `session` or an address, or raise BusError with one sentence."""
    try:
        async with asyncio.timeout(timeout_s):
            library = MessageBus(_address(bus))
            library._auth_readline = lambda: _read_line(library._sock)
            await library._authenticate()
            connection = Connection(library._sock)
            await connection.call(*DBUS, "Hello")
            return connection
    except (OSError, ValueError, AuthError, BusError) as error:
        cause = getattr(error, "strerror", None) or str(error) or "it does not answer"
        where = f"the {bus} bus" if bus in ("system", "session") else f"the bus at {bus}"
        raise BusError(ERROR + "NoServer", f"cannot connect to {where}: {cause}") from error


def _address(bus: str) -> str:
    if bus == "system":
        return os.environ.get("DBUS_SYSTEM_BUS_ADDRESS") or "unix:path=/run/dbus/system_bus_socket"
    if bus == "session":
        if address := os.environ.get("DBUS_SESSION_BUS_ADDRESS"):
            return address
        if directory := os.environ.get("XDG_RUNTIME_DIR"):
            return f"unix:path={directory}/bus"
        raise ValueError("DBUS_SESSION_BUS_ADDRESS is not set")
    if ":" not in bus:
        raise ValueError("expected system, session, or an address such as unix:path=/tmp/bus")
    return bus


async def _read_line(sock: Any) -> str:
    """dbus-next's own loops for ever if the bus hangs up during authentication."""
    line = b""
    while not line.endswith(b"\r\n"):
        data = await asyncio.get_running_loop().sock_recv(sock, 256)
        if not data:
            raise ConnectionError("it hung up")
        line += data
    return line[:-2].decode()
