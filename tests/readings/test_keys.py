"""The keys for the readings that no one sequence suits."""

import asyncio
from itertools import pairwise

import pytest

from ledbld.config import ConfigError
from rig.boards import EVERY
from rig.clock import on_fake_clock
from rig.scenes import after, kinds, lit_strings, pin_writes, pulse_fail, running
from rig.stage import lit, settings_of

NEVER = "refresh: never"
LEVEL_REGISTERS = {0x07, *range(0xF0, 0xFB)}


def registers(stage):
    return {register for register, _ in stage.writes()}


@pytest.mark.parametrize("board", ["a-slave", "a-hybrid", "a-no-pins", "original-no-pwm-pin"])
@on_fake_clock
async def test_with_refresh_never_each_write_to_a_lit_chip_changes_its_light(board):
    stage = await lit(board, NEVER)
    before = stage.light
    stage.forget_trace()
    await asyncio.sleep(60)
    if stage.settings.plan.fail_pins:
        await pulse_fail(stage, 20e-6)
    await asyncio.sleep(1)
    assert stage.writes() == []
    for level in (100, 10, 60):
        await stage.show(level, 3)
    lights = [before, *(light for _, light in stage.lights)]
    assert registers(stage) <= LEVEL_REGISTERS
    assert all(a != b for a, b in pairwise(lights))
    assert (stage.light, stage.violations) == (before, [])


@on_fake_clock
async def test_with_refresh_never_the_next_daemon_rewrites_only_the_level(store):
    stage = await running(store, "a-slave", NEVER)
    before = stage.light
    stage.kill()
    stage.forget_trace()
    await stage.start().settle()
    assert registers(stage) == {0x07, 0xFA}
    assert {light for _, light in stage.lights} == {before}


@pytest.mark.parametrize("board", ["a-slave", "a-hybrid"])
@on_fake_clock
async def test_with_refresh_never_resets_past_the_bound_do_not_leave_a_glare(board):
    stage = await lit(board, NEVER)
    before = stage.light
    for _ in range(6):
        assert await after(stage, "reset", 0.1) <= before
        await asyncio.sleep(3)
    assert stage.violations == []


@pytest.mark.parametrize(("board", "warns"), [("a-no-pins", True), ("a-hybrid", False)])
def test_refresh_never_warns_if_there_is_no_fail_pin(board, warns):
    warnings = " ".join(settings_of(board, "refresh: Never").warnings)
    assert ("with refresh: never nothing undoes a reset" in warnings) == warns


def test_another_word_for_refresh_is_refused_with_the_choices():
    with pytest.raises(ConfigError, match="nevr is neither a time such as 5s, nor off, nor never"):
        settings_of("a-hybrid", "refresh: nevr")


@pytest.mark.parametrize(
    ("board", "fault"),
    [
        *(("ncs29001", "reset"), ("mp3394", "open-led:1"), ("mp3394-dc", "open-led:1")),
        *(("mc34845-short-pulses", "over-current"), ("original-one-wire", "over-current")),
    ],
)
@pytest.mark.parametrize(("key", "cures"), [("", False), ("off_time: 1.2s", True)])
@on_fake_clock
async def test_off_time_clears_a_slow_chip_that_has_no_fail_pin(board, fault, key, cures):
    stage = await lit(board, key, readings=["slow-shutdown"])
    before = stage.light
    assert await after(stage, fault, 1) < before
    stage.board.repair()
    await stage.backlight.clear_fault()
    assert (await stage.settle() == before) == cures


@pytest.mark.parametrize(("key", "hertz"), [("", 600e3), (", off_time: 1.2s", 1200e3)])
@on_fake_clock
async def test_off_time_gives_a_slow_original_its_boost_frequency_back(key, hertz):
    stage = await lit("original", f"boost_frequency: 1.2MHz{key}", readings=["slow-shutdown"])
    await after(stage, "reset")
    assert stage.board.boost_frequencies() == [hertz]


@pytest.mark.parametrize(
    "board",
    [name for name in EVERY if "panel" not in name and "{en: " in EVERY[name]] + ["ncs29001"],
)
@on_fake_clock
async def test_every_chip_that_a_pin_restarts_is_held_off_for_off_time(board):
    stage = await lit(board, "off_time: 2s")
    stage.forget_trace()
    await stage.backlight.clear_fault()
    writes = pin_writes(stage, "stby" if board == "ncs29001" else "en")
    (off_at, off), (on_at, on) = writes[0], writes[-1]
    assert off != on and 2 <= on_at - off_at < 2.1


@pytest.mark.parametrize(("board", "least"), [("ncs29001", "100 ?ms"), ("mc34845-wake", "33 ?ms")])
def test_an_off_time_that_is_too_short_for_the_chip_is_refused(board, least):
    with pytest.raises(ConfigError, match=f"off_time .* below the .*{least}"):
        settings_of(board, "off_time: 20ms")


@pytest.mark.parametrize(("key", "faults"), [("", ["fail-pin"]), ("fail_debounce: 150ms", [])])
@on_fake_clock
async def test_fail_debounce_hides_the_slow_soft_start_after_a_brown_out(key, faults):
    stage = await lit("mc34845", key, readings=["slow-soft-start"])
    await asyncio.sleep(1)
    assert await after(stage, "reset") > 0
    assert kinds(stage.signals) == faults


@on_fake_clock
async def test_a_switched_supply_clears_a_latch_that_outlasts_a_shutdown():
    stage = await lit("mc34845-wake-panel", readings=["latch-outlasts-shutdown"])
    await after(stage, "open-led:1")
    stage.board.repair()
    await stage.backlight.clear_fault()
    assert lit_strings(stage) == list(range(6))
