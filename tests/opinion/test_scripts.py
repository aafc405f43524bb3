"""Scripts that the random runs found, or meet too seldom to be relied on."""

import pytest

from opinion.promises import Ambient, Behaviour, Idle, Thermal
from opinion.run import play
from opinion.scripts import LUX, Script
from opinion.week import Window

DAYLIGHT = Ambient(tuple(zip(LUX, (10, 20, 60, 100, 180, 400), strict=True)), 2, 8, 1)
SIGN = Ambient(tuple(zip(LUX, (2, 3, 5, 10, 20, 100), strict=True)), 0.4, 1, 0.5, "absolute")


def window(start, end, *keys, **more):
    """A window whose times are seconds after a script's start, which is at 21:59:20."""
    return Window(79160 + start, 79160 + end, *keys, **more)


OFF, BLANK = window(10, 30, "off"), window(-10, 30, "blank", wake_for=7.5)
SCRIPTS = {
    "lost sensors hold their caps through a restart and a suspend": (
        "mc34845",
        Behaviour(thermal=Thermal(70, 90, 1, 40, 60), ambient=SIGN._replace(mode="relative")),
        [
            *[("level", 100, 0, 1), ("inject", "sensor-error", 8), ("restart", 0.2, 3)],
            *[("suspend", 1), ("resume", 3), ("repair", 4), ("reload", "ambient", SIGN, 4)],
            *[("lux", 10000, 4), ("inject", "sensor-error", 8), ("repair", 4)],
        ],
    ),
    "a slow fade from dark is lit though it ends at the floor": (
        "a-current",
        Behaviour(),
        [("level", 0, 0, 4), ("level", 0.3, 3600, 6)],
    ),
    "a new curve and a new level do not add up": (
        "mc34845",
        Behaviour(curve=(0, 0, 9, 9, 10, 80), bounds=(20, 100)),
        [("reload", "bounds", (0, 100), 0), ("level", 80, 0, 1)],
    ),
    "a suspend does not wait for a clear to light the panel": (
        "mp3394-dc",
        Behaviour(fade=0),
        [("level", 100, 0, 2), ("clear", 0.002), ("suspend", 2)],
    ),
    "auto on shows no stale reading": (
        "mc34845",
        Behaviour(fade=0, ambient=DAYLIGHT),
        [("lux", 10000, 5), ("auto", False, 1), ("lux", 0, 1), ("auto", True, 2)],
    ),
    "a chip that missed its shutdown gets it later": (
        "mc34845-wake",
        Behaviour(),
        [("inject", "nack", 1), ("suspend", 6), ("repair", 5)],
    ),
    "a chip that is taken over dark starts at its floor": (
        "mc34845",
        Behaviour(bounds=(4, 90), idle=Idle()),
        [("blank", 1), ("clear", 1), ("restart", 0, 1), ("touch", 1)],
    ),
    "a restart with no schedule forgets a wake and a skip": (
        "mc34845",
        Behaviour(schedule=(BLANK,)),
        [
            *[("touch", 1), ("restart_with", (), 0, 1), ("reload", "schedule", (BLANK,), 2)],
            *[("skip", True, 1), ("restart_with", (), 0, 1), ("restart_with", (BLANK,), 0, 2)],
        ],
    ),
    "a restart keeps a blank window as it was, and the end of a hold wakes afresh": (
        "mc34845",
        Behaviour(schedule=(BLANK._replace(end=0),)),
        [
            *[("restart", 0.2, 1), ("touch", 6), ("restart", 0.2, 10)],
            *[("hold", "a", 10), ("release", "a", 10)],
        ],
    ),
    "a resume into the night does not flash, and one after it is not capped": (
        "mc34845",
        Behaviour(fade=1.5, schedule=(OFF, window(30, 50, None, 10))),
        [("suspend", 2), ("resume", 5, 2), ("suspend", 2), ("resume", 15, 3), ("wait", 25)],
    ),
    "the end of the dark undoes Blank, even during a restart, but wakes no later window": (
        "mc34845",
        Behaviour(idle=Idle(), schedule=(OFF, window(34, 50, "blank"))),
        [("blank", 25), ("restart", 2, 8)],
    ),
    "one dark window after another is no activity": (
        "mc34845",
        Behaviour(idle=Idle(), schedule=(OFF, window(30, 50, "blank"))),
        [("blank", 1), ("hold", "a", 30)],
    ),
    "an on window wakes from the timers, and Blank outranks it and presence through a restart": (
        "mc34845",
        Behaviour(idle=Idle(off=5, presence="PIR"), schedule=(window(10, 30, "on"),)),
        [("wait", 14), ("presence", True, 1), ("blank", 1), ("restart", 0.2, 2), ("touch", 2)],
    ),
    "a skip passes to a changed window, yields to an earlier one, and ends with its run": (
        "mc34845",
        Behaviour(schedule=(BLANK,)),
        [
            *[("skip", True, 1), ("reload", "schedule", (window(9, 12, "off"), OFF), 1)],
            *[("wait", 7), ("skip", True, 1), ("reload", "schedule", (BLANK,), 1)],
            *[("restart_with", (window(18, 21, "off"), BLANK), 0, 4), ("wait", 4), ("wait", 9)],
            ("step_clock", -20, 61),
        ],
    ),
    "a presence line that fails keeps its reading, and is tried again": (
        "mc34845",
        Behaviour(idle=Idle(off=5, presence="PIR")),
        [
            *[("presence", True, 1), ("inject", "sensor-error", 1), ("presence", False, 8)],
            *[("repair", 10), ("inject", "sensor-error", 1), ("presence", True, 1), ("repair", 4)],
        ],
    ),
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_the_light_is_as_promised(name):
    board, behaviour, steps = SCRIPTS[name]
    play(Script(board, False, behaviour, [("wait", 4), *steps]))
