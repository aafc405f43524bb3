"""Puts one backlight together from its host, ports, backend, saved state and hand-over."""

import logging
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ledbld import plugins
from ledbld.api import Backend, HardwareError, LinearScale, Plan
from ledbld.core.backlight import Backlight, InitialState
from ledbld.core.clock import Clock
from ledbld.core.controller.hardware import Hardware
from ledbld.core.counters import Counts
from ledbld.core.light.inputs import Transition
from ledbld.core.log import BacklightLog
from ledbld.daemon.hand_back import parting_light
from ledbld.daemon.hosts import Hosts
from ledbld.daemon.warnings import warnings
from ledbld.host import DescriptorStore, Host
from ledbld.ports.backlight_ports import BacklightPorts
from ledbld.ports.loans import Loan
from ledbld.ports.shared import SharedPorts
from ledbld.settings import BacklightSettings, BrokenBacklight
from ledbld.state.format import Saved
from ledbld.state.handover import Handover, Inheritance
from ledbld.text import plain

Trace = Callable[[dict[str, Any]], None]


class Context(NamedTuple):
    """The objects that all the backlights of a daemon share."""

    hosts: Hosts
    clock: Clock
    store: DescriptorStore | None
    trace: Trace | None
    shared: SharedPorts


class _Broken(Backend):
    """Stands in for a plugin that cannot run. Every attempt to light it fails with the reason."""

    def __init__(self, reason: str) -> None:
        self._reason = reason

    async def start(self) -> None:
        raise HardwareError(self._reason)

    async def show(self, rung: int) -> None:
        raise HardwareError(self._reason)

    async def stop(self) -> None:
        """Do nothing, since no chip was started."""


def stand_in(broken: BrokenBacklight) -> BacklightSettings:
    """Return settings that put a broken backlight on the bus, `unreachable` and with its reason."""
    scale = LinearScale(1, 256, 256)
    plan = Plan(frequency_hz=0.0, scale=scale, backend=lambda ports: _Broken(broken.reason))
    # With shutdown_after, a dark backlight would never be started, and so never show its fault.
    behaviour = broken.behaviour._replace(shutdown_after_s=None)
    return BacklightSettings(
        broken.name, broken.chip, plan, None, {}, behaviour, broken=broken.reason
    )


