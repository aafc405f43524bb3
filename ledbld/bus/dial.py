"""Joins a bus."""

import asyncio

from ledbld import bus_socket
from ledbld.bus.connection import Connection
from ledbld.bus.names import ERROR, BusError


async def connect(bus: str, timeout_s: float = 10.0) -> Connection:
    """Connect to `system`, `session` or an address, or raise BusError with one sentence."""
    try:
        async with asyncio.timeout(timeout_s):
            connection = Connection(await bus_socket.dial(bus_socket.endpoints(bus)))
            try:
                await connection.ask_bus("Hello")
            except BaseException:
                connection.close()
                raise
            return connection
    except (OSError, ValueError, BusError) as error:
        raise BusError(ERROR + "NoServer", bus_socket.cannot_connect(bus, error)) from error
