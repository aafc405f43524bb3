"""`keys` with other keys and `toggle`, inside the sandbox."""

import time

import pytest
from evdev import ecodes as e
from guest.touch import Bystander, Device, TouchScreen
from guest.wait import wait_until

from packaged import light, service
from packaged.service import QUICK_PANEL, auto, panel

TOGGLE = e.KEY_PROG1
PANEL = QUICK_PANEL | {"keys": {"up": "KEY_F7", "down": "KEY_F6", "toggle": "KEY_PROG1"}}
SWALLOWING = PANEL | {"idle": {"swallow_wake": True}}
PAUSE_S = 0.4  # for what must not happen


@pytest.fixture
def keys():
    with Device({e.EV_KEY: [e.KEY_F6, e.KEY_F7, e.KEY_BRIGHTNESSUP, e.KEY_A, TOGGLE]}) as keys:
        yield keys


def press(device):
    device.press(TOGGLE)


def hold(device):
    """With the events of a key that repeats, for longer than the daemon takes to act."""
    for value in 1, *[2] * 30, 0:
        device.send((e.EV_KEY, TOGGLE, value))
        time.sleep(0.033)


def grab_follows(screen):
    def wait(lit):
        wait_until(lambda: screen.is_grabbed() != lit, "the grab to follow the light", 30)

    return wait


def assert_alternates(device, gestures, settle=lambda lit: None):
    """From a lit panel, each gesture must switch the light exactly once."""
    start, expected = time.monotonic(), []
    for gesture in gestures:
        expected.append(len(expected) % 2)
        gesture(device)
        wait_until(lambda: len(light.switches(start)) >= len(expected), f"switches {expected}", 30)
        settle(expected[-1])
        time.sleep(PAUSE_S)
        assert light.switches(start) == expected


def test_the_chosen_keys_step_and_the_usual_one_does_not(keys):
    service.start(panel=PANEL)
    service.wait_until_read(keys)
    for key in e.KEY_BRIGHTNESSUP, e.KEY_F7, e.KEY_F7:
        keys.press(key)
    panel.wait_for("Brightness", 70)
    keys.press(e.KEY_F6)
    panel.wait_for("Brightness", 65)


def test_with_idle_the_toggle_blanks_and_wakes_in_turn(keys):
    service.start(panel=PANEL | {"idle": {"off": "1h"}})
    service.wait_until_read(keys, readers=2)
    assert_alternates(keys, [press] * 12 + [hold] * 4)

    for count, lit in (7, False), (8, False), (7, True):  # faster than the light can follow
        for _ in range(count):
            press(keys)
            time.sleep(0.05)
        time.sleep(PAUSE_S)
        light.wait_until_lit(lit, 30)
        assert (auto.get("Idle"), panel.get("Powered")) == ("active" if lit else "blanked", True)

    press(keys)
    light.wait_until_dark()
    keys.press(e.KEY_A)
    light.wait_until_lit()


def test_without_idle_the_toggle_switches_the_power(keys):
    def assert_powered(lit):
        assert panel.get("Powered") == lit

    service.start(panel=PANEL)
    service.wait_until_read(keys)
    assert_alternates(keys, [press] * 4 + [hold] * 2, assert_powered)
    assert panel.get("Brightness") == 60


@pytest.mark.short
def test_the_toggle_of_a_grabbed_touch_screen_wakes_and_blanks():
    with TouchScreen(keys=[TOGGLE]) as screen:
        service.start(panel=SWALLOWING)
        service.wait_until_read(screen, readers=2)
        assert_alternates(screen, [press, press, hold, hold, press, press], grab_follows(screen))


def test_a_keyboard_s_toggle_grabs_and_frees_the_touch_screen(keys):
    def touch(device):
        screen.tap(100, 100)

    with TouchScreen() as screen, Bystander(screen) as kiosk:
        service.start(panel=SWALLOWING)
        service.wait_until_read(keys, readers=2)
        assert_alternates(keys, [press, press, press, touch, press, press], grab_follows(screen))
        assert kiosk.events() == []
