"""Random scripts: a board, its behaviour, and what happens to it when. A seed fixes all three."""

import math
import random
from datetime import datetime, timedelta
from typing import NamedTuple

from opinion.promises import Ambient, Behaviour, Display, Idle, Thermal
from opinion.week import DAY_S, DAYS, Window


class Board(NamedTuple):
    """What the model must know of a board's timing, strings and faults."""

    start_s: float = 0.15
    """A whole restart: the time held off, the supply's delay, and a slave's wait for lock."""
    strings: int = 0
    """How many strings the daemon can switch."""
    is_coarse: bool = False
    """Whether the board has so few outputs that an hour's fade costs little to run."""
    first_pulse_s: float = 0
    """The first pulse out of the dark, where that is longer than the floor's."""
    lighting_s: float = 0
    """The delays before each light out of the dark, from which its fade counts."""
    faults: tuple = ("open-led:0", "over-current", "reset", "overheat")


_NO_LATCH = ("open-led:0", "reset", "overheat")
BOARDS = {
    "a-slave": Board(start_s=2.3, strings=8, is_coarse=True),
    "a-current": Board(strings=10, is_coarse=True),
    "a-hybrid": Board(strings=10),
    "a-hybrid-25k": Board(strings=10),
    "a-manual": Board(start_s=0.3),
    "original": Board(strings=10, is_coarse=True),
    "original-hybrid": Board(strings=10),
    "mc34845": Board(),
    "mc34845-wake": Board(first_pulse_s=1760e-9),
    "ncs29001": Board(start_s=0.25, faults=_NO_LATCH),
    "mp3394": Board(faults=_NO_LATCH),
    "mp3394-dc": Board(is_coarse=True, faults=_NO_LATCH),
    "pwm": Board(),
    "pwm-delays": Board(lighting_s=0.025),
    "pwm-bare": Board(),
}
"""Names in `rig.boards`. Those that flash at each start, for want of a pin, are left out."""

LUX = (0, 10, 100, 300, 1000, 10000)
_USUAL = tuple(zip(LUX, (10, 20, 60, 100, 180, 400), strict=True))
_STEEP = tuple(zip(LUX, (0.1, 2, 30, 50, 50, 75), strict=True))
_SIGN = tuple(zip(LUX, (2, 3, 5, 10, 20, 100), strict=True))
CHOICES = {
    "curve": ["perceptual", "perceptual", "linear", (0, 4, 16, 64, 255), (0, 0, 9, 9, 10, 80)],
    "bounds": [(0, 100), (0, 100), (4, 90), (20, 100), (0, 50)],
    "fade": [0, 0.2, 0.2, 1.5],
    "shutdown_after": [None, None, 0, 2],
    "thermal": [None, Thermal(70, 90, 1), Thermal(70, 90, 1, 40, 60), Thermal(50, 85, 0.3, 0, 20)],
    "ambient": [
        None,
        Ambient(_USUAL, 2, 8, 1),
        Ambient(_STEEP, 0.4, 1, 0.5),
        Ambient(_SIGN, 0.4, 1, 0.5, "absolute"),
    ],
    "idle": [
        *(None, None, Idle(), Idle(6, 15), Idle(dim=4, dim_to=10), Idle(300, 900, 70)),
        *(Idle(off=9, swallow_wake=True), Idle(presence="PIR", swallow_wake=True)),
        *(Idle(6, 15, presence="PIR"), Idle(off=5, presence="RADAR")),
    ],
    "display": [None, None, Display(0.2, 0.25), Display(1, 0.5)],
    "toggle": [False, True, True],
}
ZONES = ("Europe/Berlin", "Europe/London", "Asia/Kathmandu")
"""Each run begins in the first."""
BEGINNINGS = (
    *("2026-01-05 21:59:20", "2026-01-09 23:59:10", "2026-01-11 23:59:30"),
    *("2026-03-29 01:59:10", "2026-10-25 02:59:10"),
)
"""An evening, the midnights around a weekend, and both changes of summer time."""
UNSET = ("1970-01-02 00:00:00", "2023-06-30 23:59:50")


