"""Scripts that the random runs found, kept since another seed may never meet them again."""

import pytest

from opinion.promises import Ambient, Behaviour, Idle, Thermal
from opinion.run import play
from opinion.scripts import LUX, Script

DAYLIGHT = Ambient(tuple(zip(LUX, (10, 20, 60, 100, 180, 400), strict=True)), 2, 8, 1)
SIGN = Ambient(tuple(zip(LUX, (2, 3, 5, 10, 20, 100), strict=True)), 0.4, 1, 0.5, "absolute")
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
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_the_light_is_as_promised(name):
    board, behaviour, steps = SCRIPTS[name]
    play(Script(board, False, behaviour, [("wait", 4), *steps]))
