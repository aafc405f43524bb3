"""What each kind of window does to the panel, and how a person overrides it."""

import asyncio

import pytest

from ledbld.api import HardwareError
from ledbld.daemon.hand_back import parting_light
from rig.boards import BOARDS
from rig.calendar import Calendar
from rig.clock import on_fake_clock
from rig.scenes import THERMAL, after, lights_for, running, suspend
from rig.stage import Stage, lit, settings_of

BOARD = "pwm"
EVENING, NIGHT = "2026-01-05 21:59", "2026-01-06 03:00"
IDLE = "idle: {dim: 1min, off: 2min}"


def night(effects, *others):
    return f"schedule: [{', '.join([f'{{from: 22:00, to: 6:00, {effects}}}', *others])}]"


OFF, BLANK = night("screen: off"), night("screen: blank, wake_for: 20s")


def schedule(stage):
    return stage.backlight.feature("schedule")


def was_lit(stage):
    return any(light for _, light in stage.lights)


@pytest.mark.parametrize("screen", ["off", "blank"])
@pytest.mark.parametrize("board", BOARDS)
@on_fake_clock
async def test_a_boot_at_night_gives_no_light_that_a_start_switched_off_does_not(board, screen):
    with Calendar(NIGHT) as calendar:
        switched_off, stage = (
            await lit(board, "on_start: off"),
            await lit(board, night(f"screen: {screen}")),
        )
        await asyncio.sleep(120)
        assert was_lit(stage) == was_lit(switched_off)
        panel = stage.backlight
        assert (stage.light, panel.level, panel.powered, panel.health.status) == (0, 60, True, "ok")
        assert panel.reason.endswith("by the schedule until 06:00")
        calendar.set("2026-01-06 05:59:59")
        await asyncio.sleep(70)
        assert (stage.light > 0, panel.reason, stage.violations) == (True, "", [])


@on_fake_clock
async def test_an_off_window_is_dark_whatever_is_touched_and_grabs_nothing():
    with Calendar(NIGHT):
        stage = await lit(
            BOARD,
            f"{OFF}, keys: {{toggle: KEY_PROG1}}, idle: {{presence: PIR, swallow_wake: true}}",
        )
        for event in "touch", "key:up", "key:toggle", "presence:on":
            await after(stage, event, 1)
        stage.backlight.hold("film")
        stage.backlight.set_powered(True)
        await suspend(stage)
        stage.backlight.set_suspended(False)
        await stage.settle()
        assert (was_lit(stage), stage.room.grabs) == (False, [])


@pytest.mark.parametrize("idle", ["", f", {IDLE}"])
@on_fake_clock
async def test_a_blank_window_is_lit_until_wake_for_after_the_last_activity(idle):
    with Calendar(NIGHT):
        stage = await lit(BOARD, BLANK + idle)
        await asyncio.sleep(600)
        assert await after(stage, "touch", 15) > 0
        assert await after(stage, "touch", 19.9) > 0
        assert (stage.backlight.reason, schedule(stage).state) == ("", "active")
        await asyncio.sleep(0.5)
        assert stage.light == 0


@on_fake_clock
async def test_a_blank_window_does_not_begin_under_somebody_s_finger():
    with Calendar("2026-01-05 21:59:55"):
        stage = await lit(BOARD, BLANK)
        assert await after(stage, "touch", 19.9) > 0
        await asyncio.sleep(0.5)
        assert stage.light == 0


@on_fake_clock
async def test_a_hold_keeps_a_blank_window_lit_and_its_end_starts_wake_for():
    with Calendar(NIGHT):
        stage = await lit(BOARD, BLANK)
        stage.backlight.hold("film")
        await asyncio.sleep(600)
        stage.backlight.release("film")
        await asyncio.sleep(19.9)
        assert stage.light > 0
        await asyncio.sleep(0.5)
        assert stage.light == 0


@on_fake_clock
async def test_the_touch_that_wakes_a_blank_window_is_swallowed():
    with Calendar(NIGHT) as calendar:
        stage = await lit(BOARD, f"{BLANK}, idle: {{swallow_wake: true}}")
        assert len(stage.room.grabs) == 1
        await after(stage, "touch", 1)
        assert stage.room.grabs == []
        await asyncio.sleep(20)
        assert len(stage.room.grabs) == 1
        await calendar.until("2026-01-06 06:00:01")
        assert stage.room.grabs == []


