"""One backlight as its users see it: requests change the inputs, and the driver follows."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from ledbld.core import policy
from ledbld.core.chip import Chip
from ledbld.core.clock import Clock
from ledbld.core.curve import CURVES, FLOOR_LEVEL
from ledbld.core.driver import Driver
from ledbld.core.errors import InvalidValue, RequestError
from ledbld.core.faults import Fault
from ledbld.core.log import BacklightLog
from ledbld.core.policy import Inputs
from ledbld.core.recovery import clear_fault, waive_again
from ledbld.core.steps import Stepper, dimmest_level, tidy
from ledbld.core.string_control import StringControl
from ledbld.settings import BacklightSettings, Behaviour


class Backlight:
    def __init__(
        self,
        settings: BacklightSettings,
        chip: Chip,
        inputs: Inputs,
        clock: Clock,
        log: BacklightLog,
    ) -> None:
        self.name = settings.name
        self.chip = chip
        self.faults = chip.faults
        self.inputs = inputs
        self.log = log
        self.watchers: list[Callable[[], None]] = []
        """Told of every change, but not of each step in a fade. They must be quick."""
        self.fault_watchers: list[Callable[[Fault], None]] = []
        self.on_activity: Callable[[], None] = lambda: None
        self.driver = Driver(chip, self.name, clock, log, self.announce)
        self.strings = StringControl(chip, chip.strings, self.driver) if chip.strings else None
        self._stepper = Stepper()
        self._clearing: asyncio.Future[None] | None = None
        self._share: float | None = None
        self.faults.on_change = self._on_fault
        chip.on_known_fault = self._waive_again
        self.driver.set_asleep(inputs.suspended)
        self.behave(settings.behaviour)

    @property
    def actual_level(self) -> float:
        gate = self.chip.gate
        if not gate.rung:
            return 0.0
        return max(FLOOR_LEVEL, tidy(self.curve.level(gate.ladder.share(gate.rung))))

    @property
    def duty_percent(self) -> float:
        return tidy(100 * self.chip.gate.ladder.duty(self.chip.gate.rung))

    def behave(self, behaviour: Behaviour) -> None:
        self.behaviour = behaviour
        self.curve = CURVES[str(behaviour.curve)]
        self.chip.fail.debounce_s = behaviour.fail_debounce_s
        self.change(self.inputs, behaviour.fade_s)

    def set_level(self, level: float, fade_s: float | None = None) -> None:
        if not 0 <= level <= 100:
            raise InvalidValue(f"brightness is a percentage from 0 to 100, not {level:g}")
        self._stepper.forget()
        self._ask(level + 0.0, fade_s)  # -0.0 reads back as 0

    def adjust_level(self, change: float, fade_s: float | None = None) -> float:
        if not -100 <= change <= 100:
            raise InvalidValue(f"a change of brightness is from -100 to 100, not {change:g}")
        level = self.inputs.level
        lowest = min(level, dimmest_level(self._rung_of))
        self.on_activity()
        self.set_level(min(100.0, max(lowest, tidy(level + change))), fade_s)
        return self.inputs.level

    def step(self, direction: int) -> float:
        self.on_activity()
        size = 100 / self.behaviour.steps
        level = self._stepper.step(self.inputs.level, direction, size, self._rung_of)
        if level != self.inputs.level:
            self._ask(level, None)
        return level

    def set_powered(self, powered: bool) -> None:
        if powered:
            self.on_activity()
        self.change(self.inputs._replace(powered=powered), self.behaviour.fade_s)

    def set_suspended(self, suspended: bool) -> None:
        if not suspended:
            self.on_activity()
        self.driver.set_asleep(suspended)
        self.change(self.inputs._replace(suspended=suspended), self.behaviour.fade_s)

    def clear_fault(self) -> asyncio.Future[None]:
        """Calls that overlap share one recovery."""
        if self._clearing is None or self._clearing.done():
            rejoin = self.driver.course.rejoining_rung
            self._clearing = self.driver.do(lambda: clear_fault(self.chip, rejoin))
        return self._clearing

    def change(self, inputs: Inputs, fade_s: float) -> None:
        """A fade in progress goes on, unless the target moves."""
        before, self.inputs = self.inputs, inputs
        if policy.target(inputs, self.curve) != self._share:
            self._aim(fade_s)
        elif policy.is_blanked(inputs) and not policy.is_blanked(before):
            self._aim(min(fade_s, self.driver.fade_left_s))  # cuts short a slow fade to 0
        self.announce()

    def drift(self, inputs: Inputs, fade_s: float) -> None:
        """A sensor's change. It cuts the user's slow fade short only to shed heat."""
        self.inputs = inputs
        gate = self.chip.gate
        if gate.ladder.rung_for(self.curve.share(inputs.thermal_cap)) < gate.rung:
            self._aim(fade_s)
        self.change(inputs, max(fade_s, self.driver.fade_left_s))

    def announce(self) -> None:
        for watcher in self.watchers:
            watcher()

    def _ask(self, level: float, fade_s: float | None) -> None:
        self.inputs = self.inputs._replace(level=level)
        self._aim(self.behaviour.fade_s if fade_s is None else fade_s)
        self.announce()

    def _aim(self, fade_s: float) -> None:
        self._share = policy.target(self.inputs, self.curve)
        self.driver.aim(self._share, fade_s)

    def _rung_of(self, level: float) -> int:
        """What a level would show in this light, were the panel on and cool."""
        inputs = Inputs(level, ambient_gain=self.inputs.ambient_gain)
        return self.chip.gate.ladder.rung_for(policy.target(inputs, self.curve))

    def _waive_again(self) -> None:
        with suppress(RequestError):
            outcome = self.driver.do(lambda: waive_again(self.chip))
            outcome.add_done_callback(lambda done: done.exception())  # `Fault` tells it

    def _on_fault(self, fault: Fault) -> None:
        for watcher in self.fault_watchers:
            watcher(fault)
        self.announce()
