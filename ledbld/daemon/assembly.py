"""Puts one backlight together from its host, ports, backend, saved state and hand-over."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ledbld import plugins
from ledbld.api import Backend, HardwareError, LinearScale, Plan
from ledbld.core.backlight import Backlight, Past
from ledbld.core.clock import Clock
from ledbld.core.drive.chip import Hardware
from ledbld.core.light.inputs import Glide
from ledbld.core.log import BacklightLog
from ledbld.daemon.check import warnings
from ledbld.daemon.hosts import Hosts
from ledbld.host import DescriptorStore, Host
from ledbld.ports.backlight_ports import BacklightPorts
from ledbld.service.handover import Handover, Inheritance
from ledbld.service.state_format import Saved
from ledbld.settings import BacklightSettings, BrokenBacklight

Trace = Callable[[dict[str, Any]], None]


class Surroundings(NamedTuple):
    """What all the backlights of a daemon share."""

    hosts: Hosts
    clock: Clock
    store: DescriptorStore | None
    trace: Trace | None


class _Broken(Backend):
    def __init__(self, reason: str) -> None:
        self._reason = reason

    async def start(self) -> None:
        raise HardwareError(self._reason)

    async def show(self, rung: int) -> None:
        raise HardwareError(self._reason)

    async def stop(self) -> None:
        """It never ran."""


def stand_in(broken: BrokenBacklight) -> BacklightSettings:
    """So that the backlight is on the bus, `unreachable`, with the reason as its fault."""
    scale = LinearScale(1, 256, 256)
    plan = Plan(frequency_hz=0.0, scale=scale, backend=lambda ports: _Broken(broken.reason))
    behaviour = broken.behaviour._replace(shutdown_after_s=None)  # or the dark would hide it
    return BacklightSettings(
        broken.name, broken.chip, plan, None, {}, behaviour, broken=broken.reason
    )


class Assembly:
    """Nothing touches hardware before `start`."""

    def __init__(self, settings: BacklightSettings, saved: Saved | None, around: Surroundings):
        self.settings = settings
        self._around = around
        self._handover: Handover | None = None
        host, hardware = self._build(settings)
        inherited = self._handover.inheritance if self._handover else None
        past = _past(self.settings, saved, inherited)
        self.backlight = Backlight(hardware, host, past, around.clock)
        self.backlight.watchers.append(self._hand_over)
        self.is_restart = inherited is not None
        self.level_found = self.backlight.level if past.level_is_chosen and not inherited else None
        self.ambient_found = past.ambient_enabled
        """These two came from a state file, so a file that is mounted later may replace them."""

    @property
    def saved(self) -> Saved:
        backlight = self.backlight
        history, chosen = backlight.faults.history, backlight.level_is_chosen
        return Saved(backlight.level, backlight.ambient_enabled, history, chosen)

    def needs_restart_for(self, settings: BacklightSettings) -> bool:
        return (
            settings.hardware != self.settings.hardware or settings.broken != self.settings.broken
        )

    def start(self) -> None:
        for warning in warnings(self.settings):
            self.backlight.log.warning(warning)
        self.backlight.behave(self.settings.behaviour)
        self.backlight.drive.begin()

    def behave(self, settings: BacklightSettings) -> None:
        """Take settings whose hardware part is unchanged."""
        if settings.behaviour != self.settings.behaviour:
            self.settings = settings
            self.backlight.behave(settings.behaviour)

    async def let_go(self) -> None:
        """Shut the chip down, and give up its devices and its hand-over."""
        await self.backlight.drive.close(leave_lit=False)
        await self.ports.close()
        if self._handover:
            self._handover.discard()
            self._handover = None

    def restart(self, settings: BacklightSettings) -> None:
        """After `let_go`, go on with other hardware settings."""
        self.backlight.take(self._build(settings)[1])
        self.start()

    def _build(self, settings: BacklightSettings) -> tuple[Host, Hardware]:
        around, log = self._around, BacklightLog(settings.name, settings.chip)
        try:
            host, self.simulator = around.hosts.host_for(settings)
            self.ports = BacklightPorts(host, settings.supply, self._record, log.warning)
            backend = settings.plan.backend(self.ports)
        except (Exception, SystemExit) as error:  # a plugin may raise anything
            reason = f"the {settings.chip} plugin raised {plugins.describe(error)}"
            broken = BrokenBacklight(settings.name, settings.chip, reason, settings.behaviour)
            return self._build(stand_in(broken))
        self.settings, running = settings, None
        if around.store:
            self._handover = Handover(around.store, settings, around.hosts.simulated)
            running = self._handover.inheritance and self._handover.inheritance.running
        return host, Hardware(settings, backend, self.ports, running, self._hand_over)

    def _record(self, fields: dict[str, Any]) -> None:
        if trace := self._around.trace:
            trace({"t": self._around.clock.now(), "backlight": self.settings.name, **fields})

    def _hand_over(self) -> None:
        if self._handover:
            backlight = self.backlight
            self._handover.write(
                backlight.inputs.glides, backlight.level_is_chosen, backlight.chip.running
            )


def boot_level(settings: BacklightSettings, saved: Saved) -> float:
    level = max(saved.level, settings.behaviour.boot_minimum)
    if level != saved.level:
        BacklightLog(settings.name, settings.chip).info(
            f"raising the saved level {saved.level:g} to boot_minimum, {level:g}"
        )
    return level


def _past(settings: BacklightSettings, saved: Saved | None, inherited: Inheritance | None) -> Past:
    behaviour = settings.behaviour
    level, chosen = behaviour.default_brightness, bool(saved and saved.chosen)
    ambient, history = (saved.ambient, saved.history) if saved else (True, ())
    if inherited:
        return Past(inherited.glides, chosen or inherited.is_chosen(level), ambient, history)
    if saved and chosen:
        level = boot_level(settings, saved)
    power = float(behaviour.lit_on_start)
    return Past(
        {"level": Glide(level, level), "power": Glide(power, power)}, chosen, ambient, history
    )
