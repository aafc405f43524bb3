"""Key repeat and hot-plug. Real input devices are tested in tests/vm."""

import asyncio
import os
from types import SimpleNamespace

import pytest
from evdev import InputEvent, ecodes

from ledbld.linux.inotify import FolderWatch
from ledbld.linux.input.events import ActivityReader, KeyReader
from ledbld.linux.input.kinds import Kind, kind_of

UP, DOWN = ecodes.KEY_BRIGHTNESSUP, ecodes.KEY_BRIGHTNESSDOWN
TOGGLE = ecodes.KEY_PROG1
DROPPED = InputEvent(0, 0, ecodes.EV_SYN, ecodes.SYN_DROPPED, 0)


def key(code, value):
    return InputEvent(0, 0, ecodes.EV_KEY, code, value)


@pytest.mark.parametrize(
    ("events", "steps", "repeated"),
    [
        ([key(UP, 1), key(UP, 0), key(DOWN, 1), key(DOWN, 0)], ["up", "down"], set()),
        ([key(ecodes.KEY_A, 1), InputEvent(0, 0, ecodes.EV_MSC, UP, 1)], [], set()),
        ([key(UP, 1)], ["up"], {"up"}),
        ([key(UP, 1), key(UP, 2)], ["up", "up"], set()),
        ([key(UP, 1), key(DOWN, 1), key(UP, 0)], ["up", "down"], {"down"}),
        ([key(UP, 1), DROPPED], ["up"], set()),
        ([key(UP, 1), key(TOGGLE, 1)], ["up"], set()),
    ],
    ids=["taps", "other events", "held", "repeats itself", "rolled over", "events lost", "toggle"],
)
def test_a_key_repeats_only_while_held_on_a_silent_device(
    run, monkeypatch, events, steps, repeated
):
    monkeypatch.setattr("ledbld.linux.input.events.REPEAT_DELAY_S", 0)
    monkeypatch.setattr("ledbld.linux.input.events.REPEAT_INTERVAL_S", 0)
    seen = []

    async def feed():
        reader = KeyReader(
            {UP: "up", DOWN: "down", TOGGLE: "toggle"}, seen.append, lambda event: True
        )
        reader.feed(events)
        assert seen == steps
        seen.clear()
        for _ in range(5):
            await asyncio.sleep(0)
        reader.stop()

    run(feed())
    assert set(seen) == repeated


def axis(code, value):
    return InputEvent(0, 0, ecodes.EV_ABS, code, value)


@pytest.mark.parametrize(
    ("frame", "is_activity"),
    [
        ([key(ecodes.KEY_ENTER, 1)], True),
        ([key(ecodes.KEY_ENTER, 0)], False),
        ([axis(ecodes.ABS_MT_POSITION_X, 9)], True),
        ([axis(ecodes.ABS_MT_TRACKING_ID, -1), axis(ecodes.ABS_PRESSURE, 0)], False),
        ([axis(ecodes.ABS_MT_TRACKING_ID, -1), axis(ecodes.ABS_MT_TRACKING_ID, 0)], True),
        ([DROPPED, key(ecodes.BTN_TOUCH, 0)], True),
        ([InputEvent(0, 0, ecodes.EV_SW, ecodes.SW_LID, 1)], False),
    ],
    ids=["press", "release", "move", "lift", "one finger for another", "events lost", "lid"],
)
def test_letting_go_is_no_activity(frame, is_activity):
    seen = []
    kind = Kind(frozenset({ecodes.EV_KEY, ecodes.EV_ABS}))
    reader = ActivityReader(kind, lambda: seen.append(True), None, lambda event: False)
    for event in *frame, InputEvent(0, 0, ecodes.EV_SYN, ecodes.SYN_REPORT, 0):
        reader.feed([event])  # a read can end anywhere in a frame
    assert seen == [True] * is_activity


@pytest.mark.parametrize("buttons", [[ecodes.BTN_A], []])
@pytest.mark.parametrize(
    ("frame", "is_activity"),
    [
        ([axis(ecodes.ABS_HAT0X, -1)], True),
        ([axis(ecodes.ABS_X, 9), axis(ecodes.ABS_HAT0Y, 1)], True),
        ([axis(ecodes.ABS_HAT0X, 0)], False),
        ([axis(ecodes.ABS_X, 9)], False),
    ],
    ids=["left", "down", "release", "stick"],
)
def test_a_gamepads_dpad_is_activity_and_its_sticks_are_not(buttons, frame, is_activity):
    axes = [ecodes.ABS_X, ecodes.ABS_Y, ecodes.ABS_HAT0X, ecodes.ABS_HAT0Y]
    declared = {ecodes.EV_KEY: buttons, ecodes.EV_ABS: axes}
    kind = kind_of(SimpleNamespace(input_props=list, capabilities=lambda absinfo: declared))
    seen = []
    reader = ActivityReader(kind, lambda: seen.append(True), None, lambda event: False)
    reader.feed([*frame, InputEvent(0, 0, ecodes.EV_SYN, ecodes.SYN_REPORT, 0)])
    assert (seen, kind.is_pointer) == ([True] * is_activity, False)
    assert ecodes.EV_ABS in reader.event_types, "the kernel would drop the D-pad's events"


def test_a_folder_is_watched_as_it_comes_and_goes(run, tree):
    folder = tree.add("dev") / "input"
    node = folder / "event0"
    changes = folder.mkdir, node.touch, lambda: node.chmod(0o600), node.unlink

    async def watch():
        changed = asyncio.Event()
        watch = FolderWatch(str(folder), changed.set)
        seen = 0
        for change in *changes, lambda: (folder.rmdir(), folder.mkdir()), node.touch:
            changed.clear()
            change()
            seen += await changed.wait()
        os.close(watch.stop())
        return seen

    assert run(watch()) == 6
