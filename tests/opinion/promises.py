"""What the docs promise the light to be, given what has happened. It imports nothing of ledbld.

Where the docs give only a deadline, such as "at the next reading", an input may have any of several
values until then. So the answer is a range of light, which closes to a point once all is settled.
Light is a fraction of the chip's full light, and a level is a percentage.
"""

import itertools
import math
from typing import NamedTuple

from opinion.week import NO_WINDOW, Week

CAP_S = 0.5
LOST_S = 5
"""Three readings fail within this time, at any interval that runs use, and with a restart."""
DIMMEST = 0.01
"""The level at which steps stop. It gives the floor, on however fine a scale."""
NEUTRAL_LUX = 300
COLD = -273
"""Stand for "no reading", since they leave the light alone."""
SLACK_S = 0.06
"""A timer that the wall clock sets may be this late, and so may any that counts from it."""
DARK = ("off", "blank")


class Thermal(NamedTuple):
    """The settings under `thermal`, and the cap that the docs promise for them."""

    start: float
    end: float
    interval: float
    min_level: float = 0
    fallback: float | None = None

    def cap(self, celsius, is_lost):
        heat = min(1, max(0, (celsius - self.start) / (self.end - self.start)))
        cap = 100 - (100 - self.min_level) * heat
        return min(cap, self.fallback) if is_lost and self.fallback is not None else cap


class Ambient(NamedTuple):
    """The settings under `ambient`."""

    gains: tuple
    """Pairs of lux and percent. Runs use only these lux, so nothing lies between two points."""
    rise: float
    fall: float
    interval: float
    mode: str = "relative"

    def gain(self, lux, is_lost, curve):
        percents = dict(self.gains)
        if self.mode == "relative":
            return percents[lux] / percents[NEUTRAL_LUX]
        light = percents[0 if is_lost else lux] / 100 * (curve.base + curve.span)
        return max(0, (light - curve.base) / curve.span)


class Idle(NamedTuple):
    """The settings under `idle`."""

    dim: float = math.inf
    off: float = math.inf
    dim_to: float = 40
    presence: str | None = None
    swallow_wake: bool = False


class Display(NamedTuple):
    """The settings under `display`."""

    delay: float
    interval: float


class Behaviour(NamedTuple):
    """The settings of a backlight that do not describe its hardware."""

    curve: str | tuple = "perceptual"
    bounds: tuple = (0, 100)
    fade: float = 0.2
    shutdown_after: float | None = None
    thermal: Thermal | None = None
    ambient: Ambient | None = None
    idle: Idle | None = None
    display: Display | None = None
    schedule: tuple = ()
    toggle: bool = False


def _presence_pin(behaviour):
    return behaviour.idle and behaviour.idle.presence


def lightness(light):
    return 116 * light ** (1 / 3) - 16 if light > 216 / 24389 else light * 24389 / 27


def luminance(lightness):
    return ((lightness + 16) / 116) ** 3 if lightness > 8 else lightness * 27 / 24389


def _gained(fraction, gain):
    """The least that a gain can give: above 100% it "levels off", by no stated formula."""
    return fraction * gain if gain <= 1 else max(fraction, fraction * gain / (1 + fraction * gain))


class Curve(NamedTuple):
    """A level gives a fraction, by CIE lightness or by a table, and a fraction gives a light."""

    entries: tuple | None
    base: float
    span: float
    bottom: float
    top: float

    @classmethod
    def of(cls, behaviour, chip):
        """A named curve spreads between the bounds. A table is only clipped by the lower one."""
        bottom, top = chip.outputs_within(*behaviour.bounds)
        if isinstance(behaviour.curve, tuple):
            return cls(behaviour.curve, 0, behaviour.bounds[1] / 100, bottom, top)
        entries = (0, 1) if behaviour.curve == "linear" else None
        return cls(entries, bottom, top - bottom, bottom, top)

    def light(self, fraction):
        return min(self.top, max(self.bottom, self.base + self.span * fraction))

    def fraction(self, level):
        if not (entries := self.entries):
            return luminance(level)
        place = level / 100 * (len(entries) - 1)
        at = min(int(place), len(entries) - 2)
        return (entries[at] + (entries[at + 1] - entries[at]) * (place - at)) / entries[-1]

    def level(self, fraction, end):
        """The level for a fraction. Where a table is flat, `end` picks the lowest or highest."""
        if not (entries := self.entries):
            return lightness(fraction)
        entry = fraction * entries[-1] + (1e-9 if end else -1e-9)
        for at, (low, high) in enumerate(itertools.pairwise(entries)):
            if low <= entry < high:
                return 100 * (at + (entry - low) / (high - low)) / (len(entries) - 1)
        return 100 * end


