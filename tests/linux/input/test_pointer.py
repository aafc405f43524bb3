"""Taking and giving back a pointer, on a stand-in. tests/vm/ports has the real kernel's side."""

import asyncio
import os
import struct
from types import SimpleNamespace

import pytest
from evdev import AbsInfo, ecodes

from ledbld.linux.input import grab, pointer
from ledbld.worker import Worker

EVENT = struct.Struct("llHHi")
EVIOCGRAB = 0x40044590
SLOTTED = range(ecodes.ABS_MT_TOUCH_MAJOR, ecodes.ABS_MT_POSITION_Y + 1)  # seven axes
SLOTS = 10


class Screen:
    """What the kernel remembers of a device with ten slots, and its `evdev.InputDevice`."""

    path = "event0"

    def __init__(self, fd):
        self.fd = fd
        self.slots = {axis: [0] * SLOTS for axis in SLOTTED}
        self.slots[ecodes.ABS_MT_TRACKING_ID] = [-1] * SLOTS
        self.slot, self.keys, self.is_grabbed, self.last_event = 0, [], False, None

    def capabilities(self, absinfo):
        return {ecodes.EV_ABS: [ecodes.ABS_MT_SLOT, *self.slots]}

    def absinfo(self, axis):
        return AbsInfo(self.slot, 0, SLOTS - 1, 0, 0, 0)

    def active_keys(self):
        return self.keys

    def close(self):
        pass

    def ioctl(self, descriptor, request, argument):
        if request == EVIOCGRAB:
            self.is_grabbed = bool(argument)
        else:
            for slot, value in enumerate(self.slots[argument[0]], 1):
                argument[slot] = value

    def write(self, descriptor, data):
        """Takes whole events within 4,096 bytes, as `evdev_write` does in Linux 6.12."""
        taken = data[: 4096 // EVENT.size * EVENT.size]
        for _, _, kind, code, value in EVENT.iter_unpack(taken):
            self.last_event = kind, code
            if (kind, code) == (ecodes.EV_ABS, ecodes.ABS_MT_SLOT):
                self.slot = value
            elif kind == ecodes.EV_ABS:
                self.slots[code][self.slot] = value
        return len(taken)


@pytest.fixture
def screen(monkeypatch):
    with open(os.devnull, "r+b") as file:
        screen = Screen(file.fileno())
        calls = SimpleNamespace(O_RDWR=os.O_RDWR, read=os.read, write=screen.write)
        monkeypatch.setattr(pointer, "os", calls)
        monkeypatch.setattr(pointer, "ioctl", screen.ioctl)
        monkeypatch.setattr(pointer, "InputDevice", lambda path: screen)
        yield screen


def test_ten_fingers_are_all_put_back(screen):
    before = {axis: list(values) for axis, values in screen.slots.items()}
    device = pointer.Pointer(screen, [ecodes.EV_ABS])
    assert device.take() is None
    for axis in screen.slots.keys() - {ecodes.ABS_MT_TRACKING_ID}:
        screen.slots[axis] = [500] * SLOTS
    assert device.give_back(mind_hover=True) is None
    assert screen.slots == before
    assert (screen.last_event, screen.is_grabbed) == ((ecodes.EV_SYN, ecodes.SYN_REPORT), False)


def test_a_resting_pen_is_not_grabbed_until_it_has_left(run, screen, monkeypatch):
    monkeypatch.setattr(grab, "HOVER_S", 0)
    monkeypatch.setattr(grab, "BOUNCE_S", 0)

    async def blank_with_the_pen_in_range():
        screen.keys = [ecodes.BTN_TOOL_PEN]
        device = pointer.Pointer(screen, [ecodes.EV_ABS])
        holder = grab.Grab("pen", device, Worker("input"), lambda: None)
        holder.want(True)
        await asyncio.sleep(0.2)
        assert not screen.is_grabbed
        screen.keys = []
        holder.notice(lifted=True)
        while not screen.is_grabbed:
            await asyncio.sleep(0.01)

    run(blank_with_the_pen_in_range())
