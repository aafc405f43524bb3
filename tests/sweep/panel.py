"""A panel under a sweep: what its user has asked for, and a watch on the light that it gives.

The watch knows nothing of the controller. It compares the chip model's light with the most that
the user's requests allow, each time that the fake clock is about to move.
"""

import asyncio
import math
from collections import deque
from contextlib import suppress

from ledbld.api import HardwareError
from ledbld.core.errors import RequestError
from rig.boards import EVERY
from rig.stage import Stage, Store

LEVEL = 20
"""About 3% of full light: a few steps of a ramp, and well above most floors."""
KEYS = (
    f"fade: 0s, default_brightness: {LEVEL}, auto_clear: 4s,"
    " thermal: {sensor: cpu, from: 70C, to: 90C, interval: 1h}"
)
_THERMAL_TRANSITION_S = 0.5
_MOST_ACTIONS_A_SECOND = 5000
_ANSWER_WITHIN_S = 14
_ACCESS_S = 0.0001


class Spinning(BaseException):
    """Raised into a controller that acts without end, to stop it."""


class Panel(Stage):
    """A panel under test. Its methods are what a user, systemd or the room can do to it."""

    def __init__(self, board):
        keys = KEYS if "max_output" in EVERY[board] else f"{KEYS}, max_output: 90%"
        super().__init__(
            EVERY[board].replace(" curve: linear,", ""), KEYS if board == "gpio" else keys
        )
        self.store, self.lights = Store(), None
        self.hardware = hardware = self.settings.hardware
        self.pins = set(hardware.get("pins", {}))
        self.is_mc34844_on_a_bus = "i2c" in hardware and "mc34844" in self.settings.chip
        self.flashes = self.is_mc34844_on_a_bus and not {"pwm", "pwm_output"} & {
            *self.pins,
            *hardware,
        }
        """Whether every start and every reset lights the panel at full power."""
        self.powered, self.hot, self.suspended, self.has_left = True, False, False, False
        self.complaints, self.allowed_violations = [], set()
        self.excused_until = -math.inf
        """The time until which no means of darkening works, or a reset may still be unseen."""
        self.calls = set()
        self._life = asyncio.Lock()
        self._actions = deque(maxlen=_MOST_ACTIONS_A_SECOND)
        self._fails_next, self._most = False, None
        self._dark_since = self._too_bright_since = math.inf
        scale = self.settings.plan.scale
        full = scale.duty(scale.top) * scale.current(scale.top)
        floor = max(scale.duty(1) * scale.current(1), self.settings.behaviour.min_output * full)
        self._hot_light = floor + 0.005
        self._most_light = self.settings.behaviour.max_output * full + 0.005
        hertz = self.settings.plan.frequency_hz
        delays = ("enable_delay", "disable_delay", "supply_delay")
        ramp_s = 10 / hertz if self.settings.step_limit else 0
        self._within_s = ramp_s + sum(hardware.get(key) or 0 for key in delays) + 0.1

    @property
    def violations(self):
        return [each for each in super().violations if each not in self.allowed_violations]

    def start(self):
        self.host.around, self.host.on_open = self._access, self._count_action
        self.has_left = False
        self._dark_since = self._too_bright_since = math.inf
        return super().start()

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

    def set_hot(self, hot):
        self.hot = hot
        self.board.inject(f"celsius:{95 if hot else 25}")
        if thermal := self.backlight.features.get("thermal"):
            thermal.on_resume()  # reads the sensor now, since polling would add waits

    def suspend(self):
        self.suspended = True
        self.backlight.set_suspended(True)
        return self.call(self.backlight.controller.until_resting)

    def resume(self):
        self.suspended = False
        self.backlight.set_suspended(False)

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

    def repair(self):
        """End every cause, including a failure that no access has met yet."""
        self._fails_next = False
        self.board.repair()

    def watch(self):
        """Complain if the light has been more than is allowed for longer than is allowed."""
        now, light = self.loop.time(), self.light
        wants_dark = not self.powered or self.suspended or self.has_left == "dark"
        most = 0 if wants_dark else self._hot_light if self.hot else self._most_light
        if now < self.excused_until or self.has_left == "lit":
            self._dark_since = self._too_bright_since = math.inf
            return
        if most != self._most:  # a new limit has its own time
            self._most, self._too_bright_since = most, math.inf
        self._dark_since = min(self._dark_since, now) if wants_dark else math.inf
        self._too_bright_since = min(self._too_bright_since, now) if light > most else math.inf
        # Once dark, a panel stays dark, unless its wiring makes each start and reset flash.
        since = self._too_bright_since if self.flashes or not wants_dark else self._dark_since
        within_s = self._within_s + (_THERMAL_TRANSITION_S if self.hot and not wants_dark else 0)
        if light > most and now - since > within_s:
            self.complaints.append(
                f"the light is {light:.3f} after {now - since:.3f} s, over {most:.3f}"
            )
            self.excused_until = math.inf

    async def _access(self, access):
        self._count_action()
        if "i2c" not in self.hardware:  # these make few accesses, so each can be a wait of its own
            await asyncio.sleep(_ACCESS_S)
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
