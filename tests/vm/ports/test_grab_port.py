"""Grabbed pointers, as a second reader sees them."""

import asyncio
import os
from contextlib import ExitStack, closing

import pytest
from evdev import AbsInfo
from evdev import ecodes as e
from guest import board
from guest.process import open_files
from guest.touch import Bystander, Device, TouchScreen
from guest.wait import eventually

from ledbld.linux.input import pointer
from ledbld.linux.input.grab import HOVER_S

AXES = [(axis, AbsInfo(0, 0, 255, 0, 0, 0)) for axis in (e.ABS_X, e.ABS_Y)]
MOUSE = {e.EV_KEY: [e.BTN_LEFT], e.EV_REL: [e.REL_X, e.REL_Y]}
PAUSE_S = 0.4  # for what must not happen


async def grabbed(device):
    await eventually(device.is_grabbed, "the grab")


async def let_go(device):
    await eventually(lambda: not device.is_grabbed(), "the grab to end")


def times_open(device):
    return list(open_files().values()).count(device.device.path)


@pytest.mark.parametrize("fuzz", [0, 8])
async def test_the_whole_gesture_is_swallowed_and_the_next_arrives_as_it_was_made(host, fuzz):
    seen = []
    with (
        TouchScreen(fuzz=fuzz) as screen,
        Bystander(screen) as other,
        closing(host.watch_activity(lambda: seen.append(True))),
    ):
        screen.put(0, 100, 100)
        screen.put(2, 900, 900)
        screen.lift(0, 2)  # the other program now takes slot 2 for the current one
        other.touches()
        grab = host.grab_pointers()
        await grabbed(screen)
        seen.clear()
        screen.put(0, 500, 500)
        await eventually(lambda: seen, "activity")
        grab.close()
        screen.put(1, 700, 700)
        screen.lift(0)
        await asyncio.sleep(PAUSE_S)
        screen.put(0, 500, 110)
        screen.lift(1, 0)
        await let_go(screen)
        assert other.events() == []

        # The same slots and places as in the swallowed gesture, which the kernel would not repeat.
        screen.put(0, 500, 400)
        screen.put(1, 700, 700)
        screen.lift(0, 1)
        assert other.touches() == [
            *(("down", 0, 500, 400), ("down", 1, 700, 700)),
            *(("up", 0), ("up", 1)),
        ]


@pytest.mark.short
async def test_ten_fingers_leave_nothing_behind(host):
    """Putting them back takes more than the 4,096 bytes that Linux 6.12 accepts in one write."""
    more_axes = e.ABS_MT_TOUCH_MAJOR, e.ABS_MT_TOUCH_MINOR, e.ABS_MT_WIDTH_MAJOR, e.ABS_MT_PRESSURE
    with TouchScreen(more_axes=more_axes) as screen, Bystander(screen) as other:
        with closing(host.grab_pointers()):
            await grabbed(screen)
            for slot in range(10):
                screen.put(slot, 500, 600)
            screen.lift(*range(10))
        await let_go(screen)
        assert other.events() == []
        screen.tap(500, 600)
        assert other.touches() == [("down", 0, 500, 600), ("up", 0)]


async def test_a_single_touch_screen_tapped_twice_in_one_place(host):
    tap = (e.EV_ABS, e.ABS_X, 9), (e.EV_KEY, e.BTN_TOUCH, 1), (e.EV_KEY, e.BTN_TOUCH, 0)
    with Device({e.EV_KEY: [e.BTN_TOUCH], e.EV_ABS: AXES}) as screen, Bystander(screen) as other:
        with closing(host.grab_pointers()):
            await grabbed(screen)
            screen.send(*tap)
        await let_go(screen)
        screen.send(*tap)
        assert other.events() == list(tap)


async def test_a_finger_that_is_down_already_ends_where_it_began_and_wakes_nothing(host):
    seen = []
    with TouchScreen() as screen, Bystander(screen) as other:
        screen.put(0, 100, 100)
        with closing(host.watch_activity(lambda: seen.append(True))), closing(host.grab_pointers()):
            await eventually(lambda: times_open(screen) == 4, "the port to try")
            await asyncio.sleep(PAUSE_S)
            screen.lift(0)
            await grabbed(screen)
            assert not seen
            screen.tap(200, 200)
            assert other.touches() == [("down", 0, 100, 100), ("up", 0)]


async def test_a_finger_that_lands_just_before_the_grab_is_seen_to_lift(host, monkeypatch):
    ioctl, landed = pointer.ioctl, []

    def land_first(descriptor, request, argument):
        if argument == 1 and not landed:
            screen.put(0, 100, 100)
            landed.append(True)
        return ioctl(descriptor, request, argument)

    monkeypatch.setattr(pointer, "ioctl", land_first)
    with TouchScreen() as screen, Bystander(screen) as other, closing(host.grab_pointers()):
        await eventually(lambda: landed, "the finger")
        await asyncio.sleep(PAUSE_S)
        await let_go(screen)
        screen.lift(0)
        await grabbed(screen)
        assert other.touches() == [("down", 0, 100, 100), ("up", 0)]


