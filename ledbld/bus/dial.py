"""Connects a client to a bus in one step."""

import asyncio

from ledbld.bus import address
from ledbld.bus.connection import Connection
from ledbld.bus.names import ERROR, BusError


async def connect(bus: str, timeout_s: float = 10.0) -> Connection:
    """Connect to `system`, `session` or an address, or raise BusError with one sentence."""
    try:
        async with asyncio.timeout(timeout_s):
            connection = Connection(await address.dial(address.endpoints(bus)))
            try:
                await connection.ask_bus("Hello")
            except BaseException:
                connection.close()
                raise
            return connection
    except (OSError, ValueError, BusError) as error:
        raise BusError(ERROR + "NoServer", address.cannot_connect(bus, error)) from error
