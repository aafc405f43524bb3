"""Fades and the step limit."""

import asyncio
import time
from itertools import pairwise

import pytest

from ledbld.core.light.curve import lightness
from rig.clock import on_fake_clock
from rig.stage import lit

A = "chip: mc34844a, iset_resistor: 3.48k, i2c: {bus: 1}, ovp: 47V, pins: {en: E, pwm: P}"


async def ramp(board, extra, origin, target, fade_s):
    """The stage, and each step's time from the request with its light."""
    stage = await lit(board, extra)
    before = await stage.show(origin)
    stage.forget_trace()
    start = stage.loop.time()
    await stage.show(target, fade_s)
    assert stage.violations == []
    return stage, [(time - start, light) for time, light in stage.steps(since=before)]


@pytest.mark.parametrize("hertz", [110, 600, 1000])
@on_fake_clock
async def test_the_fastest_ramp_moves_two_counts_each_period(hertz):
    _, steps = await ramp(A, f"pwm_frequency: {hertz}", 0.001, 100, 0)
    assert [round(256 * light) - 1 for _, light in steps] == [*range(2, 255, 2), 255]
    assert steps[-1][0] == pytest.approx(127 / hertz, rel=1e-4)


@on_fake_clock
async def test_above_1_khz_a_fade_of_0_is_one_step():
    _, steps = await ramp(A, "pwm_frequency: 1001", 0.001, 100, 0)
    assert steps == [(0, 1)]


@pytest.mark.parametrize(("limit", "count"), [("4%", 26), ("off", 1), ("0.1%", 255)])
@on_fake_clock
async def test_step_limit_sets_the_size_of_a_step(limit, count):
    _, steps = await ramp(A, f"pwm_frequency: 600, step_limit: {limit}", 0.001, 100, 0)
    assert len(steps) == count


@pytest.mark.parametrize("curve", ["perceptual", "linear"])
@pytest.mark.parametrize("board", ["pwm", "pwm-bare", "a-hybrid"])
@pytest.mark.parametrize("upward", [True, False])
@on_fake_clock
async def test_a_fade_is_even_to_the_eye_and_ends_on_time(board, curve, upward):
    levels = (0.001, 100) if upward else (100, 0.001)
    stage, steps = await ramp(board, f"curve: {curve}", *levels, 2)
    floor = stage.backlight.chip.limiter.rungs.light(1)
    for elapsed, light in steps:
        even = 50 * elapsed if upward else 100 - 50 * elapsed
        assert lightness((light - floor) / (1 - floor)) == pytest.approx(even, abs=0.6)
    assert steps[-1][0] == pytest.approx(2, abs=0.003)
    assert max(later - earlier for (earlier, _), (later, _) in pairwise(steps)) < 0.01


@pytest.mark.parametrize("levels", [(0.001, 100), (100, 0.001)])
@pytest.mark.parametrize(("asked_s", "takes_s"), [(0.2, 127 / 110), (1.5, 1.5)])
@on_fake_clock
async def test_a_fade_is_stretched_only_if_the_limit_demands_it(levels, asked_s, takes_s):
    _, steps = await ramp(A, "pwm_frequency: 110, refresh: off", *levels, asked_s)
    assert steps[-1][0] == pytest.approx(takes_s, abs=0.02)


@on_fake_clock
async def test_a_short_fade_answers_at_once():
    _, steps = await ramp("a-slave", "", 5, 10, 0.2)
    assert steps[0][0] == 0


@on_fake_clock
async def test_a_late_step_is_never_made_up():
    stage = await lit("a-slave")
    stage.loop.lateness = iter([0, 0.05, 0, 0, 0.002] * 1000).__next__
    before = stage.light
    stage.forget_trace()
    await stage.show(100, 0.1)
    times = [time for time, _ in stage.steps(since=before)]
    assert min(later - earlier for earlier, later in pairwise(times)) >= 1 / 600 - 1e-9
    assert max(after - before for before, after in pairwise(stage.writes(7))) == 2


