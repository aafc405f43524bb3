"""Turns a backlight's status into the payloads of its topics `status` and `light`."""

import json
import math
import re

from ledbld.cli.reading import Status
from ledbld.feature_table import FEATURES
from ledbld.mqtt.snapshot import Snapshot

READINGS_EVERY_S = 10.0

_SENSORS = frozenset(name for name, traits in FEATURES.items() if traits.reading)
_QUOTED_READING = re.compile(r"\bat -?[0-9.]+")
"""As in "thermal limit at 82 C"."""


class Report:
    """What is published of one backlight. It holds back a status in which only readings differ."""

    def __init__(self, panel: Snapshot, now: float) -> None:
        self.panel = panel
        self._published = panel.status
        self._published_at = now

    def update(self, panel: Snapshot, now: float) -> None:
        self.panel = panel
        is_due = now >= self._published_at + READINGS_EVERY_S
        compared = _without_hours if is_due else _without_readings
        if compared(panel.status) != compared(self._published):
            self._published, self._published_at = panel.status, now

    def next_reading(self, now: float) -> float:
        """Return when to read the backlight again, since the daemon signals no reading."""
        if _SENSORS.isdisjoint(self.panel.status["features"]):
            return math.inf
        due = self._published_at + READINGS_EVERY_S
        return due if due > now else now + READINGS_EVERY_S

    @property
    def status_payload(self) -> str:
        return json.dumps(self._published)

    @property
    def light_payload(self) -> str:
        level = max(1, round(self.panel.status["brightness"]))
        return json.dumps({"state": "OFF" if self.panel.is_off else "ON", "brightness": level})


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
