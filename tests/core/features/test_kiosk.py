"""Blank, the grab for the waking touch, and following the display."""

import asyncio

import pytest

from ledbld.api import HardwareError
from ledbld.core.errors import NotSupported
from rig.clock import on_fake_clock
from rig.stage import Stage, lit

BOARD = "a-hybrid"
SWALLOW = "idle: {dim: 1min, off: 10min, swallow_wake: true}"
DISPLAY = "display: {connector: DSI-1, delay: 2s}"
BLANK_WINDOW = "schedule: [{screen: blank}]"
INTERVAL_S = 0.25


async def after(stage, event, seconds=5):
    stage.board.inject(event)
    await asyncio.sleep(seconds)
    return stage.light


async def blanked(extra=SWALLOW):
    stage = await lit(BOARD, extra)
    stage.idle.blank()
    assert await stage.settle() == 0
    return stage


def first_light_at(stage):
    return next(time for time, light in stage.lights if light)


async def restarted(stage):
    stage.kill()
    stage.forget_trace()
    await stage.start().settle()


@on_fake_clock
async def test_manual_idleness_has_no_timers_and_a_touch_undoes_blank():
    stage = await lit(BOARD, "idle: manual, refresh: off")
    bright = stage.light
    await asyncio.sleep(1)
    wake_ups = stage.loop.wake_ups
    await asyncio.sleep(36000)
    assert (stage.light, stage.loop.wake_ups) == (bright, wake_ups + 1)
    for _ in range(2):
        stage.idle.blank()
        assert await stage.settle() == 0
        assert (stage.backlight.level, stage.backlight.powered, stage.room.grabs) == (60, True, [])
        assert await after(stage, "touch") == bright
    assert stage.violations == []


@on_fake_clock
async def test_blank_needs_idle():
    with pytest.raises(NotSupported, match="idle"):
        (await lit(BOARD, DISPLAY)).idle.blank()


@on_fake_clock
async def test_blank_outlasts_the_timers_a_new_level_and_a_reload():
    stage = await blanked()
    stage.backlight.set_level(90)
    await stage.reload(BOARD, "idle: {dim: 2min}")
    stage.forget_trace()
    await asyncio.sleep(3600)
    assert not any(light for _, light in stage.lights)
    assert await after(stage, "touch") > 0
    await asyncio.sleep(120)
    assert stage.idle.state == "dimmed"


@on_fake_clock
async def test_blank_overrides_holds_until_activity():
    stage = await lit(BOARD, SWALLOW)
    stage.backlight.hold("film")
    stage.idle.blank()
    stage.backlight.release("film")
    stage.backlight.hold("next film")
    assert await stage.settle() == 0
    assert await after(stage, "touch", 3600) > 0
    assert stage.idle.state == "held"


@pytest.mark.parametrize(
    "wake",
    [
        lambda stage: stage.board.inject("touch"),
        lambda stage: stage.backlight.step(+1),
        lambda stage: stage.backlight.set_powered(True),
        lambda stage: stage.backlight.hold("film"),
    ],
    ids=["touch", "step", "on", "hold"],
)
@on_fake_clock
async def test_pointers_are_grabbed_only_while_blanked(wake):
    stage = await lit(BOARD, SWALLOW)
    await asyncio.sleep(590)
    assert (stage.idle.state, stage.room.grabs) == ("dimmed", [])
    stage.forget_trace()
    while stage.idle.state == "dimmed":
        await asyncio.sleep(0.01)
    assert stage.light > 0  # so the grab comes before the dark
    assert len(stage.room.grabs) == 1
    assert await stage.settle() == 0
    wake(stage)
    assert stage.room.grabs == []


@on_fake_clock
async def test_a_panel_that_cannot_be_lit_is_not_grabbed_for():
    stage = await blanked()
    stage.board.inject("nack")
    await asyncio.sleep(120)
    assert (stage.state, stage.idle.state, stage.room.grabs) == ("unreachable", "blanked", [])
    stage.board.repair()
    await asyncio.sleep(10)
    assert (stage.state, len(stage.room.grabs)) == ("off", 1)


@on_fake_clock
async def test_the_grab_follows_reloads_and_ends_with_the_backlight():
    stage = await blanked()
    for extra, grabs in ("idle: manual", 0), ("idle: {swallow_wake: true}", 1), ("", 0):
        await stage.reload(BOARD, extra)
        assert len(stage.room.grabs) == grabs
    assert await stage.settle() > 0

    stage = await blanked()
    await stage.reload("pwm", SWALLOW)
    assert (await stage.settle(), len(stage.room.grabs)) == (0, 1)
    await stage.leave(lit=True)
    assert stage.room.grabs == []


@on_fake_clock
async def test_nothing_is_grabbed_where_a_touch_could_not_wake(monkeypatch):
    def refuse(*_):
        raise HardwareError("cannot watch /dev/input")

    stage = Stage(BOARD, SWALLOW)
    monkeypatch.setattr(stage.board, "watch_activity", refuse)
    await stage.start().settle()
    stage.idle.blank()
    assert (await stage.settle(), stage.room.grabs) == (0, [])


