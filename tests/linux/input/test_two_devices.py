"""One brightness key that several input devices report, as ACPI video and a keyboard do."""

import asyncio
from types import SimpleNamespace

import pytest
from evdev import InputEvent, ecodes

from ledbld.linux.input.hub import Input
from ledbld.settings import Keys
from rig.clock import on_fake_clock

UP, DOWN = ecodes.KEY_BRIGHTNESSUP, ecodes.KEY_BRIGHTNESSDOWN


@pytest.fixture
def play(monkeypatch):
    """Plays events, each (milliseconds, device, key, value), and returns the steps they make."""

    async def play(events):
        readers, steps = {}, []

        def plug_in(wanted, choose, *_):
            keys = {ecodes.EV_KEY: [UP, DOWN]}
            for path in "abc":
                device = SimpleNamespace(path=path, name="keys", capabilities=lambda absinfo: keys)
                readers[path] = choose(device)

        monkeypatch.setattr("ledbld.linux.input.hub.InputDevices", plug_in)
        Input(None, "").watch_keys(Keys(), steps.append)
        now_ms = 0
        for at_ms, path, key, value in sorted(events, key=lambda event: event[0]):
            await asyncio.sleep((at_ms - now_ms) / 1000)
            now_ms = at_ms
            readers[path].feed([InputEvent(0, 0, ecodes.EV_KEY, key, value)])
        await asyncio.sleep(1)
        return steps

    return play


def taps(path, *times_ms, key=UP):
    return [(at_ms, path, key, value) for at_ms in times_ms for value in (1, 0)]


def held_silently(path, from_ms):
    return [(from_ms, path, UP, 1), (from_ms + 1000, path, UP, 0)]


def held_with_repeats(path, from_ms):
    repeats = [(from_ms + ms, path, UP, 2) for ms in range(250, 1000, 33)]
    return held_silently(path, from_ms) + repeats


def held_as_taps(path, from_ms):
    return taps(path, from_ms, *range(from_ms + 250, from_ms + 1000, 33))


@pytest.mark.parametrize(
    ("events", "steps"),
    [
        (taps("a", 0) + taps("b", 0), ["up"]),
        (taps("a", 0) + taps("b", 5) + taps("c", 90), ["up"]),
        (taps("a", 0, 10, 20), ["up"] * 3),
        (taps("a", 0, 60, 120) + taps("b", 70, 130, 190), ["up"] * 3),
        (taps("a", 0, 85, 300) + taps("b", 5, 80, 295), ["up"] * 3),
        (taps("a", 0) + taps("b", 110), ["up"] * 2),
        (taps("a", 0) + taps("b", 50, 110), ["up"] * 2),
        (taps("a", 0) + taps("b", 5, key=DOWN), ["up", "down"]),
        (
            taps("a", 0) + taps("b", 50) + taps("a", 30, key=DOWN) + taps("b", 80, key=DOWN),
            ["up", "down"],
        ),
    ],
    ids=[
        "together",
        "three devices",
        "quick presses",
        "quick presses, echoed late",
        "either comes first",
        "a moment later",
        "a moment after the press, not its echo",
        "the other key",
        "both keys, echoed late",
    ],
)
@on_fake_clock
async def test_each_press_is_one_step(play, events, steps):
    assert await play(events) == steps


@pytest.mark.parametrize("first", [held_silently, held_with_repeats, held_as_taps])
@pytest.mark.parametrize("second", [held_silently, held_with_repeats, held_as_taps])
@on_fake_clock
async def test_a_held_key_ramps_at_the_rate_of_one_device(play, first, second):
    alone = await play(first("a", 0)), await play(second("b", 15))
    assert await play(first("a", 0) + second("b", 15)) in alone