@on_fake_clock
async def test_an_on_window_holds_the_idle_timers_and_lights_no_window_after_it():
    windows = night("screen: on", "{from: 6:00, to: 7:00, screen: blank}")
    with Calendar("2026-01-05 21:00") as calendar:
        stage = await lit(BOARD, f"{windows}, {IDLE}")
        usual = stage.light
        await calendar.until(EVENING)
        assert stage.light == 0
        await calendar.until("2026-01-06 05:59:59")
        assert (stage.light, stage.idle.state) == (usual, "held")
        await asyncio.sleep(2)
        assert stage.light == 0


@pytest.mark.parametrize("screen", ["off", "blank"])
@on_fake_clock
async def test_the_end_of_the_dark_is_activity(screen):
    with Calendar(EVENING) as calendar:
        stage = await lit(BOARD, f"{night(f'screen: {screen}')}, {IDLE}")
        usual = stage.light
        stage.idle.blank()
        await calendar.until("2026-01-06 06:00:59")
        assert stage.light == usual
        await asyncio.sleep(2)
        assert stage.idle.state == "dimmed"


@on_fake_clock
async def test_one_dark_window_after_another_shows_no_light():
    windows = night("screen: off", "{days: [tue, wed], screen: blank}")
    with Calendar(NIGHT) as calendar:
        stage = await lit(BOARD, f"{windows}, {IDLE}")
        assert stage.backlight.reason == "off by the schedule until thu 06:00"
        await calendar.until("2026-01-08 05:59:59")
        assert not was_lit(stage)


@on_fake_clock
async def test_the_cap_is_a_cap_like_heat_s():
    with Calendar(EVENING) as calendar:
        stage = await lit(BOARD, f"{night('max_level: 30')}, {THERMAL}")
        at_30, at_20, at_100 = [await stage.show(level) for level in (30, 20, 100)]
        await calendar.until("2026-01-05 22:00:01")
        assert (stage.light, stage.backlight.level) == (at_30, 100)
        assert stage.backlight.reason == "limited by the schedule until 06:00"
        assert stage.backlight.health.status == "ok"
        assert await after(stage, "celsius:86") == pytest.approx(at_20)
        assert await after(stage, "celsius:40") == at_30
        assert (await stage.show(20), stage.backlight.reason) == (at_20, "")
        await stage.show(100)
        await calendar.until("2026-01-06 06:00:01")
        assert stage.light == at_100


@pytest.mark.parametrize("board", ["original", "a-slave", "mc34845"])
@on_fake_clock
async def test_a_self_test_keeps_the_cap(board):
    with Calendar(NIGHT):
        stage = await lit(board, night("max_level: 5"))
        capped = stage.light
        stage.forget_trace()
        await stage.backlight.self_test()
        assert 0 < max(light for _, light in stage.lights) <= capped


@on_fake_clock
async def test_a_cap_that_ends_as_the_dark_begins_does_not_brighten_the_fade():
    windows = night("screen: off", "{from: 20:00, max_level: 10}")
    with Calendar(EVENING) as calendar:
        stage = await lit(BOARD, f"{windows}, fade: 2s")
        capped = stage.light
        await calendar.until("2026-01-05 22:00")
        lights = await lights_for(stage, 3, every_s=0.02)
        assert capped >= max(lights) > lights[-1] == 0


@on_fake_clock
async def test_a_light_that_is_handed_back_is_not_left_under_the_night_s_cap():
    with Calendar(NIGHT):
        plain, stage = await lit(BOARD), await lit(BOARD, night("screen: off, max_level: 1"))
        assert parting_light(stage.backlight) == parting_light(plain.backlight)


@on_fake_clock
async def test_a_skip_lasts_until_its_window_ends():
    with Calendar(NIGHT) as calendar:
        stage = await lit(BOARD, f"{BLANK}, idle: {{off: 4h}}")
        schedule(stage).skip(True)
        assert (await stage.settle() > 0, schedule(stage).state) == (True, "skipped")
        schedule(stage).skip(False)
        assert (await stage.settle(), schedule(stage).state) == (0, "active")
        schedule(stage).skip(True)
        await calendar.until("2026-01-06 05:59:59")
        assert stage.light > 0
        await asyncio.sleep(2)
        schedule(stage).skip(True)  # with no window in force
        assert schedule(stage).state == "none"
        await calendar.until("2026-01-06 22:00:01")
        assert schedule(stage).state == "active"


@on_fake_clock
async def test_an_earlier_window_interrupts_a_skip_and_does_not_end_it():
    with Calendar(EVENING) as calendar:
        windows = night("screen: off", "{from: 20:00, to: 8:00, max_level: 5}")
        stage = await lit(BOARD, windows)
        schedule(stage).skip(True)
        await calendar.until(NIGHT)
        await stage.reload(BOARD, windows.replace("max_level: 5", "max_level: 6"))
        assert (stage.light, schedule(stage).state) == (0, "active")
        await calendar.until("2026-01-06 07:00")
        assert schedule(stage).state == "skipped"


