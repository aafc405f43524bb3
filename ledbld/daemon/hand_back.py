"""Says who hands the kernel's lights back when the daemon ends, and how bright.

A stop, a restart and a power-off all send the same signal, and only systemd knows which it is. So
under the service the daemon leaves the lights as they are, and the script `hand-back` decides.
"""

import os
from enum import Enum, auto

from ledbld.core.backlight import Backlight
from ledbld.core.light import policy
from ledbld.core.light.curve import FLOOR_LEVEL
from ledbld.feature_table import CAPS, FEATURES

_SCRIPT = "LEDBLD_HAND_BACK"
"""The variable in which the unit names its script."""


class Ending(Enum):
    """What the daemon can tell about its own exit."""

    LEFT_TO_THE_UNIT = auto()
    STOP = auto()
    """No script follows, so the exit counts as a stop."""
    ROLLBACK = auto()
    """The script has gone since the start, so an older release has been installed."""


def ending() -> Ending:
    if not (script := os.environ.get(_SCRIPT)):
        return Ending.STOP
    return Ending.LEFT_TO_THE_UNIT if os.path.exists(script) else Ending.ROLLBACK


def parting_light(backlight: Backlight) -> float:
    """Return the light at which a device is handed back, as a fraction of its full light.

    It is the user's level, made bright enough to see, under the caps that protect. A schedule's
    cap would stay for good, with no daemon to lift it in the morning.
    """
    behaviour, rungs = backlight.behaviour, backlight.chip.limiter.rungs
    inputs = {"level": max(backlight.level, behaviour.boot_minimum, FLOOR_LEVEL)}
    inputs |= {
        name: backlight.inputs.target(name) for name in CAPS if FEATURES[name].outlasts_daemon
    }
    if behaviour.ambient and behaviour.ambient.is_absolute:
        inputs["ambient"] = backlight.inputs.target("ambient")
    rung = rungs.rung_for(policy.wanted(inputs, backlight.inputs.curve))
    return rungs.light(rung) / rungs.light(rungs.top)


def account_file() -> str | None:
    """Return the file that tells the script what is borrowed, or None if there is no script."""
    folder = os.environ.get("RUNTIME_DIRECTORY", "").partition(":")[0]
    return f"{folder}/loans.json" if folder and os.environ.get(_SCRIPT) else None
