"""One backlight as its users see it: requests move the inputs, and the drive follows."""

import asyncio
import importlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

from ledbld.core.clock import Clock
from ledbld.core.drive import recovery
from ledbld.core.drive.chip import Hardware
from ledbld.core.drive.faults import Fault, Faults
from ledbld.core.drive.strings import StringControl
from ledbld.core.drive.task import Drive
from ledbld.core.errors import InvalidValue, NotSupported
from ledbld.core.features import Feature, Maker
from ledbld.core.light import policy
from ledbld.core.light.curve import FLOOR_LEVEL, curve_for
from ledbld.core.light.inputs import Glide, Inputs
from ledbld.core.light.steps import Stepper, dimmest_level, tidy
from ledbld.core.log import BacklightLog
from ledbld.host import Host
from ledbld.settings import FEATURES, Behaviour

_SENSORS_ANSWER_WITHIN_S = 1.0


class Past(NamedTuple):
    """What a backlight goes on from."""

    glides: Mapping[str, Glide]
    level_is_chosen: bool
    """False while nobody has set a level, so that it follows `default_brightness`."""
    ambient_enabled: bool
    history: tuple[Fault, ...]


class Backlight:
    """It lasts through reloads; new hardware settings replace only its drive."""

    def __init__(self, hardware: Hardware, host: Host, past: Past, clock: Clock) -> None:
        self.name = hardware.settings.name
        self.behaviour = hardware.settings.behaviour
        self.clock = clock
        self.log = BacklightLog(self.name, hardware.settings.chip)
        self.inputs = Inputs(past.glides, curve_for(self.behaviour.curve))
        self.level_is_chosen, self.ambient_enabled = past.level_is_chosen, past.ambient_enabled
        self.suspended = False
        self.watchers: list[Callable[[], None]] = []
        """Told of every change, but not of each step in a fade. They must be quick."""
        self.fault_watchers: list[Callable[[Fault], None]] = []
        self.features: dict[str, Feature] = {}
        self.faults = Faults(past.history, clock, self.log, self._on_fault)
        self._host = host
        self._stepper = Stepper()
        self._sensed_by = 0.0
        self.take(hardware)

    @property
    def level(self) -> float:
        return self.inputs.target("level")

    @property
    def powered(self) -> bool:
        return bool(self.inputs.target("power"))

    @property
    def state(self) -> str:
        return self.drive.state

    @property
    def actual_level(self) -> float:
        if not self._gate.rung:
            return 0.0
        rungs, curve = self._gate.rungs, self.inputs.curve
        is_table = not isinstance(self.behaviour.curve, str)  # where many levels can look alike
        if is_table and rungs.rung_for(curve.share(self.level)) == self._gate.rung:
            return max(FLOOR_LEVEL, self.level)
        return max(FLOOR_LEVEL, tidy(curve.level(rungs.share(self._gate.rung))))

    @property
    def duty_percent(self) -> float:
        return tidy(100 * self._gate.rungs.duty(self._gate.rung))

    @property
    def reason(self) -> str:
        """Why the light is not simply the user's level; empty if it is."""
        if self.suspended or not self.powered:
            return "suspended" if self.suspended else "switched off"
        names = [name for name in reversed(FEATURES) if name in self.features]
        now = self.clock.now()
        reasons = (self.features[name].reason for name in names if self.inputs.matters(name, now))
        return self.drive.refusal or ", ".join(reasons)

    def take(self, hardware: Hardware) -> None:
        """Make a drive for this hardware, touching nothing. The last one must be closed."""
        self.drive = Drive(hardware, self)
        self.drive.set_suspended(self.suspended)
        self.chip = chip = self.drive.chip
        self.strings = StringControl(chip, chip.strings, self.drive) if chip.strings else None
        self.log.set_chip(chip.name)
        self._gate = chip.gate
        self._clearing: asyncio.Future[None] | None = None
        self.faults.begin(monitored=bool(chip.plan.fail_pins))

    def behave(self, behaviour: Behaviour) -> None:
        """Start, stop or reconfigure what differs. The rest goes on undisturbed."""
        before, self.behaviour = self.behaviour, behaviour
        self.chip.behave(behaviour)
        self.inputs.set_curve(curve_for(behaviour.curve))
        if before[:3] != behaviour[:3] and self._gate.rung:  # the curve and its bounds
            self.drive.ease()
        if not self.level_is_chosen:
            self.move("level", behaviour.default_brightness, behaviour.fade_s)
        for name in FEATURES:
            settings = getattr(behaviour, name)
            if not settings:
                if feature := self.features.pop(name, None):
                    feature.close(for_good=True)
                self.move(name, 1.0, behaviour.fade_s)
            elif name not in self.features:
                make: Maker = importlib.import_module(f"ledbld.core.features.{name}").FEATURE
                feature = make(self, self._host)
                feature.configure(settings)
                self.features[name] = feature
                self._sensed_by = self.clock.now() + _SENSORS_ANSWER_WITHIN_S
            elif settings != getattr(before, name):
                self.features[name].configure(settings)
        self.drive.follow()
        self.announce()

    async def close(self, *, leave_lit: bool, for_good: bool) -> None:
        features, self.features = self.features, {}
        for feature in features.values():
            feature.close(for_good=for_good)
        await self.drive.close(leave_lit=leave_lit)

    def feature(self, name: str) -> Feature:
        if name not in self.features:
            raise NotSupported(f"{self.name} has no `{name}` in its configuration")
        return self.features[name]

    def move(self, name: str, target: float, seconds: float) -> None:
        """Send one input toward a target. If it is on its way there, that can only hurry it."""
        glide, now = self.inputs.glides.get(name), self.clock.now()
        if target != self.inputs.target(name) or (glide and now + seconds < glide.end):
            self.inputs.move(name, target, now, seconds)
            self.drive.follow()
        self.announce()  # what a feature reports can change while its input does not

    def set_level(self, level: float, fade_s: float | None = None) -> None:
        if not 0 <= level <= 100:
            raise InvalidValue(f"brightness is a percentage from 0 to 100, not {level:g}")
        self._stepper.forget()
        self._choose(level + 0.0, fade_s)  # -0.0 reads back as 0

    def adjust_level(self, change: float, fade_s: float | None = None) -> float:
        if not -100 <= change <= 100:
            raise InvalidValue(f"a change of brightness is from -100 to 100, not {change:g}")
        lowest = min(self.level, dimmest_level(self._rung_of))
        self.note_activity()
        self.set_level(min(100.0, max(lowest, tidy(self.level + change))), fade_s)
        return self.level

    def step(self, direction: int) -> float:
        self.note_activity()
        level = self._stepper.step(self.level, direction, 100 / self.behaviour.steps, self._rung_of)
        if level != self.level:
            self._choose(level, None)
        return level

    def set_powered(self, powered: bool, fade_s: float | None = None) -> None:
        if powered:
            self.note_activity()
        self.move("power", float(powered), self.behaviour.fade_s if fade_s is None else fade_s)

    def toggle_powered(self) -> bool:
        self.set_powered(not self.powered)
        return self.powered

    def set_suspended(self, suspended: bool) -> None:
        was_suspended, self.suspended = self.suspended, suspended
        if not suspended:
            self.note_activity()
        if was_suspended and not suspended:
            self._sensed_by = self.clock.now() + _SENSORS_ANSWER_WITHIN_S
            for feature in self.features.values():
                feature.on_resume()
        self.drive.set_suspended(suspended)
        self.announce()

    def enable_ambient(self, enabled: bool) -> None:
        ambient = self.feature("ambient")
        if enabled != self.ambient_enabled:
            self.ambient_enabled = enabled
            ambient.configure(self.behaviour.ambient)
            self.announce()

    def clear_fault(self) -> asyncio.Future[None]:
        """Calls that overlap share one recovery."""
        if self._clearing is None or self._clearing.done():
            chip, target = self.chip, self.drive.rung_due
            self._clearing = self.drive.do(lambda: recovery.clear_fault(chip, target))
        return self._clearing

    def note_activity(self) -> None:
        for feature in self.features.values():
            feature.on_activity()

    def announce(self) -> None:
        for feature in self.features.values():
            feature.on_change()
        for watcher in self.watchers:
            watcher()

    async def until_sensed(self) -> None:
        """After a start or a resume the first light waits for the sensors, but not for long."""
        if self.features and self.clock.now() < self._sensed_by:
            with suppress(TimeoutError):
                async with asyncio.timeout_at(self._sensed_by):
                    for feature in list(self.features.values()):
                        await feature.until_sensed()

    def _choose(self, level: float, fade_s: float | None) -> None:
        self.level_is_chosen = True
        seconds = self.behaviour.fade_s if fade_s is None else fade_s
        self.inputs.move("level", level, self.clock.now(), seconds)
        self.drive.follow()
        self.announce()

    def _rung_of(self, level: float) -> int:
        """What a level would show in this light, were the panel on and cool."""
        inputs = {"level": level, "ambient": self.inputs.value("ambient", self.clock.now())}
        return self._gate.rungs.rung_for(policy.wanted(inputs, self.inputs.curve))

    def _on_fault(self, fault: Fault) -> None:
        for watcher in self.fault_watchers:
            watcher(fault)
        self.announce()