@on_fake_clock
async def test_the_period_counts_from_the_end_of_a_slow_write():
    stage = await lit("a-slave")
    spans = []

    async def slow(access):
        began = stage.loop.time()
        await asyncio.sleep(0.001)
        before = stage.light
        await access()
        if stage.light != before:
            spans.append((began, stage.loop.time()))

    stage.host.around = slow
    await stage.show(100)
    assert min(began - ended for (_, ended), (began, _) in pairwise(spans)) >= 1 / 600 - 1e-9


@pytest.mark.parametrize("board", ["a-slave", "pwm", "pwm-bare"])
@on_fake_clock
async def test_a_stream_of_requests_does_not_stall_the_fade(board):
    stage = await lit(board)
    for _ in range(1000):
        stage.backlight.set_level(100)
        await asyncio.sleep(0.0005)
    assert stage.light > 0.85


@on_fake_clock
async def test_a_jump_of_the_wall_clock_changes_no_ramp(monkeypatch):
    _, steady = await ramp("a-slave", "", 10, 90, 1)
    jumps = iter([0, 2 * 10**18] * 10_000)
    monkeypatch.setattr(time, "time_ns", lambda: next(jumps))
    monkeypatch.setattr(time, "time", lambda: next(jumps) / 1e9)
    _, jumping = await ramp("a-slave", "", 10, 90, 1)
    assert [step for pair in jumping for step in pair] == pytest.approx(
        [step for pair in steady for step in pair]
    )


@on_fake_clock
async def test_state_is_fading_as_soon_as_the_light_will_change():
    stage = await lit("a-slave")
    stage.backlight.set_level(60.001)
    assert stage.state == "on"
    stage.backlight.set_level(61, 600)
    assert stage.state == "fading"


@pytest.mark.parametrize("extra", ["", "idle: {off: 10s}"])
@on_fake_clock
async def test_blanking_does_not_wait_for_a_slow_fade_to_0(extra):
    stage = await lit("a-slave", extra)
    stage.backlight.set_level(0, 600)
    await asyncio.sleep(1)
    stage.backlight.set_powered(bool(extra))
    await asyncio.sleep(11)
    assert (stage.state, stage.light) == ("off", 0)


@on_fake_clock
async def test_refreshing_a_very_slow_bus_leaves_time_to_fade():
    stage = await lit("a-slave")

    async def slow(access):
        await asyncio.sleep(1)
        await access()

    stage.host.around = slow
    stage.backlight.set_powered(False)
    assert await stage.settle(within_s=120) == 0


@pytest.mark.parametrize("interruption", ["clear", "nack"])
@on_fake_clock
async def test_a_slow_fade_goes_on_from_where_it_was_interrupted(interruption):
    stage = await lit("a-slave")
    end = stage.loop.time() + 600
    stage.backlight.set_level(100, 600)
    await asyncio.sleep(101)
    before = stage.light
    if interruption == "clear":
        await stage.backlight.clear_fault()
    else:
        stage.board.inject("nack")
        await asyncio.sleep(5)
        stage.board.repair()
    await asyncio.sleep(4)
    assert stage.light == pytest.approx(before, abs=0.02)
    assert await stage.settle() == 1
    assert stage.loop.time() == pytest.approx(end, abs=0.2)


@on_fake_clock
async def test_an_exit_waits_for_the_slowest_ramp_and_finishes_a_brief_fade():
    slow = await lit(
        "chip: pwm, pwm_frequency: 20, step_limit: 0.1%, pwm_output: {chip: 0, channel: 0}"
    )
    await slow.show(100)
    await slow.leave(lit=False)
    assert (slow.light, slow.violations) == (0, [])
    kept = await lit("a-slave")
    kept.backlight.set_powered(False)
    await kept.leave(lit=True)
    assert (kept.light, kept.violations) == (0, [])