@on_fake_clock
async def test_a_skip_lasts_through_reloads_and_restarts_and_not_a_reboot(store):
    with Calendar(NIGHT) as calendar:
        stage = await running(store, BOARD, OFF)
        schedule(stage).skip(True)
        usual = await stage.settle()
        stage.forget_trace()
        await stage.reload(BOARD, OFF.replace("6:00", "7:00"))
        stage.kill()
        await stage.start().settle()
        await calendar.until("2026-01-06 06:30")
        assert {stage.light, *(light for _, light in stage.lights)} == {usual}
        assert await Stage(BOARD, OFF.replace("6:00", "7:00")).start(stage.saved).settle() == 0


@on_fake_clock
async def test_a_reload_gives_no_skip_to_a_window_that_nobody_skipped():
    with Calendar(NIGHT):
        stage = await lit(BOARD, OFF)
        for between in "", "schedule: [{from: 12:00, to: 13:00, screen: off}]":
            schedule(stage).skip(True)
            await stage.reload(BOARD, between)
            await stage.reload(BOARD, OFF)
            assert await stage.settle() == 0


@pytest.mark.parametrize(
    "light", [lambda stage: schedule(stage).skip(True), lambda stage: stage.board.inject("touch")]
)
@on_fake_clock
async def test_a_restart_with_no_schedule_forgets_what_lit_its_window(store, light):
    with Calendar(NIGHT):
        stage = await running(store, BOARD, BLANK)
        light(stage)
        await stage.settle()
        stage.kill()
        stage.settings = settings_of(BOARD)
        await stage.start().settle()
        await stage.reload(BOARD, BLANK)
        assert await stage.settle() == 0


@pytest.mark.parametrize("is_woken", [False, True])
@on_fake_clock
async def test_a_restart_in_a_blank_window_changes_nothing(store, is_woken):
    with Calendar(NIGHT):
        stage = await running(store, BOARD, BLANK)
        before = await after(stage, "touch", 1 if is_woken else 30)
        stage.forget_trace()
        stage.kill()
        await stage.start().settle()
        assert {stage.light, *(light for _, light in stage.lights)} == {before}
        await asyncio.sleep(21)
        assert stage.light == 0


@on_fake_clock
async def test_a_dark_window_that_ends_during_a_restart_is_activity(store):
    with Calendar(NIGHT) as calendar:
        stage = await running(store, BOARD, f"{OFF}, {IDLE}")
        await calendar.until("2026-01-06 05:59:59")
        stage.kill()
        await asyncio.sleep(2)
        assert await stage.start().settle() > 0


@on_fake_clock
async def test_a_skip_that_moves_no_light_outlasts_a_crash(store):
    with Calendar(NIGHT):
        stage = await running(store, BOARD, night("screen: on"))
        schedule(stage).skip(True)
        stage.kill()
        await stage.start().settle()
        assert schedule(stage).state == "skipped"


@on_fake_clock
async def test_a_restart_in_an_on_window_does_not_undo_blank(store):
    with Calendar(NIGHT):
        stage = await running(store, BOARD, f"{night('screen: on')}, {IDLE}")
        stage.idle.blank()
        await stage.settle()
        stage.kill()
        assert await stage.start().settle() == 0


@pytest.mark.parametrize("effects", ["screen: off, max_level: 5", "screen: blank", "screen: on"])
@on_fake_clock
async def test_a_reload_that_drops_the_schedule_leaves_nothing_behind(effects):
    with Calendar(NIGHT):
        usual = (await lit(BOARD)).light
        stage = await lit(BOARD, f"{night(effects)}, {IDLE}")
        await asyncio.sleep(600)
        await stage.reload(BOARD, IDLE)
        assert (await stage.settle(), stage.idle.state) == (usual, "active")
        await stage.reload(BOARD, "")
        await asyncio.sleep(1)
        before = stage.loop.wake_ups
        await asyncio.sleep(3600)
        assert (stage.loop.wake_ups - before, stage.room.activity_listeners) == (1, [])


@on_fake_clock
async def test_without_input_devices_a_call_still_wakes_a_blank_window(monkeypatch, caplog):
    def fail(*_):
        raise HardwareError("no evdev")

    monkeypatch.setattr("ledbld.sim.board.SimulatedBoard.watch_activity", fail)
    with Calendar(NIGHT):
        stage = await lit(BOARD, "schedule: [{screen: blank}]")
        assert stage.backlight.reason == "blanked by the schedule all week"
        stage.backlight.note_activity()
        assert await stage.settle() > 0
        assert "no evdev; only D-Bus calls count as activity" in caplog.text
