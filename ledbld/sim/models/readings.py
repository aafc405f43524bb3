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


def chosen(settings: Settings) -> frozenset[str]:
    """Return the names of the readings that are switched on."""
    return frozenset(settings.get(_KEY, ()))
