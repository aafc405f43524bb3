"""Disturb the controller at every point where it waits: each event, in each scene, on each wiring.

While the event's cause lasts, heat, off or a suspend follows, and must win. Then the cause goes,
and the right light must return. `make test-sweep` tries every case; without it, a seeded
sample is tried.
"""

import asyncio
import logging
import random
from contextlib import ExitStack

import pytest

from rig.clock import run
from sweep import events, scenes
from sweep.panel import LEVEL, Panel

WIRINGS = [
    *("a-slave", "a-hybrid", "a-pair", "a-smbus", "a-no-pwm-pin", "a-no-pins", "a-manual"),
    *("a-host-hybrid", "a-joined", "a-masters", "a-no-pins-panel", "a-slave-panel"),
    *("original", "original-one-wire", "mc34845", "mc34845-wake"),
    *("ncs29001-panel", "mp3394-dc", "pwm-delays-panel", "pwm-bare", "sysfs", "gpio"),
]
"""One board for each set of signals. Those left out differ only in how they dim."""
SAMPLE = 1 / 50


async def prepared(board, scene):
    panel = Panel(board).start()
    if scene is not scenes.start:
        await panel.settle()
    return panel


async def rehearse(board, scene):
    """Return the number of waits in an undisturbed scene, and each string's light after it."""
    panel = await prepared(board, scene)
    before = panel.loop.wake_ups
    await scene(panel)
    waits = panel.loop.wake_ups - before
    if panel.has_left:
        panel.start()
    await panel.settle()
    assert (panel.complaints, panel.violations) == ([], [])
    panel.store.close()
    return waits, panel.board.strings(), panel.light


async def disturb(board, scene, event, nth, right, seed):
    rng = random.Random(seed)
    panel = await prepared(board, scene)
    loop, happened = panel.loop, asyncio.Event()
    first = loop.wake_ups

    def happen():
        event(panel, rng.choice)
        happened.set()

    def before_wait(seconds):
        panel.watch()
        if loop.wake_ups == first + nth:
            loop.call_later(seconds / 2, happen)
            return seconds / 2
        return seconds

    loop.before_wait, loop.after_wait = before_wait, panel.watch
    with ExitStack() as panel.undo:
        playing = asyncio.create_task(scene(panel))
        await asyncio.wait_for(happened.wait(), 60)
        await asyncio.sleep(rng.choice([0.001, 0.03, 0.3]))
        if not panel.has_left:
            rng.choice([events.heat, events.off, events.suspend])(panel, rng.choice)
        await asyncio.sleep(1)
        await asyncio.wait([playing, *panel.calls])
        await asyncio.sleep(1)
        assert not panel.complaints, panel.complaints
        assert_state_is_true(panel)
    await recover(panel)
    await assert_right_light(
        panel, right, may_be_faulty=event is events.fail or scene in scenes.LEAVE_A_FAULT
    )
    panel.store.close()


async def recover(panel):
    panel.repair()
    if panel.has_left:
        panel.start()
    panel.set_hot(False)
    panel.set_powered(True)
    panel.resume()
    panel.backlight.set_level(LEVEL)
    await asyncio.sleep(2.5 if panel.settings.plan.fail_pins else 5.1)
    await panel.settle(30)
    if (strings := panel.backlight.strings) and 6 not in strings.setup.enabled:
        assert panel.board.strings()[6] == 0
        await strings.set_enabled(6, True)


def assert_state_is_true(panel):
    if panel.has_left or panel.loop.time() < panel.excused_until:
        return
    # Only a chip on a bus can be asked whether its fault has darkened it.
    can_tell = panel.is_mc34844_on_a_bus or panel.fault.kind != "fail-pin"
    if panel.state in ("on", "off") and can_tell:
        assert (panel.state == "on") == (panel.light > 0), f"State is {panel.state}"
    if panel.light == 0 and can_tell:
        assert panel.backlight.actual_level == 0, "ActualBrightness is not 0 in the dark"


async def assert_right_light(panel, right, may_be_faulty):
    strings, light = right
    if panel.fault.kind == "fail-pin" and not may_be_faulty:
        await asyncio.sleep(61)  # the restart that rules out a reset comes once a minute
    assert_state_is_true(panel)
    if panel.fault.kind not in ("none", "unmonitored"):
        assert may_be_faulty and panel.fault.kind != "unreachable", panel.fault
        if panel.hardware.get("mode") == "smbus" and panel.light == 0:
            return  # only cycling its supply clears over-current
        await panel.backlight.clear_fault()
    assert await panel.settle() == pytest.approx(light)
    assert panel.board.strings() == pytest.approx(strings)
    assert panel.state == "on"
    assert not panel.complaints + panel.violations, panel.complaints + panel.violations


async def describe(board):
    panel = Panel(board)
    return scenes.scenes_for(board, panel), events.events_for(panel)


def cases():
    for board in WIRINGS:
        board_scenes, board_events = run(describe(board))
        for scene in board_scenes:
            yield pytest.param(board, scene, board_events, id=f"{board}-{scene.__name__}")


@pytest.mark.parametrize(("board", "scene", "board_events"), list(cases()))
def test_anything_may_happen_in_any_wait(board, scene, board_events, request, record_property):
    logging.disable()  # capturing thousands of lines takes longer than the sweep
    request.addfinalizer(lambda: logging.disable(logging.NOTSET))
    waits, *right = run(rehearse(board, scene))
    every = [(event, nth) for event in board_events for nth in range(waits)]
    if not request.config.getoption("--every-access"):
        every = random.Random(request.node.name).sample(every, round(len(every) * SAMPLE + 0.5))
    failures = []
    for event, nth in every:
        name = f"{event.__name__} in wait {nth}"
        try:
            run(disturb(board, scene, event, nth, right, seed=f"{request.node.name} {name}"))
        except Exception as error:
            failures.append(f"{name}: {type(error).__name__}: {error}".partition("\n ")[0])
    record_property("runs", len(every))
    record_property("failures", len(failures))
    assert not failures, "\n".join(failures)
