"""The set of backlights on the bus, through start, reload, suspend and exit."""

import asyncio
from functools import partial

from ledbld.bus import ROOT, Connection, object_path
from ledbld.core.clock import Clock
from ledbld.core.faults import Fault
from ledbld.core.policy import Inputs
from ledbld.daemon.hosts import Hosts
from ledbld.daemon.loop import WAKE_UP_S
from ledbld.daemon.panel import Panel, Past, Trace, stand_in
from ledbld.service import interfaces
from ledbld.service.departures import Departures
from ledbld.service.handover import Handover
from ledbld.service.members import Interface
from ledbld.service.objects import Objects
from ledbld.service.state import StateFile
from ledbld.service.supervisor import Supervisor
from ledbld.settings import BacklightSettings, BrokenBacklight, Configuration


class Panels:
    def __init__(
        self,
        connection: Connection,
        objects: Objects,
        hosts: Hosts,
        state: StateFile,
        supervisor: Supervisor,
        trace: Trace | None,
    ) -> None:
        self._connection = connection
        self._objects = objects
        self._hosts = hosts
        self._state = state
        self._supervisor = supervisor
        self._trace = trace
        self._clock = Clock(asyncio.get_running_loop(), WAKE_UP_S)
        self._departures = Departures(connection, self._on_departure)
        self._panels: dict[str, Panel] = {}
        self._simulators: dict[str, interfaces.Simulator | None] = {}
        self._sleeping = False

    def paths(self) -> list[str]:
        return [object_path(name) for name in self._panels]

    def status(self) -> str:
        return "; ".join(map(_status, self._panels.values())) or "no backlights are configured"

    def prepare(self, configuration: Configuration) -> None:
        """Export every backlight, touching no hardware."""
        for settings in map(_runnable, configuration):
            self._add(settings, None)

    def start(self) -> None:
        for panel in self._panels.values():
            panel.start()

    async def until_devices_tried(self) -> None:
        for panel in list(self._panels.values()):
            await panel.ports.tried.wait()

    async def reload(self, configuration: Configuration) -> None:
        wanted = {settings.name: settings for settings in map(_runnable, configuration)}
        outdated = {
            name: panel
            for name, panel in self._panels.items()
            if name not in wanted
            or wanted[name].hardware != panel.settings.hardware
            or wanted[name].broken != panel.settings.broken
        }
        # All of them let go first, since a line may move from one backlight to another.
        await asyncio.gather(*(panel.remove() for panel in outdated.values()))
        for name in outdated.keys() - wanted.keys():
            del self._panels[name], self._simulators[name]
            self._objects.export(object_path(name), [])
        for name, settings in wanted.items():
            if name in outdated or name not in self._panels:
                self._add(settings, outdated.get(name)).start()
            elif settings.behaviour != self._panels[name].settings.behaviour:
                self._panels[name].behave(settings)
                self._export(self._panels[name])
        self._panels = {name: self._panels[name] for name in wanted}
        self._objects.changed(ROOT)
        self._supervisor.status_changed()

    async def prepare_for_sleep(self, sleeping: bool) -> None:
        self._sleeping = sleeping
        backlights = [panel.backlight for panel in self._panels.values()]
        for backlight in backlights:
            backlight.set_suspended(sleeping)
        if sleeping:
            await asyncio.gather(*(b.driver.until_resting() for b in backlights))

    async def leave(self, *, keep_all_lit: bool) -> None:
        await asyncio.gather(
            *(
                panel.leave(lit=keep_all_lit or panel.settings.behaviour.lit_on_exit)
                for panel in self._panels.values()
            )
        )

    def _add(self, settings: BacklightSettings, predecessor: Panel | None) -> Panel:
        name = settings.name
        handover = None
        if self._supervisor.is_present:
            handover = Handover(self._supervisor, settings, self._hosts.simulated)
        inputs: Inputs | None = predecessor.backlight.inputs if predecessor else None
        past = Past(self._state.get(name), handover, inputs)
        try:
            panel = self._assemble(settings, past)
        except (Exception, SystemExit) as error:  # a plugin may raise anything
            reason = f"the {settings.chip} plugin raised {type(error).__name__}: {error}"
            broken = BrokenBacklight(name, settings.chip, reason, settings.behaviour)
            panel = self._assemble(stand_in(broken), past)
        if predecessor:
            panel.automation.idle_holders = predecessor.automation.idle_holders
        if self._sleeping:
            panel.backlight.set_suspended(True)
        self._panels[name] = panel
        panel.backlight.watchers.append(partial(self._on_change, panel, object_path(name)))
        panel.backlight.fault_watchers.append(partial(self._on_fault, object_path(name)))
        self._export(panel)
        if predecessor and predecessor.backlight.faults.current != panel.backlight.faults.current:
            self._on_fault(object_path(name), panel.backlight.faults.current)
        return panel

    def _assemble(self, settings: BacklightSettings, past: Past) -> Panel:
        host, self._simulators[settings.name] = self._hosts.host_for(settings)
        return Panel(settings, host, past, self._clock, self._trace)

    def _export(self, panel: Panel) -> None:
        backlight, behaviour = panel.backlight, panel.settings.behaviour
        exported: list[Interface] = [interfaces.backlight_interface(backlight, panel.automation)]
        if backlight.strings:
            exported.append(interfaces.strings_interface(backlight.strings))
        if behaviour.ambient or behaviour.thermal or behaviour.idle:
            exported.append(
                interfaces.auto_interface(backlight, panel.automation, self._departures)
            )
        if simulator := self._simulators[backlight.name]:
            exported.append(interfaces.simulator_interface(simulator))
        self._objects.export(object_path(backlight.name), exported)

    def _on_change(self, panel: Panel, path: str) -> None:
        self._objects.changed(path)
        self._supervisor.status_changed()
        saved, name = panel.saved, panel.settings.name
        # The default level is no choice of the user's, so by itself it is not worth a write.
        if self._state.get(name) or saved != (
            panel.settings.behaviour.default_brightness,
            True,
            (),
        ):
            self._state.put(name, saved)

    def _on_fault(self, path: str, fault: Fault) -> None:
        self._connection.emit(path, interfaces.BACKLIGHT, "FaultChanged", "ss", list(fault[:2]))

    def _on_departure(self, sender: str) -> None:
        for panel in self._panels.values():
            panel.automation.release_idle(sender)


def _runnable(settings: BacklightSettings | BrokenBacklight) -> BacklightSettings:
    return stand_in(settings) if isinstance(settings, BrokenBacklight) else settings


def _status(panel: Panel) -> str:
    backlight = panel.backlight
    status = f"{backlight.name}: {backlight.driver.state}, {backlight.inputs.level:g}%"
    return f"{status}, fault {backlight.faults.chip.kind}" if backlight.faults.chip else status
