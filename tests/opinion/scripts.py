"""Random scripts: a board, its behaviour, and what happens to it when. A seed fixes all three."""

import math
import random
from typing import NamedTuple

from opinion.promises import Ambient, Behaviour, Display, Idle, Thermal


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
    "pwm-delays": Board(),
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
    "idle": [None, Idle(), Idle(6, 15), Idle(dim=4, dim_to=10), Idle(off=9), Idle(300, 900, 70)],
    "display": [None, None, Display(0.2, 0.25), Display(1, 0.5)],
}


class Script(NamedTuple):
    """A board, its settings, and the events to play to it."""

    board: str
    has_supply: bool
    behaviour: Behaviour
    steps: list
    """Each is a method of `Run`, its arguments, and last the seconds until the next step."""

    def __str__(self):
        lines = [f"Script({self.board!r}, {self.has_supply}, {self.behaviour}, ["]
        at = 0
        for step in self.steps:
            lines.append(f"    {step!r},  # at {at:.3f} s")
            at += step[-1]
        return "\n".join([*lines, "])"]).replace("=inf", "=math.inf")


def script(seed, length=40):
    rng = random.Random(seed)
    first = board = list(BOARDS)[seed % len(BOARDS)]
    behaviour = Behaviour(**{key: rng.choice(values) for key, values in CHOICES.items()})
    steps, endings = [("wait", rng.choice([0, 0.05, 4, 4]))], []
    may_wait_long = True
    while len(steps) < length or endings:
        if endings and (len(steps) >= length or rng.random() < 0.2 + 0.15 * len(endings)):
            action = endings.pop(rng.randrange(len(endings)))
        else:
            action, *more = _episode(rng, BOARDS[board])
            endings += [each for each in more if each not in endings]
        if action[0] == "rewire":
            board = action[1]
        wait_s = rng.choice([0, 0.003, 0.05, 0.15, 0.4, 1, 1, 2.5, 2.5, 6, 6, 12])
        if may_wait_long and BOARDS[board].is_coarse and not endings and rng.random() < 0.05:
            wait_s, may_wait_long = rng.choice([100, 1000, 3600]), False
        steps.append((*action, round(wait_s * rng.uniform(0.7, 1.1), 4)))
    return Script(first, rng.random() < 0.25, behaviour, [*steps, ("touch", 12)])


def _episode(rng, board):
    """An action, and those that end what it began, so that a run is not dark for the most part."""
    level = rng.choice([0, 0.3, 5, 30, 50, 80, 100, 100, round(rng.uniform(0, 100), 1)])
    key = rng.choice(list(CHOICES))
    string = rng.randrange(board.strings or 1)
    power_s = rng.choice([None, None, None, 0, 3])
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
        (1, [("suspend",), ("resume",)]),
        (3, [("reload", key, rng.choice(CHOICES[key]))]),
        (0.7, [("rewire", rng.choice(list(BOARDS)))]),
        (2, [("restart", rng.choice([0, 0.2, 1]))]),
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

    curve, (bottom, top), fade, shutdown_after, thermal, ambient, idle, display = behaviour
    text = (
        f"keys: true, curve: {curve if isinstance(curve, str) else list(curve)}, fade: {fade}s, "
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
        text += f", idle: {{dim: {time(idle.dim)}, off: {time(idle.off)}, dim_to: {idle.dim_to}}}"
    if display:
        text += ", display: {{connector: DSI-1, delay: {}s, interval: {}s}}".format(*display)
    return text
