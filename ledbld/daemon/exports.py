"""Puts the backlights on one bus connection, for as long as that lasts."""

from collections.abc import Callable
from functools import partial

from ledbld.bus import ROOT, Connection, object_path
from ledbld.core.backlight import Backlight
from ledbld.core.drive.faults import Fault
from ledbld.daemon.backlights import Backlights
from ledbld.service import interfaces
from ledbld.service.departures import Departures
from ledbld.service.objects import Objects

_SHOWN = ("State", "ActualBrightness", "DutyCycle")


class Exports:
    def __init__(self, connection: Connection, objects: Objects, backlights: Backlights) -> None:
        self._connection = connection
        self._objects = objects
        self._backlights = backlights
        self._departures = Departures(connection, self._on_departure)
        self._watched: dict[str, tuple[Backlight, Callable[[], None], Callable[[Fault], None]]] = {}
        for name, assembly in backlights.assemblies.items():
            self._export(name)
            self._tell_of_start(object_path(name), assembly.backlight)
        backlights.listeners.append(self._export)

    def paths(self) -> list[str]:
        return [object_path(name) for name in self._backlights.assemblies]

    def close(self) -> None:
        """Holds end with the connection, since no departure would be heard of."""
        self._backlights.listeners.remove(self._export)
        for backlight, watcher, fault_watcher in self._watched.values():
            backlight.watchers.remove(watcher)
            backlight.fault_watchers.remove(fault_watcher)
            if idleness := interfaces.idleness_of(backlight):
                for holder in idleness.holders:
                    idleness.release(holder)

    def _export(self, name: str) -> None:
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
            self._watched[name] = (backlight, watcher, fault_watcher)
        exported = [interfaces.backlight_interface(backlight)]
        if backlight.strings:
            exported.append(interfaces.strings_interface(backlight.strings))
        if any(getattr(backlight.behaviour, key) for key in interfaces.AUTOMATIC):
            exported.append(interfaces.auto_interface(backlight, self._departures))
        if assembly.simulator:
            exported.append(interfaces.simulator_interface(assembly.simulator))
        self._objects.export(path, exported)

    def _tell_of_start(self, path: str, backlight: Backlight) -> None:
        """The light started with no bus, and a client that waits for signals must hear how."""
        self._objects.signal_anyway(path, interfaces.BACKLIGHT, _SHOWN)
        if backlight.faults.current.kind not in ("none", "unmonitored"):
            self._emit(path, backlight.faults.current)

    def _emit(self, path: str, fault: Fault) -> None:
        self._connection.emit(path, interfaces.BACKLIGHT, "FaultChanged", "ss", list(fault[:2]))

    def _on_departure(self, sender: str) -> None:
        for backlight, *_ in self._watched.values():
            if idleness := interfaces.idleness_of(backlight):
                idleness.release(sender)
