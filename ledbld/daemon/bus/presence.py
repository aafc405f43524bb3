"""Sets the daemon up on one bus connection: its name, its objects and its call server.

Importing this module loads dbus-next, which is slow, so `Link` waits until the light has started.
"""

import asyncio
import socket
from collections.abc import Awaitable
from typing import Protocol

from ledbld.bus.connection import Connection
from ledbld.bus.names import DISCONNECTED, ERROR, NAME, BusError
from ledbld.daemon.backlights import Backlights
from ledbld.daemon.bus.exports import Exports
from ledbld.daemon.errors import CannotRun, NameRefused
from ledbld.service.authorization import Authority
from ledbld.service.calls import CallServer
from ledbld.service.interfaces import manager_interface
from ledbld.service.objects import Objects

_DO_NOT_QUEUE, _PRIMARY_OWNER = 4, 1


class Served(Protocol):
    """The parts of the daemon that the bus gives access to. They outlast any one connection."""

    backlights: Backlights

    def reload(self) -> Awaitable[None]: ...

    async def prepare_for_sleep(self, sleeping: bool) -> None: ...

    def on_bus_gone(self) -> None: ...


class Presence:
    """Asks for the daemon's bus name and serves calls, until the connection ends."""

    def __init__(self, sock: socket.socket, bus: str, served: Served) -> None:
        self._served = served
        self._connection = connection = Connection(sock)
        # The name is requested before any signal is sent, because clients subscribe by that name.
        # No call is read before this constructor returns, so none can miss an object.
        self._joining = asyncio.gather(
            connection.ask_bus("Hello"),
            connection.ask_bus("RequestName", "su", NAME, _DO_NOT_QUEUE),
        )
        objects = Objects(connection)
        self._exports = Exports(connection, objects, served.backlights)
        manager = manager_interface(self._exports.paths, served.reload, served.prepare_for_sleep)
        self._exports.export_manager(manager)
        CallServer(connection, objects, Authority(connection, bus))

    async def until_named(self) -> None:
        """Wait, with no timeout, until the name is ours. Raises CannotRun or ConnectionError."""
        try:
            _, (outcome,) = await self._joining
        except BusError as error:
            if error.name in (DISCONNECTED, ERROR + "LimitsExceeded"):
                raise ConnectionError(str(error)) from None
            remedy = "is its bus policy installed, and has the bus been reloaded?"
            raise NameRefused(f"cannot own {NAME}: {error}; {remedy}") from None
        if outcome != _PRIMARY_OWNER:
            raise CannotRun(f"another ledbld is already running: {NAME} is taken on this bus")

    async def until_gone(self) -> None:
        await self._connection.closed.wait()
        self._served.on_bus_gone()

    def close(self) -> None:
        self._connection.close()
        self._exports.close()