class Fade(NamedTuple):
    """A change of the level that is under way."""

    origins: tuple
    """The lowest and the highest level at which it may have begun."""
    level: float
    begins: float
    ends: float

    def at(self, now, curve):
        if now >= self.ends:
            return self.level, self.level
        done = (now - self.begins) / (self.ends - self.begins)
        levels = []
        for end, origin in enumerate(self.origins):
            first, last = lightness(curve.fraction(origin)), lightness(curve.fraction(self.level))
            level = curve.level(luminance(first + (last - first) * done), end)
            levels.append(min(max(level, min(origin, self.level)), max(origin, self.level)))
        return tuple(levels)


class Input:
    """A value that, after a change, is somewhere among the old ones and the new until a time."""

    def __init__(self, value):
        self.value = value
        self._earlier = set()
        self._begins = self.ends = -math.inf

    def move(self, value, now, within, not_before=0):
        if value != self.value or self.ends == math.inf:
            self._earlier = self.at(now) | {self.value}
            self.value, self._begins, self.ends = value, now + not_before, now + within

    def jump(self, value):
        self.value, self.ends = value, -math.inf

    def stall(self, now):
        """The change under way may never have been noticed."""
        if now < self.ends:
            self.ends = math.inf

    def blur(self, values, now):
        self._earlier, self._begins, self.ends = self.at(now) | values, now, math.inf

    def at(self, now):
        if now >= self.ends:
            return {self.value}
        return self._earlier if now < self._begins else self._earlier | {self.value}


class Wanted(NamedTuple):
    """The range of light that the docs allow at one moment."""

    least: float
    most: float
    ceiling: float
    """What the caps of heat and the schedule, and `max_output`, allow."""


