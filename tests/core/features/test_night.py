"""Ambient light near darkness, where one count of the sensor is a large change."""

import asyncio
import random
from itertools import permutations

import pytest

from rig.clock import on_fake_clock
from rig.scenes import after
from rig.stage import Stage

POINTS = {0: 0.01, 0.1: 0.02, 0.5: 0.05, 1: 0.1, 300: 1}
CURVE = ", ".join(f"{lux}: {100 * light:g}%" for lux, light in POINTS.items())
PROMPT_S, HELD_S = 10, 26


def night(keys=""):
    return f"ambient: {{sensor: als, mode: absolute, curve: {{{CURVE}}}, {keys}}}"


async def lit_at(lux, extra=None):
    stage = Stage("pwm-bare", extra or night())
    stage.board.inject(f"lux:{lux}")
    await stage.start().show(100)
    return stage


def point(lux):
    return pytest.approx(POINTS[lux], rel=0.01)


async def flicker(stage, readings, longest_s=8):
    """Alternate between the readings at random times, and return each light that showed."""
    rng = random.Random(1)
    return {await after(stage, f"lux:{lux}", rng.uniform(0.2, longest_s)) for lux in readings * 30}


@pytest.mark.parametrize("order", list(permutations([0, 0.1, 0.5, 1])), ids=str)
@on_fake_clock
async def test_each_point_of_a_night_curve_is_reached_in_any_order(order):
    stage = await lit_at(300)
    for lux in order:
        assert await after(stage, f"lux:{lux}", HELD_S) == point(lux)
        assert stage.backlight.reason == f"ambient light at {lux} lux"


@pytest.mark.parametrize("path", [(0.1, 0.5, 1, 0.5, 0.1, 1, 0), (1, 0.1), (0.5, 0.1, 0.5, 0)])
@on_fake_clock
async def test_a_change_of_several_counts_is_followed_promptly(path):
    stage = await lit_at(300)
    for lux in path:
        assert await after(stage, f"lux:{lux}", PROMPT_S) == point(lux)


@pytest.mark.parametrize("keys", ["", "hysteresis: 0, rise: 0, fall: 0"])
@pytest.mark.parametrize(
    "readings", [(0, 1), (1, 0), (0, 0.83), (0.83, 0), (0, 0.5), (0.5, 1), (0.83, 1.67)], ids=str
)
@on_fake_clock
async def test_a_flicker_of_one_count_moves_nothing(readings, keys):
    stage = await lit_at(readings[0], night(keys))
    before = stage.light
    assert await flicker(stage, readings) == {before}


@pytest.mark.parametrize(("interval", "longest_s"), [("100ms", 8), ("10s", 80)])
@on_fake_clock
async def test_one_count_must_hold_both_for_a_time_and_for_many_readings(interval, longest_s):
    stage = await lit_at(0, night(f"interval: {interval}"))
    before = stage.light
    assert await flicker(stage, (1, 0), longest_s) == {before}
    assert await after(stage, "lux:1", 3 * longest_s) == point(1)


@on_fake_clock
async def test_fine_steps_in_daylight_do_not_make_a_count_in_the_dark_a_change():
    stage = await lit_at(300)
    await after(stage, "lux:300.01")
    before = await after(stage, "lux:0")
    assert await flicker(stage, (1, 0)) == {before}


@on_fake_clock
async def test_the_count_is_learnt_afresh_after_a_reload():
    stage = await lit_at(0.1)
    before = await after(stage, "lux:0", HELD_S)
    await stage.reload("pwm-bare", night("lux_per_count: 1"))
    await asyncio.sleep(2)
    assert await flicker(stage, (1, 0)) == {before}


@pytest.mark.parametrize(("lux", "within", "beyond"), [(0.5, 0.54, 0.6), (20, 23, 24)])
@on_fake_clock
async def test_a_reading_within_the_band_is_ignored_however_long_it_holds(lux, within, beyond):
    stage = await lit_at(lux)
    before = stage.light
    assert await after(stage, f"lux:{within}", 100) == before
    assert await after(stage, f"lux:{beyond}", PROMPT_S) > before


@pytest.mark.parametrize(("lux", "shown"), [(0.0036, "0.004"), (0.833, "0.83"), (123.4, "123")])
@on_fake_clock
async def test_the_reason_tells_dim_light_from_none(lux, shown):
    assert (await lit_at(lux)).backlight.reason == f"ambient light at {shown} lux"


@on_fake_clock
async def test_the_reason_names_no_illuminance_before_the_first_reading():
    stage = Stage("pwm-bare", "ambient: {sensor: als}")
    stage.board.inject("sensor-error")
    await stage.start().settle()
    assert stage.backlight.feature("ambient").reason == "ambient light"
