"""What the docs promise the light to be, given what has happened. It imports nothing of ledbld.

Where the docs give only a deadline, such as "at the next reading", an input may have any of several
values until then. So the answer is a range of light, which closes to a point once all is settled.
Light is a share of the chip's full light, and a level is a percentage.
"""

import itertools
import math
from typing import NamedTuple

CAP_S = 0.5
DIMMEST = 0.01
"""The level at which steps stop. It gives the floor, on however fine a scale."""
NEUTRAL_LUX = 300
COLD = -273
"""Stand for "no reading", since they leave the light alone."""


class Thermal(NamedTuple):
    start: float
    end: float
    interval: float

    def cap(self, celsius):
        return min(100, max(0, 100 * (self.end - celsius) / (self.end - self.start)))


class Ambient(NamedTuple):
    gains: tuple
    """Pairs of lux and percent. Runs use only these lux, so nothing lies between two points."""
    rise: float
    fall: float
    interval: float

    def gain(self, lux):
        return dict(self.gains)[lux] / dict(self.gains)[NEUTRAL_LUX]


class Idle(NamedTuple):
    dim: float = math.inf
    off: float = math.inf
    dim_to: float = 40


class Display(NamedTuple):
    delay: float
    interval: float


class Behaviour(NamedTuple):
    curve: str | tuple = "perceptual"
    bounds: tuple = (0, 100)
    fade: float = 0.2
    shutdown_after: float | None = None
    thermal: Thermal | None = None
    ambient: Ambient | None = None
    idle: Idle | None = None
    display: Display | None = None


def lightness(light):
    return 116 * light ** (1 / 3) - 16 if light > 216 / 24389 else light * 24389 / 27


def luminance(lightness):
    return ((lightness + 16) / 116) ** 3 if lightness > 8 else lightness * 27 / 24389


def _gained(share, gain):
    """The least that a gain can give: above 100% it "levels off", by no stated formula."""
    return share * gain if gain <= 1 else max(share, share * gain / (1 + share * gain))


class Curve(NamedTuple):
    """A level gives a share, by CIE lightness or by a table, and a share gives a light."""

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

    def light(self, share):
        return min(self.top, max(self.bottom, self.base + self.span * share))

    def share(self, level):
        if not (entries := self.entries):
            return luminance(level)
        place = level / 100 * (len(entries) - 1)
        at = min(int(place), len(entries) - 2)
        return (entries[at] + (entries[at + 1] - entries[at]) * (place - at)) / entries[-1]

    def level(self, share, end):
        """The level that gives this share: the lowest (0) or highest (1), where a table is flat."""
        if not (entries := self.entries):
            return lightness(share)
        entry = share * entries[-1] + (1e-9 if end else -1e-9)
        for at, (low, high) in enumerate(itertools.pairwise(entries)):
            if low <= entry < high:
                return 100 * (at + (entry - low) / (high - low)) / (len(entries) - 1)
        return 100 * end


class Fade(NamedTuple):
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
            first, last = lightness(curve.share(origin)), lightness(curve.share(self.level))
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
    least: float
    most: float
    ceiling: float
    """What the thermal cap and `max_output` allow."""


