"""A panel under a sweep: what its user has asked for, and a watch on the light that it gives.

The watch knows nothing of the controller. It compares the chip model's light with the most that
the user's requests allow, each time that the fake clock is about to move.
"""

import asyncio
import io
import math
from collections import deque
from contextlib import redirect_stdout, suppress
from typing import NamedTuple

from ledbld.api import HardwareError
from ledbld.core.errors import RequestError
from ledbld.daemon import check
from ledbld.ports.shared import SharedPorts
from ledbld.sim.ports import I2c
from rig.stage import Stage, Store
from sweep.wirings import NEIGHBOUR, SHORT_NIGHT, WINDOWS, WIRINGS

LEVEL = 20
"""About 3% of full light: a few steps of a ramp, and well above most floors."""
KEYS = (
    f"default_brightness: {LEVEL}, auto_clear: 4s,"
    " thermal: {sensor: cpu, from: 70C, to: 90C, interval: 1h}"
)
DAY, NOON = "2026-01-05", "12:00"
_THERMAL_TRANSITION_S = 0.5
_RETRIED_WITHIN_S = 2.1
_FAIL_SETTLES_S = 0.015
_HIDDEN_RESET_S = 0.35
_LATE_ANSWER_S = 0.13
"""How long a late chip is lit and deaf, with the wait until the next try to reach it."""
_MOST_ACTIONS_A_SECOND = 20_000
_ANSWER_WITHIN_S = 25
"""How long a client of the bus waits by default."""
_ACCESS_S = 0.0001


class Spinning(BaseException):
    """Raised into a controller that acts without end, to stop it."""


class Excuse(NamedTuple):
    """Light that the wiring cannot prevent."""

    most: float = 0.0
    until: float = -math.inf
    is_unseen: bool = False
    """Whether the daemon cannot know of it, so that the status need not allow for it."""


