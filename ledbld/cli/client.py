"""Calls the daemon, and puts the bus's errors in the user's terms."""

import asyncio
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from functools import partial
from typing import Any, NoReturn

from ledbld.bus.connection import Connection
from ledbld.bus.dial import connect
from ledbld.bus.messages import Variant
from ledbld.bus.names import DBUS, ERROR, NAME, ROOT, BusError, object_path
from ledbld.cli.arguments import Request
from ledbld.cli.output import Failure

AUTO = "org.ledbld.Auto1"
BACKLIGHT = "org.ledbld.Backlight1"
MANAGER = "org.ledbld.Manager1"
SIMULATOR = "org.ledbld.Simulator1"
STRINGS = "org.ledbld.Strings1"
_PROPERTIES = "org.freedesktop.DBus.Properties"
_OBJECT_MANAGER = "org.freedesktop.DBus.ObjectManager"
_PEER = "org.freedesktop.DBus.Peer"
_SYSTEMD = "org.freedesktop.systemd1"
_UNIT = "/org/freedesktop/systemd1/unit/ledbld_2eservice"

_TIMEOUT_S = 25.0
_PING_EVERY_S = 5.0
_LONGEST_CALL_S = 3600.0
"""Ends a call that is stuck in a daemon that still answers, as a reload is on a dead disk."""
_NOT_RUNNING = (ERROR + "ServiceUnknown", ERROR + "NameHasNoOwner")
_LACKS = {
    AUTO: "has none of ambient, thermal, idle, schedule and display in its configuration",
    STRINGS: "has no control of single strings, which takes an MC34844 on an I2C bus",
}


class CallFailure(Failure):
    """A call ended in the D-Bus error `error_name`."""

    def __init__(self, error_name: str, sentence: str) -> None:
        super().__init__(sentence)
        self.error_name = error_name


class UnknownBacklight(Failure):
    """The daemon has no such backlight."""


class NoSuchInterface(Failure):
    """The backlight's configuration does not give it the interface."""


class TooOld(Failure):
    """The running daemon lacks a member, as it can between an upgrade and its restart."""

    def __init__(self, member: str) -> None:
        super().__init__(
            f"the running ledbld is older than this ledblctl, and has no {member}; "
            "try 'systemctl restart ledbld'"
        )


@asynccontextmanager
async def connected(request: Request) -> AsyncIterator["Client"]:
    """Connect to the request's bus, and yield a client for the first backlight that it names."""
    try:
        connection = await connect(request.bus)
    except BusError as error:
        raise CallFailure(error.name, str(error)) from None
    try:
        yield Client(connection, request, next(iter(request.backlights), None))
    finally:
        connection.close()