class Promises:
    """Each method is something that happens at `self.now`, which `advance` moves."""

    def __init__(self, behaviour, chip, now, level=60):
        self.now, self.behaviour, self.chip = now, behaviour, chip
        self.fade = Fade((level, level), level, now, now)
        self.powered, self.awake = Input(True), Input(True)
        self.room = {"lux": NEUTRAL_LUX, "celsius": 40, "video": True}
        self.sensors_work = self.follows_light = True
        self.lux, self.celsius, self.video = Input(NEUTRAL_LUX), Input(COLD), Input(True)
        self.curve = Input(Curve.of(behaviour, chip))
        self.thermal, self.ambient = Input(behaviour.thermal), Input(behaviour.ambient)
        self.idle_share, self.idle, self.holds, self.active_at = Input(1), "active", set(), now
        self.overrides_holds, self._readings = False, {NEUTRAL_LUX}
        self._read_afresh()

    def wanted(self, fade_s=0):
        """The user's level, idle dimming, the curve, ambient light, the thermal cap.

        `fade_s` looks ahead in the user's fade alone.
        """
        now = self.now
        idle = self.idle_share.at(now)
        switches = [each.at(now) for each in (self.powered, self.awake, self.video)]
        gains = [a.gain(x) if a else 1 for a in self.ambient.at(now) for x in self.lux.at(now)]
        caps = [t.cap(c) if t else 100 for t in self.thermal.at(now) for c in self.celsius.at(now)]
        ranges = []
        for curve in self.curve.at(now):
            low, high = self.fade.at(now + fade_s, curve)
            low, high = low * min(idle), high * max(idle)
            least = min(
                _gained(curve.share(low * (low > DIMMEST)), min(gains)), curve.share(min(caps))
            )
            most = min(curve.share(high) * max(gains), cap := curve.share(max(caps)))
            is_lit = low > 0 and all(map(all, switches))
            may_be_lit = high > 0 and all(map(any, switches))
            ranges.append(
                (curve.light(least) * is_lit, curve.light(most) * may_be_lit, curve.light(cap))
            )
        least, most, ceiling = zip(*ranges, strict=True)
        return Wanted(min(least), max(most), max(ceiling))

    def next_timer(self):
        timers = self.behaviour.idle
        if not timers or self.holds or self.idle == "blanked":
            return math.inf
        return self.active_at + (timers.off if self.idle == "dimmed" else min(timers[:2]))

    def advance(self, now):
        while (due := self.next_timer()) <= now:
            self.now = max(self.now, due)
            self._follow_timers()
        self.now = now

    def set_level(self, level, seconds=None):
        seconds = self.behaviour.fade if seconds is None else seconds
        origins = self.fade.at(self.now, self.curve.value)
        self.fade = Fade(origins, level, self.now, self.now + seconds)

    def set_powered(self, powered, seconds=None):
        self.powered.move(powered, self.now, self.behaviour.fade if seconds is None else seconds)
        if powered:
            self.activity()

    def activity(self):
        self.active_at, self.overrides_holds = self.now, False
        self._become("active")

    def hold(self, name):
        self.holds.add(name)
        if not self.overrides_holds:
            self.activity()

    def release(self, name):
        if name in self.holds:
            self.holds.remove(name)
            self.active_at = self.now

    def blank(self):
        self.overrides_holds = True
        self._become("blanked")

    def suspend(self):
        self.awake.move(False, self.now, self.behaviour.fade)

    def resume(self, *, from_dark):
        self.awake.move(True, self.now, self.behaviour.fade)
        self.activity()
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
        self.ambient.move(new.ambient, self.now, new.fade)
        self._notice()
        if not new.idle:
            self.holds.clear()
        if not (new.idle and old.idle):
            self.activity()
        elif self.idle != "blanked":
            self._follow_timers()

    def change_chip(self, chip):
        self.chip = chip
        self.curve.jump(Curve.of(self.behaviour, chip))

    def stop_timers(self):
        self.active_at = math.inf

    def restart(self):
        self.holds.clear()
        self.overrides_holds = False
        self.awake.move(True, self.now, self.behaviour.fade)
        self.active_at = self.now - (self.behaviour.idle.dim if self.idle == "dimmed" else 0)

    def _follow_timers(self):
        timers, now = self.behaviour.idle, self.now
        if self.holds or now < self.active_at + min(timers.dim, timers.off):
            self._become("active")
        else:
            self._become("blanked" if now >= self.active_at + timers.off else "dimmed")

    def _become(self, state):
        self.idle = state
        dimmed = self.behaviour.idle.dim_to / 100 if state == "dimmed" else 0
        self.idle_share.move(1 if state == "active" else dimmed, self.now, self.behaviour.fade)

    def _read_afresh(self):
        if self.sensors_work and self.behaviour.thermal:
            self.celsius.jump(self.room["celsius"])
        if self.sensors_work and self.behaviour.ambient and self.follows_light:
            self.lux.jump(self.room["lux"])

    def _notice(self):
        """Sets each sensor's input on its way to what the room now holds."""
        now, fade = self.now, self.behaviour.fade
        thermal, ambient = self.behaviour.thermal, self.behaviour.ambient
        if not thermal:
            self.celsius.move(COLD, now, fade)
        elif self.sensors_work:
            self.celsius.move(self.room["celsius"], now, thermal.interval + CAP_S)

        if not ambient or not self.follows_light:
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
