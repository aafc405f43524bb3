"""The daemon's backlights through start, reload, suspend and exit. They need no bus."""

import asyncio
from collections.abc import Callable
from functools import partial

from ledbld.core.backlight import Backlight
from ledbld.core.clock import Clock
from ledbld.daemon.assembly import Assembly, Surroundings, Trace, stand_in
from ledbld.daemon.hosts import Hosts
from ledbld.daemon.loop import WAKE_UP_S
from ledbld.daemon.memory import Memory
from ledbld.service.state import StateFile
from ledbld.service.supervisor import Supervisor
from ledbld.settings import BacklightSettings, BrokenBacklight, Configuration


class Backlights:
    def __init__(
        self,
        configuration: Configuration,
        hosts: Hosts,
        state: StateFile,
        supervisor: Supervisor,
        trace: Trace | None,
    ) -> None:
        """Touches no hardware."""
        self.listeners: list[Callable[[str], None]] = []
        """Told the name of a backlight that a reload has added, changed or removed."""
        self._supervisor = supervisor
        self._changed = asyncio.Event()
        self.sleeping = False
        clock = Clock(asyncio.get_running_loop(), WAKE_UP_S)
        self._around = Surroundings(
            hosts, clock, supervisor if supervisor.is_present else None, trace
        )
        self.assemblies: dict[str, Assembly] = {}
        self._memory = Memory(state, self.assemblies)
        for each in configuration:
            self.assemblies[each.name] = self._assemble(_runnable(each))

    def status(self) -> str:
        statuses = (_status(assembly.backlight) for assembly in self.assemblies.values())
        return "; ".join(statuses) or "no backlights are configured"

    def start(self) -> None:
        for assembly in self.assemblies.values():
            assembly.start()
            self._memory.dim_while_waiting(assembly)

    async def until_devices_tried(self) -> None:
        for assembly in list(self.assemblies.values()):
            await assembly.ports.tried.wait()

    async def until_started(self) -> None:
        """Each chip has started, or has failed to."""
        while any(each.backlight.state == "starting" for each in self.assemblies.values()):
            self._changed.clear()
            await self._changed.wait()

    async def reload(self, configuration: Configuration) -> None:
        wanted = {settings.name: settings for settings in map(_runnable, configuration)}
        outdated = {
            name: assembly
            for name, assembly in self.assemblies.items()
            if name not in wanted or assembly.needs_restart_for(wanted[name])
        }
        # All of them let go first, since a line may move from one backlight to another.
        await asyncio.gather(*(assembly.let_go() for assembly in outdated.values()))
        for name in outdated.keys() - wanted.keys():
            await outdated[name].backlight.close(leave_lit=False, for_good=True)
            del self.assemblies[name]
            self._tell(name)
        for name, settings in wanted.items():
            if name in outdated:
                outdated[name].restart(settings)
            elif name in self.assemblies:
                self.assemblies[name].behave(settings)
            else:
                self.assemblies[name] = self._assemble(settings)
                self.assemblies[name].start()
            self.assemblies[name] = self.assemblies.pop(name)  # into the file's order
            self._tell(name)
            await asyncio.sleep(0.001)  # the others' ramps go on between two
        self._supervisor.status_changed()

    async def prepare_for_sleep(self, sleeping: bool) -> None:
        self.sleeping = sleeping
        backlights = [assembly.backlight for assembly in self.assemblies.values()]
        for backlight in backlights:
            backlight.set_suspended(sleeping)
        if sleeping:
            await asyncio.gather(*(backlight.drive.until_resting() for backlight in backlights))

    async def leave(self, *, keep_all_lit: bool) -> None:
        """Lines and hand-overs stay in the descriptor store, for the next daemon."""
        backlights = [assembly.backlight for assembly in self.assemblies.values()]
        await asyncio.gather(
            *(
                each.close(leave_lit=keep_all_lit or each.behaviour.lit_on_exit, for_good=False)
                for each in backlights
            )
        )

    def _assemble(self, settings: BacklightSettings) -> Assembly:
        assembly = Assembly(settings, self._memory.get(settings.name), self._around)
        if self.sleeping:
            assembly.backlight.set_suspended(True)
        assembly.backlight.watchers.append(partial(self._on_change, assembly))
        return assembly

    def _tell(self, name: str) -> None:
        for listener in self.listeners:
            listener(name)

    def _on_change(self, assembly: Assembly) -> None:
        self._changed.set()
        self._supervisor.status_changed()
        self._memory.note(assembly)


def _runnable(settings: BacklightSettings | BrokenBacklight) -> BacklightSettings:
    return stand_in(settings) if isinstance(settings, BrokenBacklight) else settings


def _status(backlight: Backlight) -> str:
    status = f"{backlight.name}: {backlight.state}, {backlight.level:g}%"
    return f"{status}, fault {backlight.faults.chip.kind}" if backlight.faults.chip else status
