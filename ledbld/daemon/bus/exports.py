"""Exports the daemon's objects on one bus connection, for as long as the connection lasts."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ledbld.bus.connection import Connection
from ledbld.bus.names import ROOT, object_path
from ledbld.core.backlight import Backlight
from ledbld.core.history import Fault
from ledbld.daemon.assembly import Assembly
from ledbld.daemon.backlights import Backlights
from ledbld.feature_table import AUTOMATIC
from ledbld.service import interfaces
from ledbld.service.departures import Departures
from ledbld.service.members import Interface
from ledbld.service.objects import Objects


class _Watch(NamedTuple):
    """The callbacks that were added to a backlight, kept so that they can be removed."""

    backlight: Backlight
    on_change: Callable[[], None]
    on_fault: Callable[[Fault], None]


class Exports:
    """Keeps one D-Bus object for each backlight, through reloads, and sends their signals."""

    def __init__(self, connection: Connection, objects: Objects, backlights: Backlights) -> None:
        self._connection = connection
        self._objects = objects
        self._backlights = backlights
        self._departures = Departures(connection, self._on_departure)
        self._watched: dict[str, _Watch] = {}
        for name, assembly in backlights.assemblies.items():
            path, fault = object_path(name), assembly.backlight.faults.current
            self._export(name)
            self._signal_all(path, self._interfaces(assembly))
            if fault.kind not in ("none", "unmonitored"):
                self._emit(path, fault)
        backlights.listeners.append(self._export)

    def export_manager(self, manager: Interface) -> None:
        """Export the root object, which lists the backlights."""
        self._objects.export(ROOT, [manager])
        self._signal_all(ROOT, [manager])

    def paths(self) -> list[str]:
        return [object_path(name) for name in self._backlights.assemblies]

    def close(self) -> None:
        """Stop watching, and release the callers' holds, since no holder would be seen to leave."""
        self._backlights.listeners.remove(self._export)
        for backlight, watcher, fault_watcher in self._watched.values():
            backlight.watchers.remove(watcher)
            backlight.fault_watchers.remove(fault_watcher)
        for caller in self._departures.watched:
            self._on_departure(caller)

    def _export(self, name: str) -> None:
        """Add, replace or remove one backlight's object."""
        path, assembly = object_path(name), self._backlights.assemblies.get(name)
        self._objects.changed(ROOT)
        if assembly is None:
            del self._watched[name]
            self._objects.export(path, [])
            return
        backlight = assembly.backlight
        if name not in self._watched:
            watcher, fault_watcher = partial(self._objects.changed, path), partial(self._emit, path)
            backlight.watchers.append(watcher)
            backlight.fault_watchers.append(fault_watcher)
            self._watched[name] = _Watch(backlight, watcher, fault_watcher)
        self._objects.export(path, self._interfaces(assembly))

    def _interfaces(self, assembly: Assembly) -> list[Interface]:
        backlight = assembly.backlight
        exported = [interfaces.backlight_interface(backlight)]
        if backlight.strings:
            exported.append(interfaces.strings_interface(backlight.strings))
        if any(getattr(backlight.behaviour, key) for key in AUTOMATIC):
            exported.append(interfaces.auto_interface(backlight, self._departures))
        if assembly.simulator:
            exported.append(interfaces.simulator_interface(assembly.simulator))
        return exported

    def _signal_all(self, path: str, exported: Sequence[Interface]) -> None:
        """Signal every property, since a client may still hold an earlier daemon's values."""
        for interface in exported:
            names = [name for name, each in interface.properties.items() if each.emits == "true"]
            self._objects.signal_anyway(path, interface.name, names)

    def _emit(self, path: str, fault: Fault) -> None:
        body = [fault.kind, fault.detail]
        self._connection.emit(path, interfaces.BACKLIGHT, "FaultChanged", "ss", body)

    def _on_departure(self, sender: str) -> None:
        for watch in self._watched.values():
            watch.backlight.release(sender)
