"""Holds a backlight as its users see it: requests move the inputs, and the controller follows."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from ledbld.core import health, shown
from ledbld.core.clock import Clock
from ledbld.core.controller.faults import Faults
from ledbld.core.controller.hardware import Hardware
from ledbld.core.controller.loop import Controller
from ledbld.core.controller.strings import StringControl
from ledbld.core.counters import Counters, Counts
from ledbld.core.errors import InvalidValue, NotSupported
from ledbld.core.events import AUTO_CLEAR, RESET
from ledbld.core.features import Feature
from ledbld.core.features.running import RunningFeatures
from ledbld.core.history import Fault, History
from ledbld.core.light import policy
from ledbld.core.light.curve import Curve, curve_for
from ledbld.core.light.inputs import Inputs, Transition
from ledbld.core.light.steps import Stepper, dimmest_level, tidy
from ledbld.core.log import BacklightLog
from ledbld.core.problem import Problem
from ledbld.core.record import Record
from ledbld.host import Host
from ledbld.settings import Behaviour


class InitialState(NamedTuple):
    """The state that a backlight starts with, from the last daemon, the disk or the defaults."""

    transitions: Mapping[str, Transition]
    level_is_chosen: bool
    """False while nobody has set a level, so that it follows `default_brightness`."""
    ambient_enabled: bool
    history: tuple[Fault, ...]
    counts: Counts = Counts()
    level_is_requested: bool = False
    """True once a caller has set the level in this boot, so that no saved level replaces it."""
    suspended: bool = False
    notes: Mapping[str, float] = {}


class Backlight:
    """A panel's level, power, features and faults, and the requests that change them.

    The object lasts through reloads. New hardware settings replace only its controller.
    """

    def __init__(self, hardware: Hardware, host: Host, initial: InitialState, clock: Clock) -> None:
        self.name = hardware.settings.name
        self.behaviour = hardware.settings.behaviour
        self.clock = clock
        self.log = BacklightLog(self.name, hardware.settings.chip)
        self.inputs = Inputs(initial.transitions, curve_for(self.behaviour.curve))
        self.level_is_chosen = initial.level_is_chosen
        self.ambient_enabled = initial.ambient_enabled
        self.level_is_requested = initial.level_is_requested
        self.awaits_saved_level = False
        """While this is true, a level that nobody chose does not go to `default_brightness`."""
        self._ambient_is_requested = False
        self.suspended = initial.suspended
        self.holders: frozenset[str] = frozenset()
        """Who holds the panel awake: callers by their names on the bus, and features."""
        self.notes = dict(initial.notes)
        """What each feature remembers through a restart but no reboot, as `FEATURE.NAME`."""
        self.watchers: list[Callable[[], None]] = []
        """Callbacks for every change except the steps of a fade. They must return quickly."""
        self.fault_watchers: list[Callable[[Fault], None]] = []
        self.features = RunningFeatures(self, host, lambda: self.controller.ease())
        self.history = History(clock, initial.history)
        self.record = Record(clock)
        self.counters = Counters(clock)
        self.counters.recall(initial.counts)
        self._save_error = ""
        self.faults = Faults(self.history, self.log, self._on_fault)
        self._recent_failures = health.RecentFailures(clock, self.announce)
        self._stepper = Stepper()
        self.take(hardware)

    @property
    def level(self) -> float:
        return self.inputs.target("level")

    @property
    def powered(self) -> bool:
        return bool(self.inputs.target("power"))

    @property
    def state(self) -> str:
        return self.controller.status.state

    @property
    def save_error(self) -> str:
        """Why the state cannot be saved, or empty if it can. A change tells the watchers."""
        return self._save_error

    @save_error.setter
    def save_error(self, error: str) -> None:
        if error != self._save_error:
            self._save_error = error
            self.announce()

    @property
    def is_sensed(self) -> bool:
        return self.features.is_sensed

    @property
    def actual_level(self) -> float:
        return shown.actual_level(self.controller.status, self.inputs, self.clock.now())

    @property
    def floor(self) -> float:
        """The light from which the curve starts, as a fraction of the brightest."""
        return self._limiter.rungs.curve_floor

    @property
    def follows_ambient(self) -> bool:
        """Whether the light follows the light sensor.

        An absolute curve is a ceiling on the light, so it holds whatever choice was saved.
        """
        ambient = self.behaviour.ambient
        return ambient is not None and (self.ambient_enabled or ambient.is_absolute)

    @property
    def duty_percent(self) -> float:
        return tidy(100 * self._limiter.rungs.duty(self.controller.status.shown.rung))

    @property
    def reason(self) -> str:
        """Why the light is not simply the user's level; empty if it is."""
        why_off = "suspended" if self.suspended else "" if self.powered else "switched off"
        return shown.reason(self.controller.status, why_off, self.features.reasons())

    @property
    def awaits_activity(self) -> bool:
        """Whether some feature keeps the panel dark until the next activity."""
        return any(feature.awaits_activity for feature in self.features.values())

    @property
    def problems(self) -> list[Problem]:
        status = self.controller.status
        found = (each for f in self.features.in_order().values() for each in f.problems())
        others = list(dict.fromkeys(found))  # features that share the input devices say the same
        others += self._recent_failures.problems(status) + self.record.problems()
        if self._save_error:
            sentence = f"{self._save_error}; check that the disk is mounted and has room"
            others.append(Problem("not-saved", sentence))
        return health.problems(status, others)

    @property
    def health(self) -> health.Health:
        return health.assess(self.problems)

    def take(self, hardware: Hardware) -> None:
        """Make a controller for this hardware, touching nothing. The last one must be closed."""
        self.controller: Controller = Controller(hardware, self)
        self.controller.set_suspended(self.suspended)
        self.chip = chip = self.controller.chip
        self.strings = StringControl(chip.strings, self.controller) if chip.strings else None
        self.log.set_chip(chip.name)
        self._limiter = chip.limiter
        self._is_non_linear = False
        self.faults.begin(monitored=bool(chip.plan.fail_pins), borrowed=chip.ports.borrows)

    def apply_settings(self, behaviour: Behaviour) -> None:
        """Take the settings that need no restart of the chip."""
        before, self.behaviour = self.behaviour, behaviour
        self.chip.apply_settings(behaviour)
        self.inputs.set_curve(self._curve())
        is_reshaped = before.shape != behaviour.shape
        is_reshaped |= self._is_non_linear and before.curve_is_given != behaviour.curve_is_given
        if is_reshaped:
            self.controller.ease()
        if not (self.level_is_chosen or self.awaits_saved_level):
            self.move("level", behaviour.default_brightness, behaviour.fade_s)
        self.features.configure(before, behaviour)
        self.controller.follow()
        self.announce()

    def set_scale(self, is_non_linear: bool) -> None:
        """Note whether the device applies a curve of its own, which the default must not repeat."""
        if is_non_linear != self._is_non_linear:
            self._is_non_linear = is_non_linear
            self.inputs.set_curve(self._curve())
            self.controller.follow()

    async def close(self, *, leave_lit: bool, for_good: bool) -> None:
        self.features.close(for_good=for_good)
        await self.controller.close(leave_lit=leave_lit)

    def feature(self, name: str) -> Feature:
        if name not in self.features:
            raise NotSupported(f"{self.name} has no `{name}` in its configuration")
        return self.features[name]

    def move(self, name: str, target: float, seconds: float) -> None:
        """Send one input toward a target. If it is on its way there, that can only hurry it."""
        transition, now = self.inputs.transitions.get(name), self.clock.now()
        if target != self.inputs.target(name) or (transition and now + seconds < transition.end):
            self.inputs.move(name, target, now, seconds)
            self.controller.follow()
        self.announce()  # what a feature reports can change while its input does not

    def set_level(self, level: float, fade_s: float | None = None) -> None:
        if not 0 <= level <= 100:
            raise InvalidValue(f"brightness is a percentage from 0 to 100, not {level:g}")
        self._stepper.forget()
        self._choose(level + 0.0, fade_s)  # -0.0 reads back as 0

    def restore_level(self, level: float | None) -> None:
        """Fade to a saved level, or with None to `default_brightness`."""
        self.level_is_chosen, self.awaits_saved_level = level is not None, False
        target = self.behaviour.default_brightness if level is None else level
        if target != self.level:
            self._stepper.forget()
            self.move("level", target, self.behaviour.fade_s)
        else:  # A slow fade to this level keeps its own speed.
            self.announce()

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
            self.features.resume()
        self.controller.set_suspended(suspended)
        self.announce()

    def enable_ambient(self, enabled: bool) -> None:
        ambient = self.feature("ambient")
        self._ambient_is_requested = True
        if enabled != self.ambient_enabled:
            self.ambient_enabled = enabled
            ambient.configure(self.behaviour.ambient)
            self.announce()

    def restore_ambient(self, enabled: bool) -> None:
        """Take the saved choice of following the light sensor, unless a caller has made one."""
        if not self._ambient_is_requested and enabled != self.ambient_enabled:
            self.ambient_enabled = enabled
            if ambient := self.features.get("ambient"):
                ambient.configure(self.behaviour.ambient)

    def clear_fault(self) -> asyncio.Future[None]:
        return self.controller.clear_fault()

    async def self_test(self) -> list[tuple[str, str, str]]:
        """Run the self-test, and record its result. One that is cut short raises, and has none."""
        from ledbld.core.controller.self_test import SelfTest  # loaded only in the factory

        checks = await SelfTest(self.controller, self.strings).run()
        self._tell(partial(self.record.note_self_test, checks))
        self.announce()
        return checks

    def note_activity(self) -> None:
        for feature in self.features.values():
            feature.on_activity()
        self.chip.ports.relight()

    def hold(self, holder: str) -> None:
        self._set_holders(self.holders | {holder})

    def release(self, holder: str) -> None:
        self._set_holders(self.holders - {holder})

    def announce(self) -> None:
        """Tell the features and the watchers that something may have changed."""
        for feature in list(self.features.values()):
            self._tell(feature.on_change)
        for watcher in self.watchers:
            self._tell(watcher)

    def note_light(self) -> None:
        rungs, rung = self._limiter.rungs, self.controller.status.shown.rung
        self.counters.note_light(rungs.light(rung) / rungs.light(rungs.top))

    def note_reset(self, *, was_outage: bool = False) -> None:
        sentence = "the chip was reset, as by a brown-out or by overheating"
        self.log.write_limited(logging.WARNING, f"{sentence}; setting it up again")
        if not was_outage:  # which has been counted as a failure already
            self._recent_failures.note(with_fail_high=True)
        self.counters.count_reset()
        self._tell(partial(self.record.note, RESET, sentence))
        self.announce()

    def note_auto_clear(self, sentence: str) -> None:
        """Record that a try of `auto_clear` has ended, or that it gives up. This never raises."""
        self._tell(partial(self.record.note, AUTO_CLEAR, sentence))

    def note_outage(self, detail: str, error: BaseException | None, *, fail_was_high: bool) -> None:
        # A device that appears after the daemon, as in many an ordinary boot, has not failed.
        if not self.faults.outage and self.chip.has_opened:
            self._recent_failures.note(with_fail_high=fail_was_high)
            self.counters.count_outage()
        self.faults.raise_outage(detail, error)
        self.announce()

    def _tell(self, observer: Callable[[], None]) -> None:
        """Call an observer, whose errors must not reach the controller or the other observers."""
        try:
            observer()
        except Exception as error:
            sentence = f"could not report a change: {type(error).__name__}: {error}"
            self.log.write_limited(logging.ERROR, sentence, error=error)

    def _set_holders(self, holders: frozenset[str]) -> None:
        if holders != self.holders:
            self.holders = holders
            for feature in self.features.values():
                feature.on_hold_change()

    def _curve(self) -> Curve:
        is_left_to_device = self._is_non_linear and not self.behaviour.curve_is_given
        return curve_for("linear" if is_left_to_device else self.behaviour.curve)

    def _choose(self, level: float, fade_s: float | None) -> None:
        self.level_is_chosen = self.level_is_requested = True
        seconds = self.behaviour.fade_s if fade_s is None else fade_s
        fade, now = self.inputs.transitions["level"], self.clock.now()
        # A caller that repeats its request must not start the fade again each time.
        is_repeat = (
            level == fade.target and fade.end - now <= seconds <= fade.end - fade.start + 1e-6
        )
        if not is_repeat:
            self.inputs.move("level", level, now, seconds)
        self.controller.follow()
        self.announce()

    def _rung_of(self, level: float) -> int:
        """Return the rung that a level would give in this daylight, were the panel on and cool."""
        inputs = {"level": level, "ambient": self.inputs.value("ambient", self.clock.now())}
        return self._limiter.rungs.rung_for(policy.wanted(inputs, self.inputs.curve))

    def _on_fault(self, fault: Fault) -> None:
        for watcher in self.fault_watchers:
            self._tell(partial(watcher, fault))
        self.announce()
