"""Turns a backlight's status into the payloads of its topics `status` and `light`."""

import json
import math
import re

from ledbld.cli.reading import Status
from ledbld.feature_table import FEATURES

READINGS_EVERY_S = 10.0

_SENSORS = frozenset(name for name, traits in FEATURES.items() if traits.reading)
_QUOTED_READING = re.compile(r"\bat -?[0-9.]+")
"""As in "thermal limit at 82 C"."""
# No property says that a `blank` window has not been woken, so this is read from `Reason`.
_DARK_BY_SCHEDULE = re.compile("(off|blanked) by the schedule")


class Report:
    """What is published of one backlight. It holds back a status in which only readings differ."""

    def __init__(self, status: Status, now: float) -> None:
        self.latest = self._published = status
        self._published_at = now

    def update(self, status: Status, now: float) -> None:
        self.latest, before = status, self._published
        is_due = now >= self._published_at + READINGS_EVERY_S
        compared = _without_hours if is_due else _without_readings
        if compared(status) != compared(before):
            self._published, self._published_at = status, now

    def next_reading(self, now: float) -> float:
        """Return when to read the backlight again, since the daemon signals no reading."""
        if _SENSORS.isdisjoint(self.latest["features"]):
            return math.inf
        due = self._published_at + READINGS_EVERY_S
        return due if due > now else now + READINGS_EVERY_S

    @property
    def status_payload(self) -> str:
        return json.dumps(self._published)

    @property
    def light_payload(self) -> str:
        state = "OFF" if is_off(self.latest) else "ON"
        return json.dumps({"state": state, "brightness": max(1, round(self.latest["brightness"]))})


def is_off(status: Status) -> bool:
    """Say whether the panel is dark by request, idleness or the schedule. A fault is no cause."""
    return (
        not status["powered"]
        or not status["brightness"]
        or status["idle"] == "blanked"
        or bool(_DARK_BY_SCHEDULE.search(status["reason"]))
    )


def _without_hours(status: Status) -> Status:
    """Leave out the counters that grow by themselves, which are never a reason to publish."""
    counts = {key: count for key, count in status["counters"].items() if "seconds" not in key}
    return status | {"counters": counts}


def _without_readings(status: Status) -> Status:
    """Leave out the readings too, and whatever else differs each time that it is read."""
    rest = _without_hours(status) | {
        "readings": sorted(status["readings"]),
        "reason": _QUOTED_READING.sub("", status["reason"]),
        "problems": [_QUOTED_READING.sub("", each) for each in status["problems"]],
    }
    if status["state"] == "fading":
        del rest["actual_brightness"], rest["duty_cycle"]
    return rest
