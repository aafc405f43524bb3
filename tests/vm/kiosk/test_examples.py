"""The packaged examples that run as units, installed as their own comments say."""

import shutil
import time
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from guest import board
from guest.wait import wait_until
from packaged import service
from packaged.service import panel, systemctl

from kiosk.terminal import LEVEL, auto, ledblctl, wait_for_light

EXAMPLES = Path("/usr/share/doc/ledbld/examples")
DAY, NIGHT = 80, 20


@contextmanager
def enabled(example, unit):
    for file in (EXAMPLES / example).iterdir():
        shutil.copy(file, "/etc/systemd/system" if file.suffix else "/usr/local/bin")
    systemctl("enable", "--now", unit)
    try:
        yield
    finally:
        systemctl("disable", "--now", unit)
        systemctl("stop", f"ledbld-{example}.service")  # a late run would spoil the next test
        print(board.run("journalctl", "--unit", f"ledbld-{example}"))


@pytest.mark.short
def test_the_headlight_wire_sets_the_level_at_the_start_and_after_each_edge():
    def wait_until_watched():
        wait_until(lambda: "gpiomon" in board.run("gpioinfo"), "gpiomon to request the line")

    with board.GpioChip("car", ["DOOR", "HEADLIGHT"]) as chip:
        wire = chip.line("HEADLIGHT")
        board.pull(wire, True)
        with enabled("headlight", "ledbld-headlight.service"):
            wait_for_light(NIGHT)
            wait_until_watched()
            for high in False, True, False, True, False:  # it bounces
                board.pull(wire, high)
            wait_for_light(DAY)
            board.pull(wire, True)
            wait_for_light(NIGHT)
            assert service.show("NRestarts", "ledbld-headlight.service") == "0"


def test_the_presence_sensor_holds_the_light_while_its_line_is_high():
    with board.GpioChip("door", ["PRESENCE"]) as chip:
        sensor = chip.line("PRESENCE")
        board.pull(sensor, False)
        with enabled("presence", "ledbld-presence.service"):
            wait_until(lambda: "gpiomon" in board.run("gpioinfo"), "gpiomon to request the line")
            ledblctl("blank")
            wait_for_light(0)
            board.pull(sensor, True)
            auto.wait_for("Idle", "held")
            wait_for_light(LEVEL)
            board.pull(sensor, False)
            auto.wait_for("Idle", "active")
            assert service.show("NRestarts", "ledbld-presence.service") == "0"


def test_the_clock_sets_the_level_at_the_start_after_a_jump_and_on_the_hour():
    offset = time.time() - time.monotonic()
    # In the past, so that later tests find nothing of this one in the journal.
    midnight = datetime.now().replace(hour=0, minute=0, second=0) - timedelta(days=1)

    def set_clock(**since_midnight):
        wait_until(
            lambda: service.show("ActiveState", "ledbld-day-night") == "inactive",
            "the last run to end",
        )
        time.clock_settime(
            time.CLOCK_REALTIME, (midnight + timedelta(**since_midnight)).timestamp()
        )

    try:
        set_clock(hours=3)
        with enabled("day-night", "ledbld-day-night.timer"):
            panel.wait_for("Brightness", NIGHT)
            for hour, level in (7, DAY), (21, NIGHT):
                set_clock(hours=hour, seconds=-8)
                panel.wait_for("Brightness", level)
                assert datetime.now().hour == hour
            set_clock(hours=9)  # backward, which no calendar event notices
            wait_for_light(DAY)
    finally:
        time.clock_settime(time.CLOCK_REALTIME, offset + time.monotonic())
