"""Gets the daemon onto its bus, and back onto the system bus after each restart."""

import asyncio
import importlib
import logging
import os
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from ledbld.bus import address
from ledbld.daemon.errors import CannotRun, NameRefused
from ledbld.daemon.lock import take_lock
from ledbld.worker import Worker

if TYPE_CHECKING:
    from ledbld.daemon.bus.presence import Presence, Served

_PRIVATE_BUS_TIMEOUT_S = 10.0
_CHIP_TIMEOUT_S = 1.0
"""With no bus yet, systemd is told of readiness once the chips have started, or after this long."""
_READY_GRACE_S = 0.5
"""How long readiness waits for the bus name. A running bus grants the name at once, but a socket
whose bus has not started yet must not delay the boot."""

_log = logging.getLogger("ledbld")


class Link:
    """Owns the daemon's lock and its connection to the bus.

    A session or private bus must be there from the start, and the daemon ends with it. The system
    bus may come late or restart, and the light carries on meanwhile.
    """

    def __init__(self, bus: str, worker: Worker) -> None:
        self._bus = bus
        self._worker = worker
        self._endpoints: list[address.Endpoint] = []
        self._lock: int | None = None
        self._socket: socket.socket | None = None
        self._presence: Presence | None = None

    async def claim(self) -> None:
        """Lock out other daemons, and dial any bus but the system's. Raises CannotRun.

        This runs before any hardware access, so it must not load dbus-next.
        """
        try:
            self._endpoints = address.endpoints(self._bus)
            self._lock = take_lock(self._endpoints[0])
            if self._bus != "system":
                async with asyncio.timeout(_PRIVATE_BUS_TIMEOUT_S):
                    self._socket = await address.dial(self._endpoints)
        except (OSError, ValueError) as error:
            raise CannotRun(address.cannot_connect(self._bus, error)) from None

    async def serve(self, served: "Served", on_ready: Callable[[], None]) -> None:
        """Serve calls until CannotRun is raised. `on_ready` may be called more than once."""
        if self._socket:
            await self._serve_private(self._socket, served, on_ready)
        else:
            await self._serve_system(served, on_ready)

    def close(self) -> None:
        """Unlock and then disconnect, so that whoever sees the name go can start a new daemon."""
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None
        self._hang_up()

    async def _serve_private(
        self, sock: socket.socket, served: "Served", on_ready: Callable[[], None]
    ) -> None:
        presence = await self._appear(sock, served)
        try:
            async with asyncio.timeout(_PRIVATE_BUS_TIMEOUT_S):
                await presence.until_named()
        except OSError as error:
            raise CannotRun(address.cannot_connect(self._bus, error)) from None
        on_ready()
        await presence.until_gone()
        raise CannotRun("the bus has gone away; leaving the light as it is, to be started again")

    async def _serve_system(self, served: "Served", on_ready: Callable[[], None]) -> None:
        retries = address.pauses()
        logged: set[type[Exception]] = set()
        while True:
            presence = await self._appear(await self._dial_system(served, on_ready), served)
            grace = asyncio.get_running_loop().call_later(_READY_GRACE_S, on_ready)
            try:
                await presence.until_named()
            except (OSError, NameRefused) as error:
                if type(error) not in logged:
                    logged.add(type(error))
                    level = logging.ERROR if isinstance(error, NameRefused) else logging.INFO
                    _log.log(level, "not on the system bus yet: %s", error)
            else:
                on_ready()
                _log.info("serving on the system bus")
                await presence.until_gone()
                _log.warning("the system bus has gone away; the light goes on without it")
                retries, logged = address.pauses(), set()
            finally:
                grace.cancel()
            on_ready()
            self._hang_up()
            await asyncio.sleep(next(retries))

    async def _dial_system(self, served: "Served", on_ready: Callable[[], None]) -> socket.socket:
        with suppress(OSError):
            return await address.dial(self._endpoints)
        with suppress(TimeoutError):
            await asyncio.wait_for(served.backlights.until_started(), _CHIP_TIMEOUT_S)
        on_ready()
        _log.info("waiting for the system bus")
        # Loading this during the wait lets the daemon take its name as soon as the bus is up.
        await self._load("ledbld.daemon.bus.presence")
        await self._load("ledbld.daemon.bus.waiting")
        from ledbld.daemon.bus.waiting import dial_when_there

        return await dial_when_there(self._endpoints, self._worker)

    async def _appear(self, sock: socket.socket, served: "Served") -> "Presence":
        self._socket = sock
        await self._load("ledbld.daemon.bus.presence")
        from ledbld.daemon.bus.presence import Presence

        self._presence = Presence(sock, self._bus, served)
        return self._presence

    async def _load(self, module: str) -> None:
        """Import a module in a thread, since on a small board it would stall the first ramp."""
        if module not in sys.modules:
            await self._worker.run(importlib.import_module, module)

    def _hang_up(self) -> None:
        if self._presence:
            self._presence.close()
        elif self._socket:
            self._socket.close()
        self._presence = self._socket = None