@pytest.mark.parametrize(
    "keys", [SWALLOW, "keys: true", BLANK_WINDOW, f"{SWALLOW}, {BLANK_WINDOW}"]
)
@on_fake_clock
async def test_input_that_is_denied_is_one_problem(monkeypatch, keys):
    for watch in "Listener", "Keyboard":
        monkeypatch.setattr(f"ledbld.sim.peripherals.{watch}.denial", "it is denied")
    stage = Stage(BOARD, keys).start()
    await stage.settle()
    assert stage.backlight.health == ("degraded", ["it is denied"])


@on_fake_clock
async def test_a_restart_leaves_a_blanked_panel_dark_and_grabs_again(store):
    stage = Stage(BOARD, SWALLOW)
    stage.store = store
    bright = await stage.start().settle()
    stage.idle.blank()
    await stage.settle()
    await restarted(stage)
    assert not any(light for _, light in stage.lights)
    assert (stage.idle.state, len(stage.room.grabs)) == ("blanked", 1)
    assert await after(stage, "touch") == bright


@pytest.mark.parametrize("board", [BOARD, "pwm", "pwm-delays-panel"])
@on_fake_clock
async def test_the_panel_is_dark_without_video_and_lights_after_the_delay(board):
    stage = await lit(board, DISPLAY)
    bright = stage.light
    assert await after(stage, "display:off") == 0
    assert (stage.backlight.level, stage.backlight.powered) == (60, True)
    assert "display" in stage.backlight.reason
    stage.forget_trace()
    returned = stage.loop.time()
    assert await after(stage, "display:on") == bright
    assert 2 <= first_light_at(stage) - returned < 2.1 + INTERVAL_S
    assert (stage.backlight.reason, stage.violations) == ("", [])


@on_fake_clock
async def test_darkness_does_not_wait_for_a_fade():
    stage = await lit("pwm-bare", f"{DISPLAY}, fade: 5s")
    stage.backlight.set_level(100, 1800)
    assert await after(stage, "display:off", INTERVAL_S + 0.01) == 0


@on_fake_clock
async def test_video_that_goes_again_within_the_delay_lights_nothing():
    stage = await lit(BOARD, DISPLAY)
    await after(stage, "display:off")
    stage.forget_trace()
    for _ in range(5):
        await after(stage, "display:on", 1.5)
        await after(stage, "display:off", 1)
    assert not any(light for _, light in stage.lights)


@on_fake_clock
async def test_video_that_goes_between_the_last_reading_and_the_light_lights_nothing():
    stage = await lit(BOARD, "display: {connector: DSI-1, delay: 500ms, interval: 2s}")
    await after(stage, "display:off")
    stage.forget_trace()
    stage.board.inject("display:on")
    while not stage.backlight.feature("display").reading:
        await asyncio.sleep(0.01)
    await after(stage, "display:off")
    assert not any(light for _, light in stage.lights)


@on_fake_clock
async def test_neither_a_start_nor_a_restart_without_video_flashes(store):
    stage = Stage(BOARD, DISPLAY)
    stage.store = store
    stage.board.inject("display:off")
    await stage.start().settle()
    assert not any(light for _, light in stage.lights)
    await restarted(stage)
    assert not any(light for _, light in stage.lights)
    bright = await after(stage, "display:on")
    await restarted(stage)
    assert {bright} == {stage.light, *(light for _, light in stage.lights)} != {0}


@on_fake_clock
async def test_a_resume_waits_for_the_delay():
    stage = await lit(BOARD, DISPLAY)
    bright = stage.light
    stage.backlight.set_suspended(True)
    await asyncio.sleep(10)
    stage.forget_trace()
    resumed = stage.loop.time()
    stage.backlight.set_suspended(False)
    await asyncio.sleep(10)
    assert first_light_at(stage) >= resumed + 2
    assert stage.light == bright


@on_fake_clock
async def test_a_connector_that_cannot_be_read_lights_the_panel_and_is_logged_once(caplog):
    stage = await lit(BOARD, DISPLAY)
    bright, display = stage.light, stage.backlight.feature("display")
    await after(stage, "display:off")
    assert await after(stage, "sensor-error", 60) == bright
    assert caplog.text.count("cannot read the simulated display connector DSI-1") == 1
    assert ("DSI-1" in display.error, display.reading) == (True, None)
    stage.board.repair()
    assert await after(stage, "display:off") == 0
    assert display.error == ""


@on_fake_clock
async def test_a_touch_does_not_light_a_panel_without_video_nor_video_a_blanked_one():
    stage = await blanked(f"{SWALLOW}, {DISPLAY}")
    await after(stage, "display:off")
    assert await after(stage, "display:on") == 0
    await after(stage, "display:off")
    assert await after(stage, "touch") == 0
    await stage.reload(BOARD, SWALLOW)
    assert await stage.settle() > 0
