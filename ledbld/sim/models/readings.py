"""Other readings of a datasheet, each of which is a switch on a chip's model."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ledbld.sim.models.referee import Settings

_KEY = "readings"


class Reading(NamedTuple):
    """Something that a real part may do, and that its model does only when asked."""

    name: str
    chip_may: str
    """What the part may do, as the end of a sentence that begins "The chip may"."""
    source: str
    """The table or section of the datasheet that leaves this open."""
    applies: Callable[[Settings], bool]
    """Whether it can change anything on a board with these settings, of which `chip` is one."""


def with_readings(settings: Settings, names: Iterable[str]) -> Settings:
    """Return the settings from which a model is made with these readings switched on."""
    return {**settings, _KEY: frozenset(names)}


def in_force(readings: Iterable[Reading], chip: str, settings: Settings) -> frozenset[Reading]:
    """Return those of the readings that are switched on, and apply to this chip on this board."""
    names, board = settings.get(_KEY, ()), {**settings, "chip": chip.lower()}
    return frozenset(each for each in readings if each.name in names and each.applies(board))
