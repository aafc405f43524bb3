"""Curve tables, `min_output` and `max_output`."""

import asyncio

import pytest

from rig.clock import on_fake_clock
from rig.stage import lit

TABLE = "curve: [0, 4, 16, 64, 255]"


@pytest.mark.parametrize(
    ("keys", "level", "light"),
    [
        (TABLE, 25, 4 / 255),
        (TABLE, 62.5, 40 / 255),
        (TABLE, 100, 1),
        (f"{TABLE}, min_pulse: 1us", 0.02, 0.02),  # the chip's floor
        (TABLE, 0, 0),
        (f"{TABLE}, max_output: 50%", 75, 32 / 255),
        (f"{TABLE}, min_output: 10%", 50, 0.1),
        (f"{TABLE}, min_output: 10%", 75, 64 / 255),
        ("curve: [10, 10, 20]", 1, 0.5),
        ("curve: [10, 10, 20]", 0, 0),
        ("curve: linear, min_output: 20%, max_output: 60%", 0.001, 0.2),
        ("curve: linear, min_output: 20%, max_output: 60%", 50, 0.4),
        ("min_output: 20%, max_output: 60%", 100, 0.6),
        ("min_output: 30%, max_output: 30%", 70, 0.3),
        ("min_output: 30%, max_output: 30%", 0, 0),
    ],
)
@on_fake_clock
async def test_a_level_shows_where_the_table_and_the_bounds_put_it(keys, level, light):
    stage = await lit("pwm-bare", keys)
    assert await stage.show(level, 0.3) == pytest.approx(light, rel=0.002, abs=1e-9)


@pytest.mark.parametrize("board", ["a-slave", "a-hybrid", "mp3394", "pwm"])
@on_fake_clock
async def test_no_input_takes_a_settled_light_out_of_its_bounds(board):
    sensors = "ambient: {sensor: als}, thermal: {sensor: cpu, from: 70C, to: 90C}"
    stage = await lit(board, f"min_output: 10%, max_output: 70%, {sensors}")
    stage.board.inject("lux:20000")
    await stage.show(100)
    await asyncio.sleep(5)
    assert 0.69 < max(light for _, light in stage.lights) <= 0.7 + 1e-9
    stage.board.inject("celsius:120")
    await asyncio.sleep(5)
    assert 0.1 - 1e-9 <= stage.light < 0.105
    assert (await stage.show(0), stage.violations) == (0, [])


@on_fake_clock
async def test_steps_follow_a_table_entry_by_entry():
    stage = await lit("pwm-bare", f"{TABLE}, steps: 4")
    await stage.show(25)
    lights = []
    for _ in range(3):
        stage.backlight.step(+1)
        lights.append(255 * await stage.settle())
    assert lights == pytest.approx([16, 64, 255], rel=0.001)


@on_fake_clock
async def test_a_reload_to_another_curve_fades():
    stage = await lit("pwm-bare")
    before = stage.light
    stage.forget_trace()
    await stage.reload("pwm-bare", "curve: linear")
    assert await stage.settle() == pytest.approx(0.6, abs=0.001)
    assert stage.steps(since=before)[0][1] == pytest.approx(before, abs=0.02)


@pytest.mark.parametrize("keys", ["curve: [0, 100, 100]", "curve: [0, 4, 255], min_output: 20%"])
@on_fake_clock
async def test_where_a_table_is_flat_or_clipped_the_level_asked_is_the_one_shown(keys):
    stage = await lit("mc34845", keys)
    for level in (1, 25, 80, 100):
        await stage.show(level)
        assert stage.backlight.actual_level == level
