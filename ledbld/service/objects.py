"""The exported objects, the standard interfaces on them, and their signals."""

import asyncio
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from ledbld.bus.connection import Connection
from ledbld.bus.messages import Variant
from ledbld.bus.names import ERROR, ROOT, BusError
from ledbld.service.members import CONTROL, Interface, Method, Property, introspect

PROPERTIES = "org.freedesktop.DBus.Properties"
_OBJECT_MANAGER = "org.freedesktop.DBus.ObjectManager"
_SIGNAL_SPACING_S = 0.01
_ANCESTORS = ("/", "/org")
_DIFFERENT = object()
"""Stands in for the last signalled value of a property that must be signalled again."""
_MACHINE_ID_FILES = ("/etc/machine-id", "/var/lib/dbus/machine-id")


class Objects:
    """The objects on one connection. Finds their members, and signals their changes."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._loop = asyncio.get_running_loop()
        self._objects: dict[str, dict[str, Interface]] = {}
        self._signalled: dict[str, dict[tuple[str, str], Any]] = {}
        self._changed: dict[str, None] = {}
        self._flush: asyncio.Handle | None = None
        self._flushed_at = -math.inf

    def export(self, path: str, interfaces: Sequence[Interface]) -> None:
        """Add an object or replace its interfaces. With no interfaces, remove the object."""
        before = self._objects.get(path, {})
        after = {interface.name: interface for interface in interfaces}
        signalled = self._signalled.pop(path, {})
        if after:
            self._objects[path] = after
            self._signalled[path] = {
                (interface.name, name): signalled.get((interface.name, name), _value(prop))
                for interface in interfaces
                for name, prop in interface.properties.items()
                if prop.emits == "true"
            }
        else:
            del self._objects[path]
        if before:
            self.changed(path)
        if removed := [name for name in before if name not in after]:
            self._connection.emit(
                ROOT, _OBJECT_MANAGER, "InterfacesRemoved", "oas", [path, removed]
            )
        # The root is exported last, so the objects that the daemon starts with are no news.
        if after.keys() - before.keys() and path != ROOT and ROOT in self._objects:
            added = {name: self._values(path, after[name]) for name in after if name not in before}
            self._connection.emit(
                ROOT, _OBJECT_MANAGER, "InterfacesAdded", "oa{sa{sv}}", [path, added]
            )

    def changed(self, path: str) -> None:
        """Note that an object's properties may have changed. Rapid changes share a signal."""
        self._changed[path] = None
        if self._flush is None:
            due = self._flushed_at + _SIGNAL_SPACING_S
            if due > self._loop.time():
                self._flush = self._loop.call_at(due, self._signal_changes)
            else:
                self._flush = self._loop.call_soon(self._signal_changes)

    def signal_anyway(self, path: str, interface: str, names: Sequence[str]) -> None:
        """Signal these properties once they have settled, even if they have not changed."""
        for name in names:
            self._signalled[path][interface, name] = _DIFFERENT
        self.changed(path)

    def reveal(self, path: str, name: str) -> None:
        """Note that a method's reply has told its caller the value of this property."""
        interface, prop = self._property(path, "", name)
        self._told(path, interface, name, prop.get())

    def method(self, path: str, interface: str | None, member: str) -> Method:
        """Find the method that a call names, or raise BusError if there is none."""
        own = self._objects.get(path, {})
        if interface in own and member in own[interface].methods:
            return own[interface].methods[member]
        for candidate in [*own.values(), *self._standard(path)]:
            if interface in (None, candidate.name) and member in candidate.methods:
                return candidate.methods[member]
        if not own and path not in _ANCESTORS:
            known = ", ".join(other for other in self._objects if other != ROOT) or "none"
            raise BusError(ERROR + "UnknownObject", f"no object at {path}; the backlights: {known}")
        if interface and interface not in own:
            self._interface(path, interface)
        raise BusError(ERROR + "UnknownMethod", f"{interface or path} has no method {member}")

    def _standard(self, path: str) -> list[Interface]:
        peer = Interface(
            "org.freedesktop.DBus.Peer",
            {
                "Ping": Method(lambda: None),
                "GetMachineId": Method(_machine_id, gives={"machine_uuid": "s"}),
            },
        )
        if path not in self._objects and path not in _ANCESTORS:
            return [peer]
        introspectable = Interface(
            "org.freedesktop.DBus.Introspectable",
            {"Introspect": Method(partial(self._introspect, path), gives={"xml_data": "s"})},
        )
        standard = [self._properties(path), introspectable, peer]
        return [*standard, self._object_manager()] if path == ROOT else standard

    def _properties(self, path: str) -> Interface:
        which = {"interface_name": "s", "property_name": "s"}
        methods = {
            "Get": Method(partial(self._get, path), which, {"value": "v"}),
            "GetAll": Method(
                partial(self._get_all, path), {"interface_name": "s"}, {"properties": "a{sv}"}
            ),
            "Set": Method(partial(self._set, path), which | {"value": "v"}, right=CONTROL),
        }
        changed = {"interface_name": "s", "changed": "a{sv}", "invalidated": "as"}
        return Interface(PROPERTIES, methods, signals={"PropertiesChanged": changed})

    def _object_manager(self) -> Interface:
        def managed() -> dict[str, Any]:
            return {
                path: {
                    name: self._values(path, interface) for name, interface in interfaces.items()
                }
                for path, interfaces in self._objects.items()
                if path != ROOT
            }

        return Interface(
            _OBJECT_MANAGER,
            {"GetManagedObjects": Method(managed, gives={"objects": "a{oa{sa{sv}}}"})},
            signals={
                "InterfacesAdded": {"object_path": "o", "interfaces": "a{sa{sv}}"},
                "InterfacesRemoved": {"object_path": "o", "interfaces": "as"},
            },
        )

    def _introspect(self, path: str) -> str:
        prefix = path.rstrip("/") + "/"
        below = [other[len(prefix) :] for other in self._objects if other.startswith(prefix)]
        children = dict.fromkeys(rest.split("/")[0] for rest in below)
        return introspect([*self._objects.get(path, {}).values(), *self._standard(path)], children)

    def _interface(self, path: str, name: str) -> Interface:
        own = self._objects.get(path, {})
        if name in own:
            return own[name]
        for interface in self._standard(path):
            if interface.name == name:
                return interface
        raise BusError(ERROR + "UnknownInterface", f"{path} has no interface {name}")

    def _property(self, path: str, interface: str, name: str) -> tuple[str, Property]:
        """Find a property and the name of its interface. An empty `interface` means any."""
        own = self._objects.get(path, {}).values()
        for candidate in [self._interface(path, interface)] if interface else own:
            if name in candidate.properties:
                return candidate.name, candidate.properties[name]
        raise BusError(ERROR + "UnknownProperty", f"{interface or path} has no property {name}")

    def _get(self, path: str, interface: str, name: str) -> Variant:
        interface, prop = self._property(path, interface, name)
        return Variant(prop.signature, self._told(path, interface, name, prop.get()))

    def _get_all(self, path: str, interface: str) -> dict[str, Variant]:
        own = self._objects.get(path, {}).values()
        interfaces = [self._interface(path, interface)] if interface else own
        return {k: v for each in interfaces for k, v in self._values(path, each).items()}

    def _set(self, path: str, interface: str, name: str, value: Variant) -> None:
        interface, prop = self._property(path, interface, name)
        if prop.set is None:
            raise BusError(ERROR + "PropertyReadOnly", f"{name} can only be read")
        if value.signature != prop.signature:
            sentence = f'{name} has the type "{prop.signature}", not "{value.signature}"'
            raise BusError(ERROR + "InvalidArgs", sentence)
        prop.set(value.value)
        self._told(path, interface, name, value.value)

    def _values(self, path: str, interface: Interface) -> dict[str, Variant]:
        return {
            name: Variant(prop.signature, self._told(path, interface.name, name, value))
            for name, prop in interface.properties.items()
            if (value := _value(prop)) is not None
        }

    def _told(self, path: str, interface: str, name: str, value: Any) -> Any:
        """Note that a client is being told `value`, and return it.

        If that is not the value last signalled, the settled value is signalled even if it turns
        out unchanged. Otherwise a client that merges signals would keep the passing one.
        """
        if self._signalled[path].get((interface, name), value) != value:
            self.signal_anyway(path, interface, [name])
        return value

    def _signal_changes(self) -> None:
        self._flushed_at, self._flush = self._loop.time(), None
        if self._connection.congested:
            self._flush = self._loop.call_later(10 * _SIGNAL_SPACING_S, self._signal_changes)
            return
        paths, self._changed = self._changed, {}
        for path in paths:
            for interface in self._objects.get(path, {}).values():
                if news := self._news(self._signalled[path], interface):
                    body = [interface.name, news, []]
                    self._connection.emit(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", body)

    def _news(
        self, signalled: dict[tuple[str, str], Any], interface: Interface
    ) -> dict[str, Variant]:
        news = {}
        for name, prop in interface.properties.items():
            if prop.emits == "true" and (prop.is_settled is None or prop.is_settled()):
                value = _value(prop)
                if value is not None and value != signalled[interface.name, name]:
                    signalled[interface.name, name] = value
                    news[name] = Variant(prop.signature, value)
        return news


def _machine_id() -> str:
    """Read the machine's id from its file, since the stock policy forbids asking the bus."""
    for path in _MACHINE_ID_FILES:
        with suppress(OSError), open(path, "rb") as file:
            if len(machine_id := file.read(64).strip()) == 32 and machine_id.isalnum():
                return machine_id.decode()
    raise BusError(ERROR + "FileNotFound", f"there is no id in {_MACHINE_ID_FILES[0]}")


def _value(prop: Property) -> Any:
    """Return a property's value, or None if a plugin raises.

    One plugin's error must not hide the other properties and backlights. `Get` reports it.
    """
    try:
        return prop.get()
    except (Exception, SystemExit):
        return None