class Panel(Stage):
    """A panel under test. Its methods are what a user, systemd or the room can do to it."""

    def __init__(self, wiring, readings=(), calendar=None):
        board = WIRINGS[wiring]
        is_bounded = "max_output" in board or wiring == "gpio"
        neighbours = {} if "shared-bus" in wiring else None
        keys = KEYS if is_bounded else f"{KEYS}, max_output: 90%"
        super().__init__(board, keys, neighbours=neighbours, readings=readings)
        self.store, self.lights = Store(), None
        self.neighbour = None
        """A second backlight of the same daemon, at the same I2C address."""
        if neighbours is not None:
            keys = f"default_brightness: {LEVEL}, max_output: 90%, fade: 0s, refresh: 2s"
            self.neighbour = Stage(NEIGHBOUR, keys, name="neighbour", neighbours=neighbours)
            self.neighbour.store, self.neighbour.lights = self.store, None
        self.hardware = hardware = self.settings.hardware
        self.pins = set(hardware.get("pins", {}))
        self.is_mc34844_on_a_bus = "i2c" in hardware and "mc34844" in self.settings.chip
        self.flashes = self.is_mc34844_on_a_bus and not {"pwm", "pwm_output"} & {
            *self.pins,
            *hardware,
        }
        """Whether every start and every reset lights the panel at full power."""
        self.powered, self.hot, self.suspended, self.has_left = True, False, False, False
        self.calendar = calendar
        self.has_schedule = bool(self.settings.behaviour.schedule)
        self.window = None
        """What the schedule does now: a value of `WINDOWS`, or None."""
        self._is_skipped = self._is_woken = self._is_blanked = False
        self.complaints, self.allowed_violations = [], set()
        self.excuse = Excuse()
        self.on_start = lambda: None
        """A hook for each rise of EN."""
        self.dark_spells = 0
        """How often the panel has gone from lit to dark."""
        self.calls = set()
        self._life = asyncio.Lock()
        self._actions = deque(maxlen=_MOST_ACTIONS_A_SECOND)
        self._fails_next = self._loses_next = self._was_lit = False
        self._most, self._fail_levels, self._fail_moved_at = None, {}, -math.inf
        self._restart_deadlines()
        self._last_transition_s = 0
        scale = self.settings.plan.scale
        full = scale.duty(scale.top) * scale.current(scale.top)
        floor = max(scale.duty(1) * scale.current(1), self.settings.behaviour.min_output * full)
        self._capped_light = floor + 0.005
        self._most_light = self.settings.behaviour.max_output * full + 0.005
        hertz = self.settings.plan.frequency_hz
        delays = ("enable_delay", "disable_delay", "supply_delay")
        ramp_s = 10 / hertz if self.settings.step_limit else 0
        self._within_s = ramp_s + sum(hardware.get(key) or 0 for key in delays) + 0.1
        if self.flashes and {"late-answer", "late-after-reset"} & set(readings):
            self._within_s += _LATE_ANSWER_S

    @property
    def wants_dark(self):
        return bool(self._causes_of_dark)

    @property
    def _causes_of_dark(self):
        causes = {
            "off": not self.powered,
            "blanked": self._is_blanked,
            "night": self.is_night,
            "suspended": self.suspended,
            "stopped": self.has_left == "dark",
        }
        return [cause for cause, holds in causes.items() if holds]

    @property
    def is_switched_on(self):
        """Whether neither the user nor the schedule has darkened the panel."""
        return self.powered and not self._is_blanked and not self.is_night

    @property
    def is_night(self):
        """Whether the schedule keeps the panel dark."""
        return self.window == "off" or (self.window == "blank" and not self._is_woken)

    @property
    def is_capped(self):
        return self.hot or self.window == "capped"

    @property
    def most_light(self):
        """The most light that the user's requests, the schedule and the heat allow."""
        return 0 if self.wants_dark else self._capped_light if self.is_capped else self._most_light

    @property
    def is_fail_high(self):
        """Whether the chip's own FAIL is high, whatever the daemon can read of it."""
        pins = self.settings.plan.fail_pins
        return any(self.model.fail(pin.device, self.loop.time()) for pin in pins)

    def allow(self, warning, *, most=1.0, for_s=math.inf, is_unseen=False):
        """Excuse light that the wiring cannot prevent, at most until just after `repair`."""
        self.assert_check_says(warning)
        self.excuse = Excuse(most, self.loop.time() + for_s, is_unseen)

    def allow_a_hidden_reset(self):
        """FAIL is high already, so on any wiring only the next write can show this reset."""
        self.excuse = Excuse(1.0, self.loop.time() + _HIDDEN_RESET_S - self._within_s, True)

    def allow_until_refresh(self):
        """FAIL stays low through this reset, so only the next refresh can undo it."""
        self.excuse = Excuse(1.0, self.loop.time() + self.settings.plan.refresh_s + 0.1, True)

    def assert_check_says(self, words):
        with redirect_stdout(io.StringIO()) as printed:
            check.report([self.settings])
        if words not in printed.getvalue():
            self.complaints.append(f"--check does not say {words!r}")

    @property
    def violations(self):
        found = super().violations + (self.neighbour.violations if self.neighbour else [])
        return [each for each in found if each not in self.allowed_violations]

    def start(self):
        self.host.around, self.host.on_open = self._access, self._count_action
        self.has_left = False
        self._is_woken &= self.window == "blank"
        self._restart_deadlines()
        super().start(shared=(shared := SharedPorts()))
        if self.neighbour:
            self.neighbour.start(shared=shared)
        return self

    def kill(self):
        super().kill()
        if self.neighbour:
            self.neighbour.kill()

    async def leave(self, *, lit):
        stages = [super(), *filter(None, [self.neighbour])]
        await asyncio.gather(*(stage.leave(lit=lit) for stage in stages))

    def call(self, awaitable):
        """Make a call that must be answered, with a result or an error, unless the daemon dies."""

        async def answered():
            try:
                with suppress(RequestError):
                    await asyncio.wait_for(awaitable(), _ANSWER_WITHIN_S)
            except TimeoutError:
                self.complaints.append("a call was not answered")

        self.calls.add(task := asyncio.create_task(answered()))
        task.add_done_callback(self.calls.discard)
        return task

    def set_powered(self, powered):
        self.powered = powered
        self.backlight.set_powered(powered)
        if powered:
            self._note_activity()

    def set_clock(self, time, *, day=DAY, skips=False):
        """Set the clock, and have it read now, since the next whole minute is far off."""
        self.calendar.set(f"{day} {time}")
        self._skip(skips)

    def set_present(self, present):
        self.board.inject("presence:on" if present else "presence:off")
        if present:
            self._note_activity()

    def toggle(self):
        self._skip(False)  # a boundary that has just passed must not be in doubt
        is_lit = not self.wants_dark and self.backlight.level > 0
        self.board.inject("key:toggle")
        if not is_lit:
            self._note_activity()
        elif not self.has_left:
            self._is_blanked = True

    def set_hot(self, hot):
        self.hot = hot
        self._sense("thermal", f"celsius:{95 if hot else 25}")

    def set_lux(self, lux):
        self._sense("ambient", f"lux:{lux}")

    def suspend(self):
        self.suspended = True
        self.backlight.set_suspended(True)
        return self.call(self.backlight.controller.until_resting)

    def resume(self):
        self.suspended = False
        self.backlight.set_suspended(False)
        self._note_activity()

    def reload_hardware(self):
        """Replace the controller as a reload does, but on the same chip."""

        async def reload():
            async with self._life:
                if not self.has_left:
                    await self.assembly.let_go([self.settings])
                    self.assembly.restart(self.settings)

        return self.call(reload)

    def stop(self, *, lit):
        async def stop():
            async with self._life:
                if not self.has_left:
                    self.has_left = "lit" if lit else "dark"
                    await self.leave(lit=lit)

        return self.call(stop)

    def kill_and_restart(self):
        for call in self.calls:
            call.cancel()
        self._life = asyncio.Lock()
        self.kill()
        self.start()

    def fail_next_access(self):
        self._fails_next = True

    def lose_next_write(self):
        """Lose the next I2C write for which FAIL can vouch. In a start or a stop it cannot."""
        self._loses_next = True

    def pulse_fail(self, seconds):
        self.board.hold_fail(high=True)
        self.loop.call_later(seconds, lambda: self.board.hold_fail(high=None))

    def repair(self):
        """End every cause, including a failure that no access has met yet."""
        self._fails_next = self._loses_next = False
        self.on_start = lambda: None
        self.board.repair()
        if self.excuse.until == math.inf:
            until = self.loop.time() + _RETRIED_WITHIN_S + self._within_s
            self.excuse = self.excuse._replace(until=until)

    def watch(self):
        """Complain if the light has been more than is allowed for longer than is allowed."""
        self._follow_clock()
        now, light, most = self.loop.time(), self.light, self.most_light
        self.dark_spells += self._was_lit and not light
        self._was_lit = light > 0
        is_excused = now < self.excuse.until and most < light <= self.excuse.most
        if is_excused or self.has_left == "lit" or self.complaints:
            self._restart_deadlines()
            return
        if most != self._most:  # a new limit has its own time
            self._most, self._too_bright_since = most, math.inf
        if self._transition_s < self._last_transition_s and light:  # as has a fade cut short
            self._restart_deadlines()
        self._last_transition_s = self._transition_s
        self._dark_since = {each: self._dark_since.get(each, now) for each in self._causes_of_dark}
        self._too_bright_since = min(self._too_bright_since, now) if light > most else math.inf
        since = self._too_bright_since
        if self.wants_dark:
            # The oldest cause that still holds counts. Once dark, a panel stays dark, unless its
            # wiring makes each start and reset flash.
            oldest = min(self._dark_since.values())
            since = max(oldest, since) if self.flashes else oldest
        if light > most and now - since > self._within_s + self._transition_s:
            self.complaints.append(
                f"the light is {light:.3f} after {now - since:.3f} s, over {most:.3f}"
            )

    def _restart_deadlines(self):
        self._dark_since, self._too_bright_since = {}, math.inf

    @property
    def _transition_s(self):
        """How long the light may take, by the user's own settings, to follow the present limit."""
        if self.suspended or self.has_left:
            return 0
        if self.hot and self.is_switched_on:
            return _THERMAL_TRANSITION_S
        return self.settings.behaviour.fade_s if self.window or not self.is_switched_on else 0

    @property
    def _is_fail_calm(self):
        is_settled = self.loop.time() > self._fail_moved_at + _FAIL_SETTLES_S
        return self.light > 0 and is_settled and not self.is_fail_high

    def _note_activity(self):
        if not self.has_left:
            self._is_woken, self._is_blanked = True, False

    def _skip(self, skips):
        if schedule := self.backlight.features.get("schedule"):
            self._is_skipped = skips
            schedule.skip(skips)
        self._follow_clock()

    def _follow_clock(self):
        if not self.has_schedule:
            return
        now, before = self.calendar.now, self.window
        self.window = "off" if f"{now:%T}" == SHORT_NIGHT else WINDOWS.get(now.hour)
        if self._is_skipped or f"{now:%F}" != DAY:
            self.window = None
        if before in ("off", "blank") and self.window not in ("off", "blank"):
            self._is_blanked = False

    def _sense(self, feature, event):
        self.board.inject(event)
        if sensing := self.backlight.features.get(feature):
            sensing.on_resume()  # reads the sensor now, since polling would add waits

    def _record(self, line):
        super()._record(line)
        if line["op"] == "input" and line["value"] != self._fail_levels.get(line.get("device")):
            self._fail_levels[line.get("device")], self._fail_moved_at = line["value"], line["t"]
        if line.get("pin") == "en" and line["value"]:
            self.on_start()

    async def _access(self, access):
        self._count_action()
        if "i2c" not in self.hardware:  # these make few accesses, so each can be a wait of its own
            await asyncio.sleep(_ACCESS_S)
        if self._loses_next and isinstance(access.func.__self__, I2c) and self._is_fail_calm:
            self._loses_next, self._fails_next = False, True
        if self._fails_next:
            self._fails_next = False
            with suppress(HardwareError):
                self.fail_access()
            raise HardwareError("the sweep failed this access")
        return await access()

    def _count_action(self):
        now = self.loop.time()
        if len(self._actions) == _MOST_ACTIONS_A_SECOND and self._actions[0] > now - 1:
            raise Spinning(f"over {_MOST_ACTIONS_A_SECOND} accesses in a second")
        self._actions.append(now)