async def test_a_lift_among_lost_events_still_ends_the_grab(host):
    with TouchScreen() as screen, Bystander(screen) as other:
        with closing(host.grab_pointers()):
            await grabbed(screen)
            screen.put(0, 100, 100)
        await asyncio.sleep(PAUSE_S)
        screen.lift(0)
        screen.send(*((e.EV_ABS, e.ABS_X, x % 2) for x in range(1500)))  # overflows the queue
        await let_go(screen)
        assert other.events() == []
        await eventually(lambda: times_open(screen) == 2, "the port to close the device")


async def test_the_last_of_several_backlights_lets_go_and_that_is_no_activity(host):
    seen = []
    with TouchScreen() as screen, closing(host.watch_activity(lambda: seen.append(True))):
        first, second = host.grab_pointers(), host.grab_pointers()
        await grabbed(screen)
        screen.tap(100, 100)
        first.close()
        first.close()
        await asyncio.sleep(PAUSE_S)
        assert screen.is_grabbed()
        seen.clear()
        second.close()
        await let_go(screen)
        await asyncio.sleep(PAUSE_S)
        assert not seen
        screen.tap(200, 200)
        await eventually(lambda: seen, "activity")


async def test_pointers_are_grabbed_as_they_are_plugged_in_and_nothing_else_is(host, caplog):
    others = {
        "keyboard": {e.EV_KEY: [e.KEY_A]},
        "keyboard with a pad": MOUSE | {e.EV_KEY: [e.BTN_LEFT, e.KEY_A]},
        "joystick": {e.EV_KEY: [e.BTN_TRIGGER], e.EV_ABS: AXES},
        "adxl34x": {e.EV_KEY: [e.BTN_TOUCH], e.EV_ABS: [*AXES, (e.ABS_Z, AXES[0][1])]},
    }
    with closing(host.grab_pointers()), ExitStack() as plugged:
        free = [plugged.enter_context(Device(its, name=name)) for name, its in others.items()]
        with TouchScreen(keys=[e.KEY_LEFTMETA, e.KEY_F1]) as screen:
            await grabbed(screen)
            screen.put(0, 100, 100)  # and unplugged in mid-gesture
        await grabbed(plugged.enter_context(Device(MOUSE)))
        assert [device.name for device in free if device.is_grabbed()] == []
    assert caplog.text.count("'keyboard with a pad': it is also a keyboard") == 1
    await eventually(
        lambda: not any("/dev/input/" in path for path in open_files().values()), "all to close"
    )


async def test_a_pen_that_never_reports_leaving_is_let_go(host):
    with Device({e.EV_KEY: [e.BTN_TOUCH, e.BTN_TOOL_PEN], e.EV_ABS: AXES}) as pen:
        with closing(host.grab_pointers()):
            await grabbed(pen)
            pen.send((e.EV_KEY, e.BTN_TOOL_PEN, 1))
        await let_go(pen)


async def test_a_pen_that_rests_in_range_is_seen_to_leave(host):
    arrive, leave = ((e.EV_KEY, e.BTN_TOOL_PEN, value) for value in (1, 0))
    capabilities = {e.EV_KEY: [e.BTN_TOUCH, e.BTN_TOOL_PEN], e.EV_ABS: AXES}
    with Device(capabilities) as pen, Bystander(pen) as other:
        pen.send(arrive)
        with closing(host.grab_pointers()):
            await eventually(lambda: times_open(pen) == 4, "the port to try")
            await asyncio.sleep(2 * HOVER_S)
            pen.send(leave)
            await grabbed(pen)
        await let_go(pen)
        assert other.events() == [arrive, leave]


async def test_another_program_s_grab_is_logged_and_left_alone(host, caplog):
    with Device(MOUSE) as mouse, mouse.device.grab_context(), closing(host.grab_pointers()):
        await eventually(lambda: "another program has grabbed it" in caplog.text, "the warning")


async def test_without_write_access_it_still_swallows_and_says_what_is_lost(host, caplog):
    with TouchScreen() as screen, Bystander(screen) as other:
        board.run("udevadm", "settle")
        os.chmod(screen.device.path, 0o644)
        os.seteuid(65534)
        try:
            with closing(host.grab_pointers()):
                await grabbed(screen)
                screen.tap(100, 100)
            await let_go(screen)
        finally:
            os.seteuid(0)
        assert other.events() == []
    assert "may be misplaced" in caplog.text
