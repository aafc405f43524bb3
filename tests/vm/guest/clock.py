"""The guest's clock and time zone, and windows of a schedule around the present."""

import time
from contextlib import contextmanager
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from guest import board

ZONE = "Asia/Tokyo"
"""Nine hours ahead of UTC all year."""


def set_zone(zone):
    board.run("timedatectl", "set-timezone", zone)


def set_time(local_time):
    board.run("timedatectl", "set-time", local_time)


@contextmanager
def restored():
    """Put back the true time, and UTC."""
    offset = time.time() - time.monotonic()
    try:
        yield
    finally:
        set_zone("UTC")
        time.clock_settime(time.CLOCK_REALTIME, offset + time.monotonic())


def present_hours(zone="UTC"):
    """The keys `from` and `to` of a window that began an hour ago in this zone, and lasts three."""
    now = datetime.now(ZoneInfo(zone))
    return {"from": f"{now - timedelta(hours=1):%H:%M}", "to": f"{now + timedelta(hours=2):%H:%M}"}