class Client:
    """Calls one backlight, or the daemon's manager object."""

    def __init__(self, connection: Connection, request: Request, name: str | None) -> None:
        self.connection = connection
        self.name = name
        """The backlight that is called. None stands for whichever is configured first."""
        self.path: str | None = None
        """The backlight's object, found at the first call. Set it to None to look it up again."""
        self._request = request
        self._bus = request.bus

    async def chosen(self) -> list["Client"]:
        """Return a client for each backlight that the command line chose."""
        if self._request.every:
            if clients := await self.every():
                return clients
            raise self._unknown({})
        names = self._request.backlights or (None,)
        return [Client(self.connection, self._request, name) for name in names]

    async def every(self) -> list["Client"]:
        """Return a client for each backlight that the daemon has, in configuration order."""
        known = (await self._backlights()).items()
        clients = [Client(self.connection, self._request, each["Name"]) for _, each in known]
        for client, (path, _) in zip(clients, known, strict=True):
            client.path = path
        return clients

    async def call(
        self,
        interface: str,
        member: str,
        signature: str = "",
        *arguments: Any,
        slow: bool = False,
        manage: bool = False,
    ) -> list[Any]:
        """Call a method, and return the values of its reply.

        Give `slow` for one that waits on the hardware: it goes on for as long as the daemon
        answers pings. `manage` allows as long, and lets polkit ask for a password at a terminal.
        """
        return await self._call(interface, interface, member, signature, arguments, slow, manage)

    async def read(self, interface: str) -> dict[str, Any]:
        """Return all of an interface's properties."""
        (values,) = await self._call(interface, _PROPERTIES, "GetAll", "s", (interface,))
        return _unwrap(values)

    async def write(self, interface: str, name: str, value: Variant) -> None:
        """Set a property."""
        await self._call(interface, _PROPERTIES, "Set", "ssv", (interface, name, value))

    def subscribe_to_restarts(self) -> None:
        """Have the bus send a signal whenever the daemon joins or leaves it."""
        rule = f"type='signal',sender='{DBUS[0]}',member='NameOwnerChanged',arg0='{NAME}'"
        self.connection.tell_bus("AddMatch", rule)

    async def _backlights(self) -> dict[str, dict[str, Any]]:
        """Return each backlight's properties by its path, in configuration order."""
        paths = await self._paths()
        (objects,) = await self._send(ROOT, _OBJECT_MANAGER, "GetManagedObjects")
        return {path: _unwrap(objects[path][BACKLIGHT]) for path in paths if path in objects}

    async def _call(
        self,
        about: str,
        interface: str,
        member: str,
        signature: str,
        body: tuple[Any, ...],
        slow: bool = False,
        manage: bool = False,
    ) -> list[Any]:
        path = ROOT if about == MANAGER else await self._backlight_path()
        try:
            return await self._send(path, interface, member, signature, body, slow, manage)
        except CallFailure as failure:
            if path == ROOT or not failure.error_name.startswith(ERROR + "Unknown"):
                raise
            known = await self._backlights()
            if path not in known:
                raise self._unknown(known) from None
            if about in _LACKS:
                raise NoSuchInterface(f"backlight {known[path]['Name']} {_LACKS[about]}") from None
            raise TooOld(member) from None

    async def _backlight_path(self) -> str:
        if self.path is None:
            if self.name is None:
                self.path = next(iter(await self._paths()), None)
            elif self.name.isascii() and self.name.replace("-", "0").replace("_", "0").isalnum():
                self.path = object_path(self.name)  # the call itself shows whether it exists
        if self.path is None:
            raise self._unknown(await self._backlights())
        return self.path

    async def _paths(self) -> list[str]:
        (paths,) = await self._send(ROOT, _PROPERTIES, "Get", "ss", (MANAGER, "Backlights"))
        return list(paths.value)

    def _unknown(self, known: dict[str, dict[str, Any]]) -> Failure:
        names = ", ".join(properties["Name"] for properties in known.values())
        if not names:
            return UnknownBacklight("ledbld has no backlights; add one to its configuration")
        if self.name is None:
            return UnknownBacklight(f"a reload removed the backlight; ledbld has: {names}")
        return UnknownBacklight(f"there is no backlight '{self.name}'; ledbld has: {names}")

    async def _send(
        self,
        path: str,
        interface: str,
        member: str,
        signature: str = "",
        body: tuple[Any, ...] = (),
        slow: bool = False,
        manage: bool = False,
    ) -> list[Any]:
        send = partial(
            self._call_patiently if slow or manage else self.connection.call,
            *(NAME, path, interface, member, signature, body),
            timeout_s=_TIMEOUT_S,
            interactive=manage and os.isatty(0),
        )
        try:
            try:
                # Activation would undo `systemctl stop`, and stall on a bad configuration.
                return await send(autostart=False)
            except BusError as error:
                if error.name not in _NOT_RUNNING or not await self._service_is_active():
                    raise
            # The daemon lights the panel before it joins the bus. With activation allowed, the
            # bus holds this call until it has joined.
            return await send(autostart=True)
        except BusError as error:
            raise CallFailure(error.name, self._explain(error)) from None

    async def _call_patiently(
        self, *call: Any, timeout_s: float, interactive: bool, autostart: bool
    ) -> list[Any]:
        """Wait for a reply until the daemon has left a ping unanswered for `timeout_s`.

        A self-test can wait out `supply_off_time` for every string, which may take many minutes.
        A daemon that hangs must be reported sooner than that.
        """
        send = partial(self.connection.call, interactive=interactive, autostart=autostart)
        reply = asyncio.create_task(send(*call, timeout_s=_LONGEST_CALL_S))
        watch = asyncio.create_task(self._ping_until_failure(timeout_s, autostart))
        try:
            await asyncio.wait([reply, watch], return_when=asyncio.FIRST_COMPLETED)
            return reply.result() if reply.done() else watch.result()
        finally:
            reply.cancel()
            watch.cancel()
            await asyncio.gather(reply, watch, return_exceptions=True)

    async def _ping_until_failure(self, timeout_s: float, autostart: bool) -> NoReturn:
        await asyncio.sleep(_PING_EVERY_S)
        # The daemon keeps each caller's order, so on the call's own connection a ping would wait
        # for the password to be typed.
        with closing(await connect(self._bus)) as connection:
            while True:
                await connection.call(
                    NAME, ROOT, _PEER, "Ping", timeout_s=timeout_s, autostart=autostart
                )
                await asyncio.sleep(_PING_EVERY_S)

    async def _service_is_active(self) -> bool:
        if self._bus != "system":
            return False
        wanted = (f"{_SYSTEMD}.Unit", "ActiveState")
        try:
            (state,) = await self.connection.call(
                *(_SYSTEMD, _UNIT, _PROPERTIES, "Get", "ss", wanted),
                timeout_s=_TIMEOUT_S,
                autostart=False,
            )
        except BusError:
            return False
        return state.value in ("active", "reloading")

    def _explain(self, error: BusError) -> str:
        if error.name in _NOT_RUNNING:
            if self._bus == "system":
                return "ledbld is not running on the system bus; try 'systemctl start ledbld'"
            where = "the session bus" if self._bus == "session" else f"the bus at {self._bus}"
            return f"ledbld is not running on {where}; start it with the same --bus"
        if error.name == ERROR + "NoReply":
            return f"ledbld did not answer ({error}); see its log"
        return str(error)


def _unwrap(values: dict[str, Variant]) -> dict[str, Any]:
    return {name: variant.value for name, variant in values.items()}
