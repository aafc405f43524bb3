"""Chooses the kernel's light for each backlight, for the daemon, `--probe` and the scripts."""

import os
import re
from collections.abc import Mapping, Sequence

from ledbld.linux import sysfs
from ledbld.linux.lights.lookup import by_name, is_backlight
from ledbld.settings import ANY_BACKLIGHT, Wish

_TYPES = ("firmware", "platform", "raw")
"""The order in which the kernel's ABI tells programs to try backlights."""
_BUILT_IN_CONNECTOR = re.compile(r"card\d+-(eDP|LVDS|DSI|DPI|SPI)-\d+")


def choose(wishes: Sequence[Wish], held: Mapping[Wish, str], root: str) -> dict[Wish, str]:
    """Return the name of each wish's device. A pattern that finds none is returned as it is.

    Names are served first, and then each pattern in turn gets the best of what is left. It takes
    no device that another wish holds, unless that wish has just been given a better one.
    """
    chosen = {wish: held.get(wish, "") if "*" in wish.device else wish.device for wish in wishes}
    for wish in wishes:
        if "*" in wish.device:
            taken = {name for other, name in chosen.items() if other != wish}
            free = (name for name in matches(wish.device, root) if name not in taken)
            chosen[wish] = next(free, wish.device)
    return chosen


def matches(pattern: str, root: str) -> list[str]:
    """Return the names of the devices that a pattern matches, with the likeliest panel first."""
    expression = re.compile(".*".join(map(re.escape, re.split(r"\*+", pattern))), re.DOTALL)
    found = {
        name: folder
        for name, folder in by_name(root).items()
        if expression.fullmatch(name) and (is_backlight(folder) or pattern != ANY_BACKLIGHT)
    }
    return sorted(found, key=lambda name: _rank(found[name]))


def is_monitor(name: str) -> bool:
    """Return whether a backlight is an outside monitor's, which the driver ddcci offers."""
    return name.startswith("ddcci")


def _rank(folder: str) -> tuple[int, ...]:
    """Return a key that sorts the better device first."""
    if not is_backlight(folder):
        return (len(_TYPES),)
    # A firmware or platform device with no range drives nothing, as on desktops with eeepc-wmi.
    has_range = sysfs.label(f"{folder}/max_brightness") != "0"
    kind = sysfs.label(f"{folder}/type")
    parent = os.path.dirname(os.path.realpath(folder))
    # Older versions of amdgpu put the backlight under the graphics chip, and not the connector.
    cards = sysfs.entries(f"{folder}/device/drm", "card")
    return (
        _TYPES.index(kind if kind in _TYPES and has_range else "raw"),
        is_monitor(os.path.basename(folder)),
        not _has_built_in_panel(parent),
        not any(_has_built_in_panel(each) for card in cards for each in sysfs.entries(card)),
        not has_range,
    )


def _has_built_in_panel(folder: str) -> bool:
    is_built_in = _BUILT_IN_CONNECTOR.fullmatch(os.path.basename(folder))
    return bool(is_built_in) and sysfs.label(f"{folder}/status") == "connected"
