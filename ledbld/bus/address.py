"""Finds a bus's socket and connects to it.

The daemon uses this module before it lights the panel, so it must not import dbus-next.
"""

import asyncio
import os
import re
import socket
from collections.abc import Iterator

SYSTEM_SOCKET = "/run/dbus/system_bus_socket"
_FIRST_PAUSE_S, LONGEST_PAUSE_S = 0.05, 5.0

Endpoint = str | tuple[str, int]
"""A socket's path, an abstract name after a NUL, or a host and a port."""


def endpoints(bus: str) -> list[Endpoint]:
    """Return the sockets to try for `system`, `session` or an address. Raises ValueError."""
    entries = [entry for entry in _address(bus).split(";") if entry]
    found = [endpoint for endpoint in map(_endpoint, entries) if endpoint]
    if not found:
        raise ValueError("expected system, session, or an address such as unix:path=/tmp/bus")
    return found


async def dial(candidates: list[Endpoint]) -> socket.socket:
    """Connect to the first endpoint that accepts, or raise the last one's OSError."""
    *others, last = candidates
    for endpoint in others:
        try:
            return await _connect(endpoint)
        except OSError:
            continue
    return await _connect(last)


def pauses() -> Iterator[float]:
    """Yield the seconds to wait between attempts to connect, doubling up to a limit."""
    pause_s = _FIRST_PAUSE_S
    while True:
        yield pause_s
        pause_s = min(2 * pause_s, LONGEST_PAUSE_S)


def cannot_connect(bus: str, error: Exception) -> str:
    """Return the message for a failure to connect."""
    cause = getattr(error, "strerror", None) or str(error) or "it does not answer"
    where = f"the {bus} bus" if bus in ("system", "session") else f"the bus at {bus}"
    return f"cannot connect to {where}: {cause}"


def _address(bus: str) -> str:
    if bus == "system":
        return os.environ.get("DBUS_SYSTEM_BUS_ADDRESS") or f"unix:path={SYSTEM_SOCKET}"
    if bus == "session":
        if address := os.environ.get("DBUS_SESSION_BUS_ADDRESS"):
            return address
        if directory := os.environ.get("XDG_RUNTIME_DIR"):
            return f"unix:path={directory}/bus"
        raise ValueError("DBUS_SESSION_BUS_ADDRESS is not set")
    return bus


def _endpoint(entry: str) -> Endpoint | None:
    """Parse one entry of a D-Bus address. Return None if its transport is not supported."""
    transport, _, pairs = entry.partition(":")
    keys = {key: _unescaped(text) for key, _, text in (p.partition("=") for p in pairs.split(","))}
    if transport == "unix" and keys.get("path"):
        return keys["path"]
    if transport == "unix" and keys.get("abstract"):
        return "\0" + keys["abstract"]
    if transport == "tcp" and keys.get("port", "").isdecimal() and int(keys["port"]) < 1 << 16:
        return keys.get("host", "localhost"), int(keys["port"])
    return None


def _unescaped(text: str) -> str:
    if "%" not in text:
        return text
    data = re.sub(rb"%([0-9a-fA-F]{2})", lambda m: bytes([int(m[1], 16)]), os.fsencode(text))
    return os.fsdecode(data)


async def _connect(endpoint: Endpoint) -> socket.socket:
    sock = socket.socket(socket.AF_UNIX if isinstance(endpoint, str) else socket.AF_INET)
    try:
        sock.setblocking(False)
        if isinstance(endpoint, str):
            sock.connect(endpoint)  # asyncio would take a full backlog for success
        else:
            await asyncio.get_running_loop().sock_connect(sock, endpoint)
    except BaseException:
        sock.close()
        raise
    return sock