class Script(NamedTuple):
    """A board, its settings, and the events to play to it."""

    board: str
    has_supply: bool
    behaviour: Behaviour
    steps: list
    """Each is a method of `Run`, its arguments, and last the seconds until the next step."""
    begins: str = BEGINNINGS[0]
    """The local time at the start."""

    def __str__(self):
        lines = [f"Script({self.board!r}, {self.has_supply}, {self.behaviour}, ["]
        at = 0
        for step in self.steps:
            lines.append(f"    {step!r},  # at {at:.3f} s")
            at += step[-1]
        return "\n".join([*lines, f"], {self.begins!r})"]).replace("=inf", "=math.inf")


def script(seed, length=40):
    rng = random.Random(seed)
    first = board = list(BOARDS)[seed % len(BOARDS)]
    behaviour = Behaviour(**{key: rng.choice(values) for key, values in CHOICES.items()})
    begins = rng.choice(BEGINNINGS)
    schedules = _schedules(rng, datetime.fromisoformat(begins))
    behaviour = behaviour._replace(schedule=rng.choice(schedules))
    steps, endings = [("wait", rng.choice([0, 0.05, 4, 4]))], []
    may_wait_long = True
    while len(steps) < length or endings:
        if endings and (len(steps) >= length or rng.random() < 0.2 + 0.15 * len(endings)):
            action = endings.pop(rng.randrange(len(endings)))
        else:
            action, *more = _episode(rng, BOARDS[board], begins, schedules)
            endings += [each for each in more if each not in endings]
        if action[0] == "rewire":
            board = action[1]
        wait_s = rng.choice([0, 0.003, 0.05, 0.15, 0.4, 1, 1, 2.5, 2.5, 6, 6, 12])
        if may_wait_long and BOARDS[board].is_coarse and not endings and rng.random() < 0.05:
            wait_s, may_wait_long = rng.choice([100, 1000, 3600]), False
        steps.append((*action, round(wait_s * rng.uniform(0.7, 1.1), 4)))
    return Script(first, rng.random() < 0.25, behaviour, [*steps, ("touch", 12)], begins)


def _schedules(rng, begins):
    """The schedules of one run, which share windows. One is empty, and in some runs all are."""
    if rng.random() < 0.25:
        return [()]
    first = begins.hour * 3600 + begins.minute * 60 + begins.second
    # Summer time and the next zone move the clock by an hour.
    hours = (0, 0, 0, 0, 0, -1, 1)
    edges = [first + 3600 * rng.choice(hours) + rng.randrange(-15, 130) for _ in range(6)]
    edges = sorted({*edges, first - 7200, first + 7200})

    def window():
        start, end = (edge % DAY_S for edge in sorted(rng.sample(edges, 2)))
        start, end = rng.choice([(start, end)] * 8 + [(end, start), (0, DAY_S)])
        screen = rng.choice(["off", "blank", "blank", "on", None])
        cap = rng.choice([0, 10, 45, *([100] * 3 if screen else [])])
        days = DAYS if rng.random() < 0.7 else tuple(rng.sample(DAYS, 4))
        return Window(start, end, screen, cap, rng.choice([2.5, 7.5, 30]), days)

    windows = [window() for _ in range(6)]
    return [(), *(tuple(rng.sample(windows, count)) for count in (1, 2, 3, 4, 5))]


