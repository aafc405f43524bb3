"""Disturb the controller at every point where it waits: each event, in each scene, on each wiring.

While the event's cause lasts, heat, off, a suspend or the schedule follows, and must win, or
nothing does. Then the cause goes, and the right light must return with nobody's help.
`make test-sweep` tries every case; without it, a seeded sample is tried.
"""

import asyncio
import logging
import random
from contextlib import ExitStack
from typing import NamedTuple

import pytest

from rig.calendar import Calendar
from rig.clock import run
from rig.readings import applying, mix
from rig.scenes import kinds
from sweep import events, scenes
from sweep.panel import DAY, LEVEL, NOON, Panel
from sweep.verdicts import assert_right_light, assert_status_is_true
from sweep.wirings import WIRINGS

SAMPLE = 1 / 70
MIXED_SAMPLE = 1 / 200
AFTERMATH_S = 62
"""How long the light is watched after noise. A cure that was put off comes within a minute."""


class Unit(NamedTuple):
    """A wiring, and the other readings of the datasheet that its chip follows."""

    wiring: str
    readings: tuple[str, ...] = ()


class Rehearsal(NamedTuple):
    """What an undisturbed scene gives."""

    waits: int
    dark_spells: int
    strings: list[float]
    """Each string's light afterwards."""


async def on_a_new_panel(trial, unit, scene, *arguments):
    with Calendar(f"{DAY} {NOON}") as calendar:
        panel = Panel(*unit, calendar).start()
        if scene is not scenes.start:
            await panel.settle()
        result = await trial(panel, scene, *arguments)
        panel.store.close()
        return result


async def rehearse(panel, scene):
    before = panel.loop.wake_ups
    panel.watch()
    panel.loop.after_wait = panel.watch
    await scene(panel)
    waits = panel.loop.wake_ups - before
    if panel.has_left:
        panel.start()
    await panel.settle()
    assert (panel.complaints, panel.violations) == ([], [])
    return Rehearsal(waits, panel.dark_spells, panel.board.strings())


async def play_until(panel, scene, nth, event):
    """Begin a scene, and return its task once the event has come in the middle of the Nth wait."""
    loop, happened = panel.loop, asyncio.Event()
    first = loop.wake_ups

    def happen():
        event()
        happened.set()

    def before_wait(seconds):
        panel.watch()
        if loop.wake_ups == first + nth:
            loop.call_later(seconds / 2, happen)
            return seconds / 2
        return seconds

    panel.watch()
    loop.before_wait, loop.after_wait = before_wait, panel.watch
    playing = asyncio.create_task(scene(panel))
    await asyncio.wait_for(happened.wait(), 60)
    return playing


async def disturb(panel, scene, event, nth, rehearsal, rng):
    with ExitStack() as panel.undo:
        playing = await play_until(panel, scene, nth, lambda: event(panel, rng.choice))
        await asyncio.sleep(rng.choice([0.001, 0.03, 0.3]))
        follower = rng.choice(events.followers_for(panel))
        if follower and not panel.has_left:
            follower(panel, rng.choice)
        await asyncio.sleep(1)
        await asyncio.wait([playing, *panel.calls])
        await asyncio.sleep(1)
        assert not panel.complaints, panel.complaints
        assert_status_is_true(panel)
    await remove_causes(panel)
    may_be_faulty = event in events.FAULTS or scene in scenes.LEAVE_A_FAULT
    # With no bus, FAIL is all that shows a reset, and a long pulse counts as a fault.
    may_be_faulty |= (
        event is events.reset
        and "slow-soft-start" in panel.readings
        and "i2c" not in panel.hardware
    )
    await assert_right_light(panel, rehearsal.strings, may_be_faulty=may_be_faulty)


async def remove_causes(panel):
    panel.repair()
    if panel.has_left:
        panel.start()
    panel.set_hot(False)
    panel.set_lux(300)
    panel.set_clock(NOON)
    panel.set_present(False)
    panel.set_powered(True)
    panel.resume()
    panel.backlight.set_level(LEVEL)
    await asyncio.sleep(2.5)
    if (strings := panel.backlight.strings) and 6 not in strings.setup.enabled:
        await panel.settle(30)
        assert panel.board.strings()[6] == 0
        await strings.set_enabled(6, True)


async def make_noise(panel, scene, event, nth, rehearsal, rng):
    await (await play_until(panel, scene, nth, lambda: event(panel, rng.choice)))
    if panel.has_left:
        panel.start()
    await asyncio.sleep(AFTERMATH_S)
    assert panel.dark_spells <= rehearsal.dark_spells, "a dark frame"
    assert scene in scenes.LEAVE_A_FAULT or "reset" not in kinds(panel.backlight.record.events)
    await remove_causes(panel)
    await assert_right_light(panel, rehearsal.strings, may_be_faulty=False)


async def describe(board):
    panel = Panel(board)
    trials = [(disturb, event) for event in events.events_for(panel)]
    trials += [(make_noise, event) for event in events.noises_for(panel)]
    return scenes.scenes_for(board, panel), trials


def cases():
    for board in WIRINGS:
        board_scenes, trials = run(describe(board))
        for scene in board_scenes:
            yield pytest.param(board, scene, trials, id=f"{board}-{scene.__name__}")


CASES = list(cases())


@pytest.mark.parametrize(("board", "scene", "trials"), CASES)
def test_anything_may_happen_in_any_wait(board, scene, trials, request, record_property):
    share = 1 if request.config.getoption("--every-access") else SAMPLE
    sweep(Unit(board), scene, trials, share, request, record_property)


@pytest.mark.parametrize(
    ("board", "scene", "trials"), [case for case in CASES if applying(WIRINGS[case.values[0]])]
)
def test_anything_may_happen_under_other_readings(board, scene, trials, request, record_property):
    share = MIXED_SAMPLE * (20 if request.config.getoption("--every-access") else 1)
    # No cure exists for these: a latch that only the supply clears, and a reset with no refresh.
    incurable = {"latch-outlasts-shutdown"} | (
        {"fail-low-in-reset"} if "no-refresh" in board else set()
    )
    unit = Unit(board, tuple(sorted(set(mix(WIRINGS[board], scene.__name__)) - incurable)))
    sweep(unit, scene, trials, share, request, record_property)


def sweep(unit, scene, trials, share, request, record_property):
    logging.disable()  # capturing thousands of lines takes longer than the sweep
    request.addfinalizer(lambda: logging.disable(logging.NOTSET))
    rehearsal = run(on_a_new_panel(rehearse, unit, scene))
    every = [(*trial, nth) for trial in trials for nth in range(rehearsal.waits)]
    if share < 1:
        every = random.Random(request.node.name).sample(every, round(len(every) * share + 0.5))
    failures = []
    for trial, event, nth in every:
        name = f"{event.__name__} in wait {nth}"
        rng = random.Random(f"{unit.wiring}-{scene.__name__} {name}")
        try:
            run(on_a_new_panel(trial, unit, scene, event, nth, rehearsal, rng))
        except Exception as error:
            failures.append(f"{name}: {type(error).__name__}: {error}".partition("\n ")[0])
    record_property("runs", len(every))
    record_property("failures", len(failures))
    assert not failures, "\n".join([*failures, f"readings: {unit.readings}"])
