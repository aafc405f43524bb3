"""Chooses other readings of the datasheets for a board's model: each alone, or in seeded mixes."""

import random

from ledbld.sim.models import dimmed_readings
from ledbld.sim.models.mc34844 import readings as bus_readings
from rig.stage import settings_of

READINGS = (*bus_readings.READINGS, *dimmed_readings.READINGS)
NEED_A_KEY = {"rewrite-flickers": "refresh: never"}
"""The readings under which even a healthy panel needs a key, and that key."""


def applying(board):
    """Return the names of the readings that can change anything on a board."""
    hardware = settings_of(board).hardware
    return [reading.name for reading in READINGS if reading.applies(hardware)]


def mix(board, seed):
    """Return about half of the readings that a board survives with no key."""
    rng = random.Random(f"{board} {seed}")
    return tuple(name for name in applying(board) if name not in NEED_A_KEY and rng.random() < 0.5)


def keys_for(readings):
    return ", ".join(key for name, key in NEED_A_KEY.items() if name in readings)