def _episode(rng, board, begins, schedules):
    """An action, and those that end what it began, so that a run is not dark for the most part."""
    level = rng.choice([0, 0.3, 5, 30, 50, 80, 100, 100, round(rng.uniform(0, 100), 1)])
    key = rng.choice(list(CHOICES))
    string = rng.randrange(board.strings or 1)
    power_s = rng.choice([None, None, None, 0, 3])
    asleep_s = rng.choice([0, 0, 0, 20, 45, 3600, DAY_S - 30])
    gap_s = rng.choice([0, 0.2, 1])
    episodes = [
        (4, [("level", level, rng.choice([None, None, 0, 1, 5]))]),
        (5, [("level", level, rng.choice([20, 90, 1800, 3600]))]),
        (2, [("power", False, power_s), ("power", True, rng.choice([None, power_s]))]),
        (2, [(rng.choice(["step", "key"]), rng.choice([-1, 1]))]),
        (2, [("touch",)]),
        (1, [("hold", name := rng.choice("ab")), ("release", name)]),
        (1, [("blank",), ("touch",)]),
        (2, [("lux", rng.choice(LUX))]),
        (1, [("auto", False), ("auto", True)]),
        (3, [("celsius", rng.choice([40, 40, 60, 75, 82, 88, 95]))]),
        (1, [("video", False), ("video", True)]),
        (1, [("inject", "sensor-error"), ("repair",)]),
        (1.5, [("inject", rng.choice(["nack", "nack", "hang"])), ("repair",)]),
        (1.5, [("inject", rng.choice([*board.faults, "chatter"])), ("mend",)]),
        (0.5, [("clear",)]),
        (1, [("suspend",), ("resume", asleep_s)]),
        (3, [("reload", key, rng.choice(CHOICES[key]))]),
        (0.7, [("rewire", rng.choice(list(BOARDS)))]),
        (2, [("restart", gap_s)]),
        (1.5, [("presence", True), ("presence", False)]),
        (1, [("toggle",), ("toggle",)]),
    ]
    if any(schedules):
        back = datetime.fromisoformat(begins) + timedelta(seconds=rng.randrange(-10, 90))
        episodes += [
            (2, [("skip", True)]),
            (1, [("skip", True), ("skip", False)]),
            (1, [("step_clock", rng.choice([-DAY_S, -40, -10, 10, 40, 7 * DAY_S]))]),
            (1.5, [("set_clock", str(back))]),
            (0.5, [("set_clock", rng.choice(UNSET)), ("set_clock", str(back))]),
            (0.5, [("zone", rng.choice(ZONES[1:])), ("zone", ZONES[0])]),
            (2, [("reload", "schedule", rng.choice(schedules))]),
            (1, [("restart_with", rng.choice(schedules), gap_s)]),
        ]
    if board.strings:
        episodes += [
            (0.7, [("string", string, False), ("string", string, True)]),
            (0.7, [("trim", string, rng.choice([10, 55, 90])), ("trim", string, 100)]),
            (0.5, [("find",)]),
        ]
    weights, actions = zip(*episodes, strict=True)
    return rng.choices(actions, weights)[0]


def keys(behaviour):
    """The behaviour as a configuration file spells it."""

    def time(seconds):
        return "off" if seconds in (None, math.inf) else f"{seconds}s"

    curve, (bottom, top), fade, shutdown_after, thermal, ambient, idle, display = behaviour[:8]
    text = (
        f"keys: {'{toggle: KEY_PROG1}' if behaviour.toggle else 'true'}, "
        f"curve: {curve if isinstance(curve, str) else list(curve)}, fade: {fade}s, "
        f"min_output: {bottom}, max_output: {top}, shutdown_after: {time(shutdown_after)}"
    )
    if thermal:
        fallback = "" if thermal.fallback is None else f", fallback: {thermal.fallback}"
        spelling = ", thermal: {{sensor: t, from: {}, to: {}, interval: {}s, min_level: {}{}}}"
        text += spelling.format(*thermal[:4], fallback)
    if ambient:
        spelling = (
            ", ambient: {{sensor: l, curve: {}, rise: {}s, fall: {}s, interval: {}s, mode: {}}}"
        )
        text += spelling.format(dict(ambient.gains), *ambient[1:])
    if idle == Idle():
        text += ", idle: manual"
    elif idle:
        text += f", idle: {{dim: {time(idle.dim)}, off: {time(idle.off)}, dim_to: {idle.dim_to}"
        text += f", presence: {idle.presence}" if idle.presence else ""
        text += ", swallow_wake: true}" if idle.swallow_wake else "}"
    if display:
        text += ", display: {{connector: DSI-1, delay: {}s, interval: {}s}}".format(*display)
    if behaviour.schedule:
        text += f", schedule: [{', '.join(map(_window_keys, behaviour.schedule))}]"
    return text


def _window_keys(window):
    text = f"max_level: {window.max_level}"
    if (window.start, window.end) != (0, DAY_S):
        text += f", from: {timedelta(seconds=window.start)}, to: {timedelta(seconds=window.end)}"
    if window.days != DAYS:
        text += f", days: [{', '.join(window.days)}]"
    if window.screen:
        text += f", screen: {window.screen}"
    if window.screen == "blank":
        text += f", wake_for: {window.wake_for}s"
    return f"{{{text}}}"
