"""`schedule` inside the sandbox, as the machine's clock and time zone change."""

import time

import pytest
from evdev import ecodes as e
from guest import board, clock
from guest.touch import Bystander, TouchScreen
from guest.wait import wait_until

from packaged import light, service
from packaged.service import QUICK_PANEL, auto, panel

# In the past, so that later tests find nothing of these in the journal.
DAY = "2025-01-15"
NIGHT = {"from": "22:00", "to": "06:00", "screen": "off"}
WITHIN_S = 60 + 15  # the promised minute, and a margin for the emulator


@pytest.fixture
def changing_clock():
    with clock.restored():
        yield
        service.stop()
    # The usual check looks only at what is stamped later than the test's start.
    assert "Traceback" not in board.run("journalctl", "--output=cat", "--unit", service.UNIT)


def start(window, **keys):
    service.start_with(panel=QUICK_PANEL | keys | {"schedule": [window]})


def read_the_clock_at(local_time):
    """The daemon next reads the clock at the whole minute, so a late second saves waiting."""
    clock.set_time(f"{DAY} {local_time}")
    auto.call("GetSchedule")


def assert_followed(change, *, lit):
    """Watches only the pins, since some calls make the daemon read the clock."""
    assert light.is_lit() != lit
    change()
    changed = time.monotonic()
    light.wait_until_lit(lit, WITHIN_S)
    print(f"followed after {time.monotonic() - changed:.1f} s")
    assert auto.get("Schedule") == ("none" if lit else "active")


@pytest.mark.short
def test_a_new_time_zone_and_a_new_time_are_followed(changing_clock):
    clock.set_time(f"{DAY} 15:00:00")
    start(NIGHT)
    light.wait_until_lit()
    read_the_clock_at("15:00:54")
    assert_followed(lambda: clock.set_zone(clock.ZONE), lit=False)
    assert "06:00" in panel.get("Reason")
    read_the_clock_at("23:00:54")
    assert_followed(lambda: clock.set_time(f"{DAY} 12:00:00"), lit=True)
    assert (panel.get("Brightness"), panel.get("Powered")) == (60, True)


def test_a_change_just_after_a_reading_waits_no_longer_than_a_minute(changing_clock):
    clock.set_time(f"{DAY} 12:00:00")
    start(NIGHT)
    light.wait_until_lit()
    read_the_clock_at("12:00:00")
    assert_followed(lambda: clock.set_time(f"{DAY} 23:00:00"), lit=False)


def test_a_clock_that_was_never_set_is_a_problem_until_it_is(changing_clock):
    clock.set_time("2023-12-31 23:00:00")
    start(NIGHT)
    light.wait_until_lit()
    assert (panel.get("ProblemCodes"), auto.get("Schedule")) == (["clock"], "none")
    assert_followed(lambda: clock.set_time(f"{DAY} 23:00:00"), lit=False)
    assert (panel.get("ProblemCodes"), panel.get("Health")) == ([], "ok")


def test_a_skip_lasts_through_a_reload_a_restart_and_a_crash():
    """boot/night shows that a reboot ends it."""
    start(clock.present_hours() | {"screen": "off"})
    auto.wait_for("Schedule", "active")
    assert not light.is_lit()
    board.run("ledblctl", "schedule", "skip")
    service.wait_until_lit("panel")
    skipped = time.monotonic()
    for step in lambda: service.systemctl("reload", service.UNIT), service.restart, service.kill:
        step()
        assert auto.get("Schedule") == "skipped"
        service.wait_until_lit("panel")
        light.assert_never_dark(skipped, lines=("EN", "GP2"))

    board.run("ledblctl", "schedule", "resume")
    light.wait_until_dark()
    resumed = time.monotonic()
    service.kill()
    assert (auto.get("Schedule"), light.switches(resumed)) == ("active", [])


def test_the_touch_that_lights_a_blank_window_is_swallowed():
    window = clock.present_hours() | {"screen": "blank", "wake_for": "4s"}
    with TouchScreen() as screen, Bystander(screen) as kiosk:
        start(window, idle={"swallow_wake": True})
        for _ in range(2):
            wait_until(screen.is_grabbed, "the grab")
            light.wait_until_dark()
            touched = time.monotonic()
            screen.tap(100, 100)
            wait_until(lambda: not screen.is_grabbed(), "the grab to end")
            assert kiosk.events() == []
            screen.tap(200, 200)
            assert kiosk.touches() == [("down", 0, 200, 200), ("up", 0)]
            wait_until(lambda at=touched: light.switches(at) == [1, 0], "light, and dark again")
            assert time.monotonic() >= touched + 4


def test_the_toggle_key_lights_and_darkens_a_blank_window():
    window = clock.present_hours() | {"screen": "blank", "wake_for": "10min"}
    with TouchScreen(keys=[e.KEY_PROG1]) as screen:
        start(window, idle={"swallow_wake": True}, keys={"toggle": "KEY_PROG1"})
        service.wait_until_read(screen, readers=2)
        wait_until(screen.is_grabbed, "the grab")
        for lit in True, False, True, False:
            screen.press(e.KEY_PROG1)
            light.wait_until_lit(lit)
            wait_until(lambda lit=lit: screen.is_grabbed() != lit, "the grab to follow")
            assert light.is_lit() == lit
