"""The toggle key, on the simulated board."""

import asyncio

import pytest

from rig.calendar import Calendar
from rig.clock import on_fake_clock
from rig.scenes import after, suspend
from rig.stage import lit

BOARD = "pwm"
KEYS = "keys: {toggle: KEY_PROG1}"
IDLE = ", idle: {dim: 1min, off: 2min}"


@pytest.mark.parametrize("pause_s", [0.01, 1])
@pytest.mark.parametrize("idle", ["", IDLE])
@on_fake_clock
async def test_presses_alternate_and_switch_the_power_only_without_idle(idle, pause_s):
    stage = await lit(BOARD, KEYS + idle)
    for is_lit in [False, True] * 3:
        await after(stage, "key:toggle", pause_s)
        assert stage.backlight.inputs.ends_lit == is_lit
        assert stage.backlight.powered == (is_lit or bool(idle))


@pytest.mark.parametrize(("unused_s", "is_lit"), [(90, False), (150, True)])
@on_fake_clock
async def test_a_dimmed_panel_is_blanked_and_a_blanked_one_woken(unused_s, is_lit):
    stage = await lit(BOARD, KEYS + IDLE)
    await asyncio.sleep(unused_s)
    assert (await after(stage, "key:toggle") > 0) == is_lit


@pytest.mark.parametrize("screen", ["blank", "off"])
@pytest.mark.parametrize("idle", ["", IDLE])
@on_fake_clock
async def test_a_press_in_the_dark_of_a_window_darkens_nothing(idle, screen):
    with Calendar("2026-01-06 05:59"):
        stage = await lit(BOARD, f"{KEYS}, schedule: [{{to: 6:00, screen: {screen}}}]{idle}")
        assert (await after(stage, "key:toggle") > 0) == (screen == "blank")
        await asyncio.sleep(50)
        assert stage.light > 0


@on_fake_clock
async def test_the_press_that_ends_a_suspend_does_not_switch_the_panel_off():
    stage = await lit(BOARD, KEYS)
    await suspend(stage)
    stage.board.inject("key:toggle")
    stage.backlight.set_suspended(False)
    assert await stage.settle() > 0


@on_fake_clock
async def test_with_idle_the_key_does_not_undo_off():
    stage = await lit(BOARD, KEYS + IDLE)
    stage.backlight.set_powered(False)
    assert [await after(stage, "key:toggle") for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("key", ["key:toggle", "key:up"])
@on_fake_clock
async def test_a_key_that_is_not_configured_is_only_activity(key):
    stage = await lit(BOARD, "keys: {up: off}" + IDLE)
    stage.idle.blank()
    assert await after(stage, key) == await after(stage, key) > 0
    assert stage.backlight.level == 60
