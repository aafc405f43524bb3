"""Puts one backlight together: its ports, backend, core and optional features."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ledbld.api import Backend, HardwareError, LinearScale, Plan
from ledbld.core.automation import Automation
from ledbld.core.backlight import Backlight
from ledbld.core.chip import Chip
from ledbld.core.clock import Clock
from ledbld.core.faults import Faults
from ledbld.core.log import BacklightLog
from ledbld.core.policy import Inputs
from ledbld.daemon.check import warnings
from ledbld.host import Host
from ledbld.ports.wiring import BacklightPorts
from ledbld.service.handover import Handover
from ledbld.service.state_format import Saved
from ledbld.settings import BacklightSettings, BrokenBacklight

Trace = Callable[[dict[str, Any]], None]


class Past(NamedTuple):
    """What a new panel goes on from. With neither `inputs` nor a hand-over, this is a boot."""

    saved: Saved | None = None
    handover: Handover | None = None
    inputs: Inputs | None = None
    """From the panel that a reload replaces."""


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
    return BacklightSettings(
        broken.name, broken.chip, plan, None, {}, broken.behaviour, broken=broken.reason
    )


class Panel:
    """Nothing touches hardware before `start`."""

    def __init__(
        self, settings: BacklightSettings, host: Host, past: Past, clock: Clock, trace: Trace | None
    ) -> None:
        self.settings = settings
        self.handover = past.handover
        log = BacklightLog(settings.name, settings.chip)

        def record(fields: dict[str, Any]) -> None:
            if trace:
                trace({"t": clock.now(), "backlight": settings.name, **fields})

        self._warnings = warnings(settings)
        self.ports = BacklightPorts(host, record, log.warning)
        inherited = past.handover.inheritance if past.handover else None
        history = past.saved.history if past.saved else ()
        faults = Faults(history, clock, log, monitored=bool(settings.plan.fail_pins))
        backend = settings.plan.backend(self.ports)
        running = inherited.running if inherited else None
        chip = Chip(settings, backend, self.ports, faults, clock, running)
        inputs = past.inputs or (
            inherited.inputs if inherited else _boot(settings, past.saved, log)
        )
        self.backlight = Backlight(settings, chip, inputs, clock, log)
        ambient_enabled = past.saved.ambient if past.saved else True
        self.automation = Automation(self.backlight, host, clock, ambient_enabled)

    @property
    def saved(self) -> Saved:
        backlight = self.backlight
        return Saved(
            backlight.inputs.level, self.automation.ambient_enabled, backlight.faults.history
        )

    def start(self) -> None:
        backlight = self.backlight
        for warning in self._warnings:
            backlight.log.warning(warning)
        if self.handover:
            backlight.watchers.append(self._hand_over)
            backlight.chip.on_handover_change = self._hand_over
        self.behave(self.settings)
        backlight.driver.begin()

    def behave(self, settings: BacklightSettings) -> None:
        """Take settings whose hardware part is unchanged."""
        self.settings = settings
        self.automation.apply(settings.behaviour)
        self.backlight.behave(settings.behaviour)
        self.automation.drop_stale_inputs()

    async def leave(self, *, lit: bool) -> None:
        """For the daemon's exit: lines and hand-over stay in the store for the next one."""
        self.automation.close()
        await self.backlight.driver.close(leave_lit=lit)

    async def remove(self) -> None:
        await self.leave(lit=False)
        await self.ports.close()
        if self.handover:
            self.handover.discard()
            self.handover = None

    def _hand_over(self) -> None:
        if self.handover:
            self.handover.write(self.backlight.inputs, self.backlight.chip.running)


def _boot(settings: BacklightSettings, saved: Saved | None, log: BacklightLog) -> Inputs:
    behaviour = settings.behaviour
    level = saved.level if saved else behaviour.default_brightness
    if saved and level < behaviour.boot_minimum:
        log.info(f"raising the saved level {level:g} to boot_minimum, {behaviour.boot_minimum:g}")
        level = behaviour.boot_minimum
    return Inputs(level, powered=behaviour.lit_on_start)
