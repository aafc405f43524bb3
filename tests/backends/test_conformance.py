"""What every backend must do, in every mode, and however its datasheet is read."""

import asyncio
from itertools import pairwise

import pytest

from ledbld import plugins
from rig.boards import DIMMED, EVERY, PANELS
from rig.clock import on_fake_clock
from rig.readings import mix
from rig.stage import Stage, lit, settings_of

every_board = pytest.mark.parametrize("board", EVERY)


@pytest.fixture(autouse=True, params=[None, 0, pytest.param(1, marks=pytest.mark.slow)])
def seeded_mix(request, monkeypatch, board, outside_plugin):
    """Run each test under the usual reading, and under mixes of the others."""
    if request.param is not None:
        monkeypatch.setattr(Stage, "readings", mix(board, f"conformance {request.param}"))


@every_board
def test_has_a_model(board):
    assert plugins.load("ledbld.models", settings_of(board).chip)


@every_board
@on_fake_clock
async def test_is_dark_at_0_lit_above_and_never_dimmer_at_a_higher_level(board):
    stage = await lit(board)
    levels = [0, 1e-9, 0.01, 0.1, 0.5, *(n / 2 for n in range(2, 201))]
    lights = [await stage.show(level) for level in levels]
    assert lights[0] == 0
    assert lights[1] > 0
    assert lights == sorted(lights)
    assert lights[-1] > 0.94 * stage.settings.behaviour.max_output
    assert stage.violations == []


@pytest.mark.parametrize("board", DIMMED)
@on_fake_clock
async def test_light_follows_the_curve_between_floor_and_maximum(board):
    stage = await lit(board)
    floor, full = await stage.show(0.001), await stage.show(100)
    fraction = 0.5 if stage.settings.behaviour.curve == "linear" else 0.184187
    assert await stage.show(50) == pytest.approx(floor + (full - floor) * fraction, abs=0.009)
    assert stage.backlight.actual_level == pytest.approx(50, abs=1.1)


@pytest.mark.parametrize("board", [*DIMMED, *PANELS])
@on_fake_clock
async def test_full_ramps_keep_the_step_limit(board):
    stage = await lit(board)
    await stage.show(0.001)
    stage.forget_trace()
    await stage.show(100)
    floor = await stage.show(0.001)
    if stage.settings.plan.frequency_hz > 1000:
        assert len({time for time, _ in stage.lights}) == 2
    else:
        steps = sorted(dict(stage.lights).items())  # a step's writes share an instant
        largest = max(0.0100001, 1.001 * floor) if "current" in board else 0.0100001
        for (earlier, before), (later, after) in pairwise(steps):
            assert later - earlier >= 1 / stage.settings.plan.frequency_hz - 1e-9
            assert abs(after - before) <= largest
        assert len(steps) <= 2 * 130
    assert stage.violations == []


@every_board
@on_fake_clock
async def test_shuts_down_cleanly(board):
    stage = await lit(board)
    await stage.show(100)
    await stage.leave(lit=False)
    await asyncio.sleep(1)
    assert stage.light == 0
    assert stage.violations == []


@every_board
@on_fake_clock
async def test_leaves_the_light_alone_when_asked_to_keep_it(board):
    stage = await lit(board)
    before = stage.light
    stage.forget_trace()
    await stage.leave(lit=True)
    await asyncio.sleep(60)
    assert (stage.light, stage.trace) == (before, [])


@every_board
@on_fake_clock
async def test_on_start_off_gives_no_light_until_powered(board):
    stage = await lit(board, "on_start: off")
    assert (stage.state, stage.light) == ("off", 0)
    assert stage.fault.kind in ("none", "unmonitored")
    was_found_lit = "running-at-start" in stage.readings
    if "no-p" not in board and not was_found_lit:  # no PWM pin flashes, and says so at --check
        assert {light for _, light in stage.lights} == {0}
    stage.backlight.set_powered(True)
    assert await stage.settle() > 0.1
    assert stage.violations == []


@every_board
@on_fake_clock
async def test_clear_fault_restarts_a_healthy_chip_and_restores_the_level(board):
    stage = await lit(board)
    before = stage.light
    stage.forget_trace()
    await stage.backlight.clear_fault()
    assert 0 in [light for _, light in stage.lights]
    assert await stage.settle() == before
    assert stage.fault.kind == ("none" if stage.settings.plan.fail_pins else "unmonitored")
    assert (stage.signals, stage.violations) == ([], [])


@every_board
@on_fake_clock
async def test_going_dark_and_back_raises_no_fault(board):
    stage = await lit(board)
    for dark_s in (0.001, 0.03, 1):
        stage.backlight.set_level(0, 0)
        while stage.state != "off":
            await asyncio.sleep(0.001)
        await asyncio.sleep(dark_s)
        assert await stage.show(3) > 0
    assert (stage.signals, stage.violations) == ([], [])


@every_board
@on_fake_clock
async def test_an_idle_backlight_never_wakes(board):
    has_refresh = settings_of(board).plan.refresh_s
    stage = Stage(board, "refresh: off" if has_refresh else "").start()
    await stage.settle()
    await asyncio.sleep(1)
    before = stage.loop.wake_ups
    await asyncio.sleep(3600)
    assert stage.loop.wake_ups == before + 1
