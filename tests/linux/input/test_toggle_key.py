"""A toggle key reaches one descriptor or two, as the grab has it. tests/vm has real devices."""

import asyncio
import itertools
import os
from types import SimpleNamespace

import pytest
from evdev import AbsInfo, InputEvent, ecodes

from ledbld.linux.input import hub, pointer
from ledbld.settings import Keys
from rig.clock import on_fake_clock

EVIOCGRAB = 0x40044590
TOGGLE, OTHER = ecodes.KEY_PROG1, ecodes.KEY_F7
KEYS = Keys(toggle="KEY_PROG1")
SETTLE_S = 1


class Descriptor:
    """One open `evdev.InputDevice` of the screen, which is also its own `fd`."""

    path, name = "event0", "screen"

    def __init__(self, screen):
        self.fd, self.reader, self.unread = self, None, []
        self.types = {ecodes.EV_KEY, ecodes.EV_ABS}
        self._screen = screen
        screen.descriptors.append(self)

    def capabilities(self, absinfo):
        axes = [ecodes.ABS_MT_SLOT, ecodes.ABS_MT_POSITION_X]
        return {ecodes.EV_KEY: [TOGGLE, OTHER, ecodes.BTN_TOUCH], ecodes.EV_ABS: axes}

    def absinfo(self, axis):
        return AbsInfo(0, 0, 0, 0, 0, 0)

    def input_props(self):
        return []

    def active_keys(self):
        return []

    def read(self):
        events, self.unread = self.unread, []
        return events

    def close(self):
        self._screen.descriptors.remove(self)


class Screen:
    """A touch screen with keys, which hands out events as drivers/input/evdev.c does.

    It is the worker too, so that a test can act between a call and the loop's news of it.
    """

    def __init__(self):
        self.descriptors, self.grabber, self.x = [], None, 0
        self.seconds = itertools.count(1000)
        self.at = {}
        """What happens, once, at each of the moments that `_reach` is given."""

    def press(self, code=TOGGLE, values=(1, 0)):
        for value in values:
            self._send(ecodes.EV_KEY, code, value)

    def deliver(self, order=list):
        for descriptor in order(self.descriptors[:]):
            if descriptor.reader:
                descriptor.reader.feed(descriptor.read())

    def open(self, wanted, choose, *_):
        descriptor = Descriptor(self)
        descriptor.reader = choose(descriptor)
        return SimpleNamespace(readers=lambda: [descriptor.reader], close=descriptor.close)

    def run(self, function):
        future = asyncio.get_running_loop().create_future()
        future.set_result(function())
        self._reach("call ended")
        return future

    def ioctl(self, descriptor, request, argument):
        if request == EVIOCGRAB:
            self._reach("before ioctl")
            self.grabber = descriptor if argument else None
            self._reach("after ioctl")
        else:
            argument[1] = self.x if argument[0] == ecodes.ABS_MT_POSITION_X else -1

    def write(self, descriptor, data):
        self._reach("restoring")
        self.x = 0
        self._send(ecodes.EV_ABS, ecodes.ABS_MT_POSITION_X, 0)
        return len(data)

    def _send(self, *event):
        now = next(self.seconds)
        for descriptor in [self.grabber] if self.grabber else self.descriptors:
            if event[0] in descriptor.types:
                frame = event, (ecodes.EV_SYN, ecodes.SYN_REPORT, 0)
                descriptor.unread += [InputEvent(now, 0, *each) for each in frame]

    def _reach(self, moment):
        self.at.pop(moment, lambda: None)()


@pytest.fixture
def screen(monkeypatch):
    screen = Screen()
    calls = SimpleNamespace(O_RDWR=os.O_RDWR, read=lambda fd, size: fd.read(), write=screen.write)
    monkeypatch.setattr(hub, "InputDevices", screen.open)
    monkeypatch.setattr(pointer, "os", calls)
    monkeypatch.setattr(pointer, "ioctl", screen.ioctl)
    monkeypatch.setattr(pointer, "fcntl", lambda fd, request: os.O_RDWR)
    monkeypatch.setattr(pointer, "pass_only", lambda fd, types: setattr(fd, "types", types))
    monkeypatch.setattr(pointer, "InputDevice", lambda path: Descriptor(screen))
    return screen


def listen(screen, keys=KEYS):
    """Return a hub, and a list of what a backlight with those keys hears from it."""
    inputs, heard = hub.Input(screen, ""), []
    inputs.watch_activity(lambda: heard.append("activity"))
    inputs.watch_keys(keys, heard.append)
    return inputs, heard


