"""Calls to the daemon, with the bus's errors put in the user's terms."""

import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

from ledbld.bus import (
    DBUS,
    ERROR,
    NAME,
    ROOT,
    BusError,
    Connection,
    Variant,
    connect,
    object_path,
)
from ledbld.cli.arguments import Request
from ledbld.cli.output import Failure

AUTO = "org.ledbld.Auto1"
BACKLIGHT = "org.ledbld.Backlight1"
MANAGER = "org.ledbld.Manager1"
SIMULATOR = "org.ledbld.Simulator1"
STRINGS = "org.ledbld.Strings1"
_PROPERTIES = "org.freedesktop.DBus.Properties"
_OBJECT_MANAGER = "org.freedesktop.DBus.ObjectManager"
_SYSTEMD = "org.freedesktop.systemd1"
_UNIT = "/org/freedesktop/systemd1/unit/ledbld_2eservice"

_PROMPT_S = 25.0
_PATIENT_S = 300.0  # ramps at 100 Hz, a PLL locking, or somebody typing a password
_NOT_RUNNING = (ERROR + "ServiceUnknown", ERROR + "NameHasNoOwner")
_LACKS = {
    AUTO: "has none of ambient, thermal, idle and display in its configuration",
    STRINGS: "has no control of single strings, which takes an MC34844 on an I2C bus",
}


class CallFailure(Failure):
    def __init__(self, error_name: str, sentence: str) -> None:
        super().__init__(sentence)
        self.error_name = error_name


class UnknownBacklight(Failure):
    pass


@asynccontextmanager
async def connected(request: Request) -> AsyncIterator["Client"]:
    try:
        connection = await connect(request.bus)
    except BusError as error:
        raise CallFailure(error.name, str(error)) from None
    try:
        yield Client(connection, request)
    finally:
        connection.close()


class Client:
    """Speaks to the backlight that the command line chose."""

    def __init__(self, connection: Connection, request: Request) -> None:
        self.connection = connection
        self.path: str | None = None
        """Found at the first call. None has it looked up again."""
        self._bus = request.bus
        self._name = request.backlight

    async def call(
        self,
        interface: str,
        member: str,
        signature: str = "",
        *arguments: Any,
        slow: bool = False,
        manage: bool = False,
    ) -> list[Any]:
        """`slow` waits on the hardware. `manage` does too, and lets polkit ask at a terminal."""
        return await self._call(interface, interface, member, signature, arguments, slow, manage)

    async def read(self, interface: str) -> dict[str, Any]:
        (values,) = await self._call(interface, _PROPERTIES, "GetAll", "s", (interface,))
        return _unwrap(values)

    async def write(self, interface: str, name: str, value: Variant) -> None:
        await self._call(interface, _PROPERTIES, "Set", "ssv", (interface, name, value))

    async def backlights(self) -> dict[str, dict[str, Any]]:
        """Each backlight's path and properties, in configuration order."""
        paths = await self._paths()
        (objects,) = await self._send(ROOT, _OBJECT_MANAGER, "GetManagedObjects")
        return {path: _unwrap(objects[path][BACKLIGHT]) for path in paths if path in objects}

    def subscribe_to_restarts(self) -> None:
        rule = f"type='signal',sender='{DBUS[0]}',member='NameOwnerChanged',arg0='{NAME}'"
        self.connection.tell_bus("AddMatch", rule)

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
            known = await self.backlights()
            if path not in known:
                raise self._unknown(known) from None
            if about in _LACKS:
                raise Failure(f"backlight {known[path]['Name']} {_LACKS[about]}") from None
            raise

    async def _backlight_path(self) -> str:
        if self.path is None:
            if self._name is None:
                self.path = next(iter(await self._paths()), None)
            elif self._name.isascii() and self._name.replace("-", "0").replace("_", "0").isalnum():
                self.path = object_path(self._name)  # the call itself shows whether it exists
        if self.path is None:
            raise self._unknown(await self.backlights())
        return self.path

    async def _paths(self) -> list[str]:
        (paths,) = await self._send(ROOT, _PROPERTIES, "Get", "ss", (MANAGER, "Backlights"))
        return list(paths.value)

    def _unknown(self, known: dict[str, dict[str, Any]]) -> Failure:
        names = ", ".join(properties["Name"] for properties in known.values())
        if not names:
            return UnknownBacklight("ledbld has no backlights; add one to its configuration")
        if self._name is None:
            return UnknownBacklight(f"a reload removed the backlight; ledbld has: {names}")
        return UnknownBacklight(f"there is no backlight '{self._name}'; ledbld has: {names}")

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
            self.connection.call,
            *(NAME, path, interface, member, signature, body),
            timeout_s=_PATIENT_S if slow or manage else _PROMPT_S,
            interactive=manage and os.isatty(0),
        )
        try:
            try:
                # Activation would undo `systemctl stop`, and stall on a bad configuration.
                return await send(autostart=False)
            except BusError as error:
                if error.name not in _NOT_RUNNING or not await self._service_is_active():
                    raise
            # It lights the panel before it joins the bus, which holds this call until it has.
            return await send(autostart=True)
        except BusError as error:
            raise CallFailure(error.name, self._explain(error)) from None

    async def _service_is_active(self) -> bool:
        if self._bus != "system":
            return False
        wanted = (f"{_SYSTEMD}.Unit", "ActiveState")
        try:
            (state,) = await self.connection.call(
                *(_SYSTEMD, _UNIT, _PROPERTIES, "Get", "ss", wanted),
                timeout_s=_PROMPT_S,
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
