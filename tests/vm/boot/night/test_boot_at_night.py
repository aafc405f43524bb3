"""A boot inside the windows, by the local time and not by UTC."""

import time

import pytest
from guest import busctl, trace
from guest.touch import TouchScreen
from guest.wait import wait_until
from packaged import light, service
from sysfs import lights

from boot import machine
from boot.borrowed import board_at_boot
from boot.night import wall


@pytest.fixture(scope="module", autouse=True)
def next_boot():
    board_at_boot.wait_until_quiet()
    for name in wall.NAMES:
        busctl.Backlight(name).wait_for("State", "off")
    yield
    wall.configure(night_in="UTC")
    trace.clear()


def test_the_skip_has_ended_and_the_darkness_is_healthy():
    assert wall.schedules() == {"active"}
    assert {busctl.Backlight(name).get("Health") for name in wall.NAMES} == {"ok"}
    machine.assert_a_clean_start()


def test_only_a_driver_that_starts_lit_gave_any_light_and_that_only_fell():
    for backlight in lights.unlit, lights.spare:
        assert service.show("ActiveState", backlight.restorer) == "active"
    assert wall.ever_lit(trace.events()) == {"spare"}
    spare = wall.record(trace.events())["spare"]
    spare = spare[spare.index(1) :]
    assert (spare, spare[-1]) == (sorted(spare, reverse=True), 0)


def test_a_device_that_appears_later_stays_dark():
    start = time.monotonic()
    lights.unlit.unplug()
    busctl.Backlight("unlit").wait_for("State", "unreachable")
    lights.unlit.plug()
    board_at_boot.wait_until_quiet()
    busctl.Backlight("unlit").wait_for("State", "off")
    assert wall.ever_lit(light.since(start)) == set()


def test_a_touch_lights_the_blank_windows_for_a_while_and_not_the_off_one():
    start, blank = time.monotonic(), wall.NAMES - {"lamp"}
    with TouchScreen() as screen:
        service.wait_until_read(screen)
        time.sleep(1)
        assert wall.ever_lit(light.since(start)) == set()
        touched = time.monotonic()
        screen.tap(100, 100)
        wait_until(lambda: wall.ever_lit(light.since(touched)) >= blank, "the light")
    wait_until(lambda: not wall.lit_now(), "the dark")
    assert time.monotonic() >= touched + wall.WAKE_FOR_S
    assert wall.ever_lit(light.since(start)) == blank
