"""The packaged example that runs as a unit, installed as its own comments say."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from guest import board
from guest.wait import wait_until
from packaged import service
from packaged.service import systemctl

from kiosk.terminal import wait_for_light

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
