"""A boot outside the windows, which would be in force in UTC."""

from guest import trace
from guest.wait import wait_until

from boot import machine
from boot.night import wall


def test_the_shutdown_at_night_lit_nothing():
    assert wall.ever_lit(trace.previous_boot()) == set()


def test_the_same_record_shows_every_backlight_lit():
    wait_until(lambda: wall.lit_now() == wall.NAMES, "the light")
    assert wall.ever_lit(trace.events()) == wall.NAMES
    assert wall.schedules() == {"none"}
    machine.assert_a_clean_start()
