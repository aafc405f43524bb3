"""A toggle key reaches two readers, in either order. Real devices are tested in tests/vm."""

from types import SimpleNamespace

import pytest
from evdev import InputEvent, ecodes

from ledbld.linux.input.hub import Input
from ledbld.settings import Keys
from rig.clock import on_fake_clock


@pytest.fixture
def hear(monkeypatch):
    """Holds a key down on one device, and returns what a backlight with those keys hears."""

    def hear(keys, code, *, is_grabbed=False):
        declared = {ecodes.EV_KEY: [ecodes.KEY_PROG1, ecodes.KEY_F7, ecodes.BTN_LEFT]}
        device = SimpleNamespace(
            path="a", name="pad", input_props=list, capabilities=lambda absinfo: declared
        )
        readers, heard = [], []
        monkeypatch.setattr(
            "ledbld.linux.input.hub.InputDevices",
            lambda wanted, choose, *_: readers.append(choose(device)),
        )
        hub = Input(None, "")
        hub.watch_activity(lambda: heard.append("activity"))
        hub.watch_keys(keys, heard.append)
        readers[0].grab.is_held = is_grabbed
        for value in 1, 2, 0:
            frame = [(ecodes.EV_KEY, code, value), (ecodes.EV_SYN, ecodes.SYN_REPORT, 0)]
            for reader in filter(None, readers[:1] if is_grabbed else readers):
                reader.feed([InputEvent(0, 0, *event) for event in frame])
        return heard

    return hear


@pytest.mark.parametrize(
    ("keys", "code", "is_grabbed", "heard"),
    [
        (Keys(toggle="KEY_PROG1"), ecodes.KEY_PROG1, False, ["toggle"]),
        (Keys("pad", toggle="KEY_PROG1"), ecodes.KEY_PROG1, False, ["toggle"]),
        (Keys(toggle="KEY_PROG1"), ecodes.KEY_PROG1, True, ["activity"] * 2),
        (Keys("other", toggle="KEY_PROG1"), ecodes.KEY_PROG1, False, ["activity"] * 2),
        (Keys(toggle="KEY_PROG1"), ecodes.KEY_F7, False, ["activity"] * 2),
        (Keys(down="KEY_F7"), ecodes.KEY_F7, False, ["activity", "down"] * 2),
    ],
    ids=["toggle", "named device", "grabbed", "another device", "another key", "a step"],
)
@on_fake_clock
async def test_a_press_is_a_toggle_or_activity_and_never_both(hear, keys, code, is_grabbed, heard):
    assert hear(keys, code, is_grabbed=is_grabbed) == heard