class Assembly:
    """Holds a backlight, its ports and its hand-over. No hardware is touched before `start`."""

    def __init__(self, settings: BacklightSettings, saved: Saved | None, context: Context):
        self.settings = settings
        self._context = context
        self._handover: Handover | None = None
        host, hardware = self._build(settings)
        inherited = self._handover.inheritance if self._handover else None
        initial = _initial_state(self.settings, saved, inherited)
        self.backlight = Backlight(hardware, host, initial, context.clock)
        if saved:
            self.backlight.record.recall(saved.events, saved.failed_test)
        self.backlight.watchers += [self._hand_over, self._note_loan]
        self.is_restart = inherited is not None

    @property
    def saved(self) -> Saved:
        backlight = self.backlight
        return Saved(
            backlight.level,
            backlight.ambient_enabled,
            backlight.history.records,
            backlight.level_is_chosen,
            Counts(**backlight.counters.values()),
            backlight.record.events_to_save,
            backlight.record.failed_test,
        )

    def needs_restart_for(self, settings: BacklightSettings) -> bool:
        return (
            settings.hardware != self.settings.hardware or settings.broken != self.settings.broken
        )

    def start(self) -> None:
        for warning in warnings(self.settings):
            self.backlight.log.warning(warning)
        self.backlight.apply_settings(self.settings.behaviour)
        self.backlight.controller.begin()

    def apply_settings(self, settings: BacklightSettings) -> None:
        """Take settings whose hardware part is unchanged."""
        if settings.behaviour != self.settings.behaviour:
            self.settings = settings
            self.backlight.apply_settings(settings.behaviour)

    async def let_go(self, successors: Sequence[BacklightSettings] = ()) -> None:
        """Shut the chip down or hand the kernel's light back, and give up the hand-over.

        The output lines and kernel lights that `successors` will go on driving are kept for them.
        """
        await self.backlight.controller.close(leave_lit=self.ports.only_borrows)
        await self.ports.close(successors)
        self.discard_handover()

    def discard_handover(self) -> None:
        if self._handover:
            self._handover.discard()
            self._handover = None

    def restart(self, settings: BacklightSettings) -> None:
        """After `let_go`, go on with other hardware settings."""
        self.backlight.take(self._build(settings)[1])
        self.start()

    def _build(self, settings: BacklightSettings) -> tuple[Host, Hardware]:
        context, log = self._context, BacklightLog(settings.name, settings.chip)
        try:
            host, self.simulator = context.hosts.host_for(settings)
            self.ports = BacklightPorts(
                settings.name, host, settings.supply, self._record, log.warning, context.shared
            )
            self.ports.on_choice = lambda name: log.info(f"chose the kernel's device {plain(name)}")
            self.ports.on_scale = lambda is_non_linear: self.backlight.set_scale(is_non_linear)
            backend = settings.plan.backend(self.ports)
        except (Exception, SystemExit) as error:  # a plugin may raise anything
            reason = f"the {settings.chip} plugin raised {plugins.describe(error)}"
            broken = BrokenBacklight(settings.name, settings.chip, reason, settings.behaviour)
            return self._build(stand_in(broken))
        self.settings, running = settings, None
        if context.store:
            self._handover = Handover(context.store, settings, context.hosts.simulated)
            running = self._handover.inheritance and self._handover.inheritance.running
        return host, Hardware(settings, backend, self.ports, running, self._hand_over)

    def _record(self, fields: dict[str, Any]) -> None:
        if trace := self._context.trace:
            try:
                trace({"t": self._context.clock.now(), "backlight": self.settings.name, **fields})
            except Exception as error:  # this runs in the middle of a sequence, which must go on
                self.backlight.log.write_limited(logging.ERROR, f"cannot trace: {error}")

    def _note_loan(self) -> None:
        if self.ports.borrows:
            backlight = self.backlight
            self.ports.set_loan(Loan(parting_light(backlight), not backlight.behaviour.lit_on_exit))

    def _hand_over(self) -> None:
        if not self._handover:
            return
        backlight = self.backlight
        try:
            self._handover.write(
                backlight.inputs.transitions,
                backlight.level_is_chosen,
                backlight.controller.running,
                requested=backlight.level_is_requested,
                suspended=backlight.suspended,
                notes=backlight.notes,
            )
        except Exception as error:  # this runs before a write to the chip, which must go on
            sentence = f"cannot write the hand-over, so a restart may blink: {error}"
            backlight.log.write_limited(logging.WARNING, sentence)


def boot_level(settings: BacklightSettings, saved: Saved) -> float | None:
    """Return the level to which a boot restores the panel, or None for `default_brightness`."""
    if not (saved.chosen and settings.behaviour.restore_level):
        return None
    level = max(saved.level, settings.behaviour.boot_minimum)
    if level != saved.level:
        BacklightLog(settings.name, settings.chip).info(
            f"raising the saved level {saved.level:g} to boot_minimum, {level:g}"
        )
    return level


def _initial_state(
    settings: BacklightSettings, saved: Saved | None, inherited: Inheritance | None
) -> InitialState:
    behaviour = settings.behaviour
    default, power = behaviour.default_brightness, float(behaviour.lit_on_start)
    saved = saved or Saved(default, chosen=False)
    transitions = {"level": Transition(default, default), "power": Transition(power, power)}
    chosen = requested = False
    if inherited:
        transitions, chosen = dict(inherited.transitions), inherited.is_chosen(default)
        requested = chosen and inherited.requested
    # This applies after a restart too, since the last daemon may have ended awaiting the file.
    if not chosen and (level := boot_level(settings, saved)) is not None:
        transitions["level"], chosen = Transition(level, level), True
    state = InitialState(transitions, chosen, saved.ambient, saved.history, saved.counts, requested)
    if inherited:
        return state._replace(suspended=inherited.suspended, notes=inherited.notes)
    return state
