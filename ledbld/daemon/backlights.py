"""Takes the daemon's backlights through start, reload, suspend and exit, with or without a bus."""

import asyncio
from collections.abc import Callable

from ledbld.core.backlight import Backlight
from ledbld.core.clock import Clock
from ledbld.daemon import hand_back
from ledbld.daemon.assembly import Assembly, Context, Trace, stand_in
from ledbld.daemon.boot import claim_first_start
from ledbld.daemon.hand_back import Ending
from ledbld.daemon.hosts import Hosts
from ledbld.daemon.loop import WAKE_UP_S
from ledbld.daemon.restore import StateRestorer
from ledbld.ports.loans import Loans
from ledbld.ports.shared import SharedPorts
from ledbld.settings import BacklightSettings, BrokenBacklight, Configuration, wishes
from ledbld.state.file import StateFile
from ledbld.systemd.notify import Notifier
from ledbld.text import plain


class Backlights:
    """All the configured backlights, in the file's order. No hardware is touched before `start`."""

    def __init__(
        self,
        configuration: Configuration,
        hosts: Hosts,
        state: StateFile,
        notifier: Notifier,
        trace: Trace | None,
    ) -> None:
        self.listeners: list[Callable[[str], None]] = []
        """Callbacks that get the name of every backlight that a reload adds, keeps or removes."""
        self._notifier = notifier
        self._changed = asyncio.Event()
        self.sleeping = False
        clock = Clock(asyncio.get_running_loop(), WAKE_UP_S)
        store = notifier if notifier.is_present else None
        self._loans = Loans(None if hosts.simulated else hand_back.account_file())
        self._loans.wishes = wishes(configuration)
        shared = SharedPorts(self._loans, follows_boot=claim_first_start(simulated=hosts.simulated))
        self._context = Context(hosts, clock, store, trace, shared)
        self.assemblies: dict[str, Assembly] = {}
        self._state = state
        self._restorer = StateRestorer(state, self.assemblies)
        for each in configuration:
            self.assemblies[each.name] = self._assemble(_runnable(each))
        # The last daemon may have ended in the middle of a suspend.
        if any(each.backlight.suspended for each in self.assemblies.values()):
            self._set_sleeping(True)

    def status(self) -> str:
        """Return the line that `systemctl status` shows."""
        statuses = (_status(assembly.backlight) for assembly in self.assemblies.values())
        return "; ".join(statuses) or "no backlights are configured"

    def start(self) -> None:
        for assembly in self.assemblies.values():
            assembly.start()

    async def until_devices_tried(self) -> None:
        for assembly in list(self.assemblies.values()):
            await assembly.ports.tried.wait()

    async def hand_back_unclaimed(self) -> None:
        """Hand back the kernel's lights that the last daemon drove, and this one does not."""
        if linux := self._context.hosts.linux:
            await self._loans.hand_back_unheld(linux)

    async def until_started(self) -> None:
        """Wait until each chip has started, or has failed to."""
        while any(each.backlight.state == "starting" for each in self.assemblies.values()):
            self._changed.clear()
            await self._changed.wait()

    async def reload(self, configuration: Configuration) -> None:
        """Apply a new configuration, restarting only the chips whose hardware settings differ."""
        wanted = {settings.name: settings for settings in map(_runnable, configuration)}
        outdated = {
            name: assembly
            for name, assembly in self.assemblies.items()
            if name not in wanted or assembly.needs_restart_for(wanted[name])
        }
        # All devices are released before any is opened, since one may move to another backlight.
        successors = list(wanted.values())
        self._loans.wishes = wishes(successors)
        await asyncio.gather(*(assembly.let_go(successors) for assembly in outdated.values()))
        for name in outdated.keys() - wanted.keys():
            await outdated[name].backlight.close(leave_lit=False, for_good=True)
            self._restorer.detach(self.assemblies.pop(name))
            self._tell(name)
        for name, settings in wanted.items():
            if name in outdated:
                outdated[name].restart(settings)
            elif name in self.assemblies:
                self.assemblies[name].apply_settings(settings)
                self.assemblies[name].ports.review_choice()
            else:
                self.assemblies[name] = self._assemble(settings)
                self.assemblies[name].start()
            self.assemblies[name] = self.assemblies.pop(name)  # keeps the file's order
            self._tell(name)
            await asyncio.sleep(0.001)  # lets the other backlights' ramps take a step
        self._notifier.status_changed()

    async def prepare_for_sleep(self, sleeping: bool) -> None:
        self._set_sleeping(sleeping)
        if sleeping:
            await self.until_resting()

    async def until_resting(self) -> None:
        """Wait until every chip is shut down for a suspend, or the suspend is called off."""
        controllers = [each.backlight.controller for each in self.assemblies.values()]
        await asyncio.gather(*(controller.until_resting() for controller in controllers))

    async def leave(self, *, keep_all_lit: bool) -> None:
        """Stop for exit. GPIO lines and hand-over records stay with systemd for the next daemon."""
        backlights = [assembly.backlight for assembly in self.assemblies.values()]
        await asyncio.gather(
            *(
                each.close(leave_lit=keep_all_lit or each.behaviour.lit_on_exit, for_good=False)
                for each in backlights
            )
        )
        for assembly in self.assemblies.values():
            self._restorer.detach(assembly)
            assembly.ports.stop_guarding()
        if (ending := hand_back.ending()) is not Ending.LEFT_TO_THE_UNIT:
            await asyncio.gather(*(_hand_back(each, ending) for each in self.assemblies.values()))

    def save_now(self) -> None:
        """Save every backlight's state at once, with its counters up to date."""
        self._restorer.save_now()

    def _set_sleeping(self, sleeping: bool) -> None:
        self.sleeping = sleeping
        for assembly in self.assemblies.values():
            assembly.backlight.set_suspended(sleeping)

    def _assemble(self, settings: BacklightSettings) -> Assembly:
        assembly = Assembly(settings, self._state.get(settings.name), self._context)
        if self.sleeping:
            assembly.backlight.set_suspended(True)
        self._restorer.attach(assembly)
        assembly.backlight.watchers.append(self._on_change)
        return assembly

    def _tell(self, name: str) -> None:
        for listener in self.listeners:
            listener(name)

    def _on_change(self) -> None:
        self._changed.set()
        self._notifier.status_changed()


async def _hand_back(assembly: Assembly, ending: Ending) -> None:
    await assembly.ports.hand_back([], is_stop=ending is Ending.STOP)
    if ending is Ending.ROLLBACK and assembly.ports.borrows:
        assembly.discard_handover()  # or the older release would darken the panel again


def _runnable(settings: BacklightSettings | BrokenBacklight) -> BacklightSettings:
    return stand_in(settings) if isinstance(settings, BrokenBacklight) else settings


def _status(backlight: Backlight) -> str:
    status = f"{backlight.name}: {backlight.state}, {backlight.level:g}%"
    if backlight.faults.chip:
        status += f", fault {backlight.faults.chip.kind}"
    health, problems = backlight.health
    # What to try follows the semicolon, and is left to `ledblctl health`.
    return f"{status}, {health}: {plain(problems[0].split(';')[0])}" if problems else status