async def grab(inputs):
    grabber = inputs.grab_pointers()
    await asyncio.sleep(SETTLE_S)
    return grabber


in_either_order = pytest.mark.parametrize("order", [list, reversed])
read_early_or_late = pytest.mark.parametrize("is_read_early", [True, False], ids=["early", "late"])


@pytest.mark.parametrize(
    ("keys", "code", "is_grabbed", "expected"),
    [
        (KEYS, TOGGLE, False, ["toggle"]),
        (KEYS, TOGGLE, True, ["toggle"]),
        (KEYS._replace(device="screen"), TOGGLE, False, ["toggle"]),
        (KEYS._replace(device="screen"), TOGGLE, True, ["toggle"]),
        (KEYS._replace(device="other"), TOGGLE, False, ["activity"] * 2),
        (KEYS, OTHER, False, ["activity"] * 2),
        (Keys(down="KEY_F7"), OTHER, False, ["activity"] * 2 + ["down"] * 2),
        (Keys(down="KEY_F7"), OTHER, True, ["activity"] * 2),
    ],
    ids=[
        *("toggle", "grabbed", "named device", "named and grabbed"),
        *("another device", "another key", "a step", "a swallowed step"),
    ],
)
@on_fake_clock
async def test_a_held_key_is_a_toggle_or_activity_and_never_both(
    screen, keys, code, is_grabbed, expected
):
    inputs, heard = listen(screen, keys)
    if is_grabbed:
        await grab(inputs)
    for value in 1, 2, 0:
        screen.press(code, [value])
        screen.deliver()
    assert sorted(heard) == expected


@in_either_order
@read_early_or_late
@pytest.mark.parametrize("moment", ["before ioctl", "after ioctl"])
@on_fake_clock
async def test_a_press_as_the_grab_is_taken_toggles_once(screen, moment, is_read_early, order):
    inputs, heard = listen(screen)
    screen.at[moment] = screen.press
    if is_read_early:
        screen.at["call ended"] = lambda: screen.deliver(order)
    await grab(inputs)
    screen.deliver(order)
    assert screen.grabber
    assert heard == ["toggle"]


@in_either_order
@read_early_or_late
@pytest.mark.parametrize("moment", ["restoring", "before ioctl", "after ioctl"])
@on_fake_clock
async def test_a_press_as_the_grab_is_released_toggles_once(screen, moment, is_read_early, order):
    inputs, heard = listen(screen)
    grabber = await grab(inputs)
    screen.x = 500  # as a swallowed touch leaves it
    screen.at[moment] = screen.press
    if is_read_early:
        screen.at["call ended"] = lambda: screen.deliver(order)
    grabber.close()
    await asyncio.sleep(SETTLE_S)
    screen.deliver(order)
    assert not screen.grabber
    assert heard == ["toggle"]


@in_either_order
@pytest.mark.parametrize("step_s", [1, -1], ids=["forward", "clock set back"])
@on_fake_clock
async def test_presses_that_wait_to_be_read_each_toggle_once(screen, step_s, order):
    _, heard = listen(screen)
    screen.seconds = itertools.count(1000, step_s)
    for _ in range(20):
        screen.press()
    screen.deliver(order)
    assert heard == ["toggle"] * 20


@on_fake_clock
async def test_a_touch_does_not_undo_a_later_press_in_the_same_read(screen):
    _, heard = listen(screen)
    screen.press(ecodes.BTN_TOUCH)
    screen.press()
    screen.deliver()
    assert heard == ["activity", "toggle"]


@pytest.mark.parametrize("is_grabbed", [False, True])
@on_fake_clock
async def test_backlights_that_share_the_key_each_toggle_once(screen, is_grabbed):
    inputs, heard = listen(screen)
    same, different = [], []
    inputs.watch_keys(KEYS, same.append)
    inputs.watch_keys(KEYS._replace(up=None), different.append)
    if is_grabbed:
        await grab(inputs)
    screen.press()
    screen.deliver()
    assert heard == same == different == ["toggle"]


@on_fake_clock
async def test_a_reload_between_the_two_copies_does_not_double_the_press(screen):
    inputs, heard = hub.Input(screen, ""), []
    watch = inputs.watch_keys(KEYS, heard.append)
    inputs.watch_activity(lambda: heard.append("activity"))
    screen.press()
    screen.deliver(lambda descriptors: descriptors[:1])
    watch.close()
    watch = inputs.watch_keys(KEYS, heard.append)
    screen.deliver()
    assert heard == ["toggle"]

    watch.close()
    screen.press()
    screen.deliver()
    assert heard == ["toggle", "activity"]
