"""Faults that users of other brightness tools hit, ruled out for every chip.

The kinds that belong to a port or a sensor are in tests/linux, tests/vm and tests/core.
"""

import asyncio
from itertools import pairwise

import pytest

from ledbld.state.format import Saved
from rig.boards import BOARDS, DIMMED
from rig.clock import on_fake_clock
from rig.scenes import suspend
from rig.stage import Stage, lit

every_board = pytest.mark.parametrize("board", BOARDS)
every_dimmed_board = pytest.mark.parametrize("board", DIMMED)


@every_board
@on_fake_clock
async def test_steps_one_way_and_back_return_exactly(board):
    for steps in (7, 100):
        backlight = (await lit(board, f"steps: {steps}")).backlight
        rung_for, fraction = backlight.chip.limiter.rungs.rung_for, backlight.inputs.curve.fraction
        for level in (0.3, 5, 100 / 3, 42.1, 97):
            for direction, count in ((1, 1), (1, 3), (-1, 1), (-1, 3)):
                backlight.set_level(level)
                moved = [level] + [backlight.step(direction) for _ in range(count)]
                if len({rung_for(fraction(each)) for each in moved}) == len(
                    moved
                ):  # there was room
                    back = [backlight.step(-direction) for _ in range(count)]
                    assert back == moved[-2::-1]


@every_board
@on_fake_clock
async def test_every_step_changes_the_light_until_an_end_which_is_never_dark(board):
    stage = await lit(board, "steps: 100, fade: 0s")
    floor, full = await stage.show(0.001), await stage.show(100)
    for direction, end in ((-1, floor), (1, full)):
        await stage.show(stage.backlight.level)  # so that the way back is no retracing
        while (before := stage.light) != end:
            stage.backlight.step(direction)
            assert (await stage.settle() - before) * direction > 0
        assert stage.backlight.step(direction) > 0
        assert await stage.settle() == end


@every_board
@on_fake_clock
async def test_the_level_reads_back_as_set(board):
    stage = await lit(board)
    for level in (25, 0.1, 100 / 3, 99.999):
        await stage.show(level)
        assert stage.backlight.level == level


@every_dimmed_board
@on_fake_clock
async def test_a_new_request_turns_a_fade_round_from_where_it_is(board):
    stage = await lit(board)
    wanted = await stage.show(30)
    stage.forget_trace()
    stage.backlight.set_level(100, 4)
    await asyncio.sleep(2)
    turned_at = stage.light
    assert await stage.show(30, 2) == wanted
    lights = list(dict(stage.lights).values())
    peak = lights.index(max(lights))
    # It trails by up to one frame, which is 35 ms for a kernel device and otherwise 8 ms.
    assert wanted < turned_at <= lights[peak] < turned_at + (0.008 if board == "sysfs" else 0.002)
    assert lights[: peak + 1] == sorted(lights[: peak + 1])
    assert lights[peak:] == sorted(lights[peak:], reverse=True)
    assert max(abs(b - a) for a, b in pairwise(lights)) < 0.02


@every_dimmed_board
@on_fake_clock
async def test_a_ten_minute_fade_by_one_percent_ends_on_time_and_wakes_only_to_write(board):
    stage = await lit(board, "refresh: off" if "i2c" in BOARDS[board] else "")
    wanted = await stage.show(91)
    await stage.show(90)
    stage.forget_trace()
    start, wake_ups = stage.loop.time(), stage.loop.wake_ups
    assert await stage.show(91, 600) == wanted
    steps = dict(stage.lights)
    assert max(steps) - start == pytest.approx(600, abs=0.01)
    assert len(set(steps.values())) == len(steps) <= 60
    assert stage.loop.wake_ups - wake_ups <= len(steps) + 1


@every_board
@on_fake_clock
async def test_a_level_set_while_off_shows_at_power_on(board):
    stage = await lit(board)
    wanted = await stage.show(80)
    await stage.show(20)
    stage.backlight.set_powered(False)
    assert await stage.show(80) == 0
    assert stage.saved.level == 80
    stage.backlight.set_powered(True)
    assert await stage.settle() == wanted


@every_board
@on_fake_clock
async def test_a_boot_never_ends_dark(board):
    stage = Stage(board).start(Saved(0.0))
    assert await stage.settle() > 0
    assert stage.backlight.level == 5


@every_board
@on_fake_clock
async def test_resume_programs_a_chip_that_lost_its_settings(board):
    stage = await lit(board)
    before = stage.light
    await suspend(stage)
    assert (stage.state, stage.light) == ("off", 0)
    await asyncio.sleep(10.1)  # between two of the writes that keep a chip with no pins dark
    if "i2c" in BOARDS[board]:
        stage.board.inject("reset")
        await asyncio.sleep(0.01)  # until it answers again
    stage.backlight.set_suspended(False)
    assert await stage.settle() == before
    assert (stage.signals, stage.violations) == ([], [])


@every_dimmed_board
@on_fake_clock
async def test_idle_dimming_overlays_the_level(board):
    stage = await lit(board, "idle: {dim: 1min, off: 2min}")
    before = stage.light
    await asyncio.sleep(70)
    assert 0 < stage.light < before
    await asyncio.sleep(60)
    assert (stage.light, stage.saved.level) == (0, 60)
    stage.board.inject("touch")
    assert await stage.settle() == before
    assert stage.violations == []


@every_dimmed_board
@on_fake_clock
async def test_ambient_light_neither_hunts_nor_reaches_black(board):
    stage = await lit(board, "ambient: {sensor: als}")
    before = stage.light
    for lux in [285, 315] * 10 + [150, 600] * 10:
        stage.board.inject(f"lux:{lux}")
        await asyncio.sleep(1)
        assert stage.light == before
    stage.board.inject("lux:0")
    await asyncio.sleep(15)
    assert 0 < stage.light < before
    assert await stage.show(0.001) > 0
    assert stage.violations == []
