"""`swallow_wake` on the installed service. The grab's corner cases are in ports/."""

import time

import pytest
from evdev import ecodes as e
from guest import board
from guest.touch import Bystander, Device, TouchScreen
from guest.wait import wait_until
from packaged import service
from packaged.service import panel

from kiosk.terminal import LEVEL, auto, ledblctl, wait_for_light


@pytest.fixture
def screen():
    with TouchScreen() as screen:
        yield screen


def blank(screen):
    auto.call("Blank")
    wait_until(screen.is_grabbed, "the grab")
    wait_for_light(0)


def wait_until_free(screen):
    wait_until(lambda: not screen.is_grabbed(), "the grab to end")


@pytest.mark.short
def test_the_waking_gesture_reaches_nobody_and_the_next_one_does(screen):
    with Bystander(screen) as kiosk, Device({e.EV_KEY: [e.KEY_A]}) as keyboard:
        board.run("udevadm", "settle")
        assert not screen.is_grabbed()
        ledblctl("blank")
        wait_until(screen.is_grabbed, "the grab")
        wait_for_light(0)
        assert not keyboard.is_grabbed()

        screen.put(0, 500, 500)
        wait_for_light(LEVEL)
        screen.put(1, 700, 700)
        screen.lift(0)
        time.sleep(0.5)
        screen.put(1, 710, 710)
        screen.lift(1)
        wait_until_free(screen)
        assert kiosk.events() == []

        screen.tap(500, 500)  # the same place, which the kernel would not send again
        assert kiosk.touches() == [("down", 0, 500, 500), ("up", 0)]
        may_write = "runuser", "-u", "ledbld", "--", "test", "-w"
        assert service.attempt(*may_write, screen.device.path).returncode == 0
        assert service.attempt(*may_write, keyboard.device.path).returncode == 1


def test_a_screen_that_is_plugged_in_while_blanked_is_grabbed():
    auto.call("Blank")
    wait_for_light(0)
    with TouchScreen() as screen, Bystander(screen) as kiosk:
        wait_until(screen.is_grabbed, "the grab")
        screen.tap(100, 100)
        wait_for_light(LEVEL)
        wait_until_free(screen)
        assert kiosk.events() == []


def test_a_daemon_that_cannot_light_the_panel_lets_go(screen):
    blank(screen)
    board.set_knobs(nack=-1)
    panel.call("SetBrightness", "d", 40)
    screen.tap(100, 100)
    panel.wait_for("State", "unreachable")
    wait_until_free(screen)
    auto.call("Blank")
    time.sleep(1)
    assert not screen.is_grabbed()
    board.set_knobs(nack=0)
    wait_until(screen.is_grabbed, "the grab, once the panel can be lit")


def test_a_daemon_that_dies_lets_go(screen):
    blank(screen)
    pid = service.main_pid()
    with Bystander(screen) as kiosk:
        board.run("kill", "-9", pid)
        wait_until_free(screen)
        screen.tap(100, 100)
        assert kiosk.touches() == [("down", 0, 100, 100), ("up", 0)]
    service.wait_for_successor(pid)
