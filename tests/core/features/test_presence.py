"""A presence sensor, on the simulated board."""

import asyncio

import pytest

from rig.calendar import Calendar
from rig.clock import on_fake_clock
from rig.scenes import after, running
from rig.stage import Stage, lit

BOARD = "pwm"
PRESENCE = "idle: {off: 1min, presence: PIR}"
NIGHT = "schedule: [{to: 6:00, screen: blank, wake_for: 20s}]"


@pytest.mark.parametrize("pin", ["PIR", "{line: PIR, inverted: true}"])
@on_fake_clock
async def test_the_panel_is_held_while_somebody_is_near_and_the_timers_start_as_they_go(pin):
    stage = await lit(BOARD, PRESENCE.replace("PIR", pin))
    assert await after(stage, "presence:off", 61) == 0
    assert await after(stage, "presence:on", 3600) > 0
    assert stage.idle.state == "held"
    assert await after(stage, "presence:off", 59.9) > 0
    await asyncio.sleep(1)
    assert stage.light == 0


@on_fake_clock
async def test_a_pulse_that_is_over_before_it_can_be_read_wakes_the_panel():
    stage = await lit(BOARD, PRESENCE)
    stage.idle.blank()
    await stage.settle()
    stage.board.inject("presence:on")
    assert await after(stage, "presence:off") > 0


@on_fake_clock
async def test_blank_wins_until_the_next_arrival_even_through_a_restart(store):
    stage = await running(store, BOARD, PRESENCE)
    await after(stage, "presence:on")
    stage.idle.blank()
    await stage.settle()
    stage.kill()
    assert await stage.start().settle() == 0
    assert await after(stage, "presence:off") == 0
    assert await after(stage, "presence:on") > 0


@on_fake_clock
async def test_somebody_who_is_there_at_the_start_holds_a_blank_window_lit():
    with Calendar("2026-01-06 03:00"):
        stage = Stage(BOARD, f"{PRESENCE}, {NIGHT}")
        stage.board.inject("presence:on")
        stage.start()
        await asyncio.sleep(600)
        assert await after(stage, "presence:off", 19.9) > 0
        await asyncio.sleep(1)
        assert stage.light == 0


@on_fake_clock
async def test_a_line_that_fails_is_a_problem_and_darkens_nothing():
    stage = await lit(BOARD, PRESENCE)
    await after(stage, "presence:on")
    await after(stage, "sensor-error", 0.1)
    assert [problem.code for problem in stage.backlight.problems] == ["sensor"]
    assert await after(stage, "presence:off", 600) > 0
    stage.board.repair()
    await asyncio.sleep(2.1)
    assert (stage.backlight.problems, stage.idle.state) == ([], "active")


@on_fake_clock
async def test_a_line_that_was_never_read_does_not_light_the_night():
    with Calendar("2026-01-06 03:00"):
        stage = Stage(BOARD, f"{PRESENCE}, {NIGHT}")
        stage.board.inject("sensor-error")
        stage.start()
        await asyncio.sleep(600)
        assert not any(light for _, light in stage.lights)
        assert await after(stage, "touch") > 0


@pytest.mark.parametrize(("pin", "lines", "state"), [("off", 0, "blanked"), ("DOOR", 1, "held")])
@on_fake_clock
async def test_a_reload_frees_the_line(pin, lines, state):
    stage = await lit(BOARD, PRESENCE)
    await after(stage, "presence:on")
    await stage.reload(BOARD, PRESENCE.replace("PIR", pin))
    await asyncio.sleep(61)
    assert (len(stage.room.presence_lines), stage.idle.state) == (lines, state)