class Promises:
    """Each method is something that happens at `self.now`, which `advance` moves."""

    def __init__(self, behaviour, chip, now, wall_clock, level=60):
        self.now, self.behaviour, self.chip, self.wall_clock = now, behaviour, chip, wall_clock
        self.fade = Fade((level, level), level, now, now)
        self.powered, self.awake = Input(True), Input(True)
        self.room = {"lux": NEUTRAL_LUX, "celsius": 40, "video": True, "present": False}
        self.sensors_work = self.follows_light = True
        self.lux, self.celsius, self.video = Input(NEUTRAL_LUX), Input(COLD), Input(True)
        self.heat_lost, self.light_lost = Input(False), Input(False)
        self.held_caps, self.held_gains = Input(()), Input(())
        """What a new daemon took over, and may keep for as long as it has no reading."""
        self.curve = Input(Curve.of(behaviour, chip))
        self.thermal, self.ambient = Input(behaviour.thermal), Input(behaviour.ambient)
        self.idle_fraction, self.idle, self.holds, self.active_at = Input(1), "active", set(), now
        self.overrides_holds, self._readings = False, {NEUTRAL_LUX}
        self.week, self.window = Week(), NO_WINDOW
        self.screen, self.night_cap = Input(True), Input(100)
        self.woken_at, self._read_at, self._next_reading = -math.inf, now, math.inf
        self.present = None
        """The last reading of the presence line."""
        self.is_dark = True
        """Whether the panel is surely dark. The referee knows, since a light takes time to fall."""
        self.unsure_until, self._slack_s = -math.inf, 0
        """Until then, a timer that is due may not have run."""
        self._is_running = True
        self._read_afresh()
        self.read_clock()

    def wanted(self, fade_s=0):
        """The user's level, idle dimming, the curve, ambient light, the caps.

        `fade_s` looks ahead in the user's fade alone.
        """
        now = self.now
        idle = self.idle_fraction.at(now)
        switches = [each.at(now) for each in (self.powered, self.awake, self.video, self.screen)]
        gains = self._gains()
        caps = [min(heat, night) for heat in self._caps() for night in self.night_cap.at(now)]
        ranges = []
        for curve in self.curve.at(now):
            low, high = self.fade.at(now + fade_s, curve)
            low, high = low * min(idle), high * max(idle)
            least = min(
                _gained(curve.fraction(low * (low > DIMMEST)), min(gains)),
                curve.fraction(min(caps)),
            )
            most = min(curve.fraction(high) * max(gains), cap := curve.fraction(max(caps)))
            is_lit = low > 0 and all(map(all, switches))
            may_be_lit = high > 0 and all(map(any, switches))
            ranges.append(
                (curve.light(least) * is_lit, curve.light(most) * may_be_lit, curve.light(cap))
            )
        least, most, ceiling = zip(*ranges, strict=True)
        return Wanted(min(least), max(most), max(ceiling))

    @property
    def has_presence(self):
        return bool(_presence_pin(self.behaviour))

    @property
    def is_behind_the_clock(self):
        """Whether the clock has changed since it was read."""
        passed = self.wall_clock.local(self.now) - self.week.local
        return self._is_running and abs(passed.total_seconds() - self.now + self._read_at) > 0.5

    @property
    def grabs(self):
        """Whether the pointers may be grabbed, as a set of answers."""
        if not (self.behaviour.idle and self.behaviour.idle.swallow_wake):
            return {False}
        if self.window.screen == "off":
            return {False, self.idle == "blanked"}
        return {self.idle == "blanked" or not self.screen.value}

    def next_timer(self):
        if not self._is_running:
            return math.inf
        return min(self._idle_timer, self._wake_timer, self._next_reading)

    def advance(self, now):
        while (due := self.next_timer()) <= now:
            self.now = max(self.now, due)
            self._slack_s = SLACK_S if self._next_reading < math.inf or self._slack_s else 0
            self.unsure_until = self.now + self._slack_s
            if due == self._idle_timer:
                self._follow_timers()
            elif due == self._wake_timer:
                self._follow_window()
            else:
                self.read_clock()
        self.now = now

    def set_level(self, level, seconds=None):
        seconds = self.behaviour.fade if seconds is None else seconds
        left_s, whole_s = self.fade.ends - self.now, self.fade.ends - self.fade.begins
        if level == self.fade.level and left_s <= seconds <= whole_s + 1e-6:
            return  # a request that is repeated does not begin its fade again
        origins = self.fade.at(self.now, self.curve.value)
        if not self.fade.origins[0]:  # a fade out of the dark counts from when the chip can light
            late = max(self.fade.begins, self.now - self.chip.start_s)
            origins = min(origins[0], self.fade.at(late, self.curve.value)[0]), origins[1]
        self.fade = Fade(origins, level, self.now, self.now + seconds)

    def set_powered(self, powered, seconds=None):
        self.powered.move(powered, self.now, self.behaviour.fade if seconds is None else seconds)
        if powered:
            self.activity()

    def activity(self):
        self._rouse()
        self._wake()
        if not self.screen.value:
            self.read_clock()

    def touch(self):
        """Input devices are watched only for the idle timers or a blank window."""
        if self.behaviour.idle or any(each.screen == "blank" for each in self.behaviour.schedule):
            self.activity()

    def hold(self, name):
        self.holds.add(name)
        if not self.overrides_holds:
            self._rouse()
        self._follow_window()

    def release(self, name):
        if name in self.holds:
            self.holds.remove(name)
            self.active_at = self.now
            if name != "on":
                self._wake()

    def toggle(self):
        switches = self.powered, self.awake, self.video, self.screen
        ends_lit = self.fade.level and self.idle != "blanked" and all(s.value for s in switches)
        if not self.behaviour.toggle:
            self.touch()
        elif not self.behaviour.idle:
            self.set_powered(not ends_lit)
        elif ends_lit:
            self.blank()
        else:
            self.activity()

    def skip(self, skips):
        self.week.read(self.behaviour.schedule, self.wall_clock.local(self.now))
        self.week.skip(skips)
        self.read_clock()

    def read_clock(self):
        self.week.read(schedule := self.behaviour.schedule, self.wall_clock.local(self.now))
        wait_s = self.week.seconds_to_next_reading() if schedule else math.inf
        self._read_at, self._next_reading = self.now, self.now + wait_s
        if not schedule:
            self.woken_at = -math.inf
        before, self.window = self.window, self.week.window
        if self._idle_timer < self.unsure_until and before != self.window:
            self.idle_fraction.blur({0}, self.now)  # that timer may come first
            self._become(self.idle)
        if before.screen in DARK and self.window.screen not in DARK:
            self._rouse()
        if self.window.screen != "on":
            self.release("on")
        elif "on" not in self.holds:
            self.hold("on")
        self._follow_window()

    def read_presence(self):
        """The line is read, if there is one and it can be."""
        if self.sensors_work and self.has_presence:
            before, self.present = self.present, self.room["present"]
            if self.present and before is False:
                self.activity()
            if self.present != before:
                (self.hold if self.present else self.release)("presence")

    def blank(self):
        self.overrides_holds = True
        self._become("blanked")

    def suspend(self):
        self.awake.move(False, self.now, self.behaviour.fade)

    def resume(self, *, from_dark):
        self.awake.move(True, self.now, self.behaviour.fade)
        self._rouse()
        self._wake()
        self.read_clock()
        if self.behaviour.display:  # it starts afresh too, and gets its delay
            self.video.move(False, self.now, 0)
            self._notice()
        if from_dark:
            self._read_afresh()

    def enable_ambient(self, enabled):
        self.follows_light = enabled
        self._notice()
        if enabled and not self.sensors_work:
            self.lux.blur(self._readings, self.now)  # the last one stays in force

    def change_room(self, kind, value):
        self.room[kind] = value
        if kind == "lux":
            self._readings.add(value)
        self._notice()

    def set_sensors(self, *, working):
        self.sensors_work = working
        if not working:
            self.lux.stall(self.now)
            self.celsius.stall(self.now)
        self._notice()

    def reload(self, new):
        old, self.behaviour = self.behaviour, new
        self.curve.move(Curve.of(new, self.chip), self.now, new.fade)
        self.thermal.move(new.thermal, self.now, CAP_S if new.thermal else new.fade)
        if not new.display:
            self.video.stall(self.now)  # a delay under way is cut short
        self.ambient.move(new.ambient, self.now, new.fade)
        self._notice()
        if new.ambient != old.ambient and not self.sensors_work:
            self.lux.blur(self._readings, self.now)  # the last one stays in force
        if _presence_pin(new) != _presence_pin(old):
            self.present = None
            self.release("presence")
        if not (new.idle and old.idle):
            self._rouse()
        elif self.idle != "blanked":
            self._follow_timers()
        if new.schedule != old.schedule:
            self.read_clock()

    def change_chip(self, chip):
        self.chip = chip
        self.curve.jump(Curve.of(self.behaviour, chip))

    def stop_timers(self):
        self._is_running = False
        self.video.stall(self.now)  # the next daemon begins its delay again

    def restart(self, schedule):
        self._is_running, self.behaviour = True, self.behaviour._replace(schedule=schedule)
        if not self.sensors_work:
            self.held_caps.jump(self._caps())
            self.held_gains.jump(self._gains())
        self.holds.clear()
        self.present = None
        self._notice()
        self.active_at = self.now - (self.behaviour.idle.dim if self.idle == "dimmed" else 0)
        was_woken = self.window.screen == "blank" and self.screen.value
        self.woken_at = self.now if was_woken else -math.inf
        if not schedule:
            self.window = NO_WINDOW  # nothing is left to know that a dark window has ended
        self.read_clock()

    @property
    def _idle_timer(self):
        timers = self.behaviour.idle
        if not timers or self.holds or self.idle == "blanked":
            return math.inf
        return self.active_at + (timers.off if self.idle == "dimmed" else min(timers[:2]))

    @property
    def _wake_timer(self):
        is_running = self.window.screen == "blank" and self.screen.value and not self.holds
        return self.woken_at + self.window.wake_for if is_running else math.inf

    @property
    def _late_s(self):
        return max(0, self.unsure_until - self.now)

    def _rouse(self):
        """Activity as the idle timers see it."""
        self.active_at, self.overrides_holds = self.now, False
        self._become("active")

    def _wake(self):
        """Activity as a blank window sees it."""
        self.woken_at = self.now if self.behaviour.schedule else -math.inf

    def _follow_window(self):
        window, now = self.window, self.now
        is_woken = self.holds or now < self.woken_at + window.wake_for
        is_lit = window.screen not in DARK or (window.screen == "blank" and bool(is_woken))
        fade_s = self.behaviour.fade + self._late_s
        unseen_s = self._late_s if self.is_dark else fade_s
        self.screen.move(is_lit, now, fade_s if is_lit else unseen_s)
        self.night_cap.move(window.max_level, now, unseen_s)

    def _caps(self):
        cases = itertools.product(*self._possible(self.thermal, self.celsius, self.heat_lost))
        caps = [thermal.cap(*case) if thermal else 100 for thermal, *case in cases]
        return tuple({*caps, *itertools.chain(*self.held_caps.at(self.now))})

    def _gains(self):
        inputs = self.ambient, self.lux, self.light_lost, self.curve
        cases = itertools.product(*self._possible(*inputs))
        gains = [ambient.gain(*case) if ambient else 1 for ambient, *case in cases]
        return tuple({*gains, *itertools.chain(*self.held_gains.at(self.now))})

    def _possible(self, *inputs):
        return [each.at(self.now) for each in inputs]

    @property
    def _follows_light(self):
        ambient = self.behaviour.ambient
        return ambient and (self.follows_light or ambient.mode == "absolute")

    def _follow_timers(self):
        timers, now = self.behaviour.idle, self.now
        if self.holds or now < self.active_at + min(timers.dim, timers.off):
            self._become("active")
        else:
            self._become("blanked" if now >= self.active_at + timers.off else "dimmed")

    def _become(self, state):
        self.idle = state
        dimmed = self.behaviour.idle.dim_to / 100 if state == "dimmed" else 0
        fade_s = self.behaviour.fade + self._late_s
        self.idle_fraction.move(1 if state == "active" else dimmed, self.now, fade_s)

    def _read_afresh(self):
        if self.sensors_work and self.behaviour.thermal:
            self.celsius.jump(self.room["celsius"])
        if self.sensors_work and self._follows_light:
            self.lux.jump(self.room["lux"])

    def _notice(self):
        """Sets each sensor's input on its way to what the room now holds."""
        now, fade = self.now, self.behaviour.fade
        thermal, ambient = self.behaviour.thermal, self.behaviour.ambient
        for lost, is_read in (self.heat_lost, thermal), (self.light_lost, self._follows_light):
            is_lost = bool(is_read) and not self.sensors_work
            lost.move(is_lost, now, fade + (LOST_S if is_lost else 1 + CAP_S))
        if self.sensors_work:
            self.held_caps.move((), now, fade + 1 + CAP_S)
            self.held_gains.move((), now, fade + 1)

        if not thermal:
            self.celsius.move(COLD, now, fade)
        elif self.sensors_work:
            self.celsius.move(self.room["celsius"], now, thermal.interval + CAP_S)

        if not self._follows_light:
            self.lux.move(NEUTRAL_LUX, now, fade)
        elif self.sensors_work:
            self.lux.move(self.room["lux"], now, ambient.interval + max(ambient.rise, ambient.fall))

        if not (display := self.behaviour.display):
            self.video.move(True, now, fade)
        elif not self.sensors_work:
            self.video.stall(now)  # a delay under way may be cut short
            self.video.move(True, now, display.interval + display.delay + fade)
        elif self.room["video"]:
            self.video.move(True, now, display.interval + display.delay + fade, display.delay)
        else:
            self.video.move(False, now, display.interval)
