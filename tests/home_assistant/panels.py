"""The backlights that the tests configure, and the states that their entities start in."""

from rig import calendar
from rig.setups import I2C

AMBIENT = "ambient: {sensor: als, interval: 50ms, rise: 50ms, fall: 50ms}"
THERMAL = "thermal: {sensor: cpu, from: 70C, to: 90C, interval: 50ms}"
SCHEDULE = "schedule: [{from: 22:00, to: 6:00, screen: off}]"
EVERYTHING = f"{I2C}, {AMBIENT}, {THERMAL}, {SCHEDULE}, idle: manual"
EVENING = calendar.preamble("2026-01-05 21:00")
"""Starts a daemon an hour before the window of SCHEDULE."""


def plain(name="panel"):
    """Return the states of a backlight with no feature. A button has none until it is pressed."""
    return {name: "on", f"{name} problem": "off", f"{name} clear fault": "unknown"}


EVERY_STATE = plain() | {
    "panel illuminance": "300.0",
    "panel temperature": "40.0",
    "panel automatic brightness": "on",
    "panel schedule": "on",
}
ALL_UNAVAILABLE = dict.fromkeys(EVERY_STATE, "unavailable")


def slider(level):
    """Return Home Assistant's `brightness` for a level."""
    return round(level * 255 / 100)
