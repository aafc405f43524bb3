"""Ambient light, the thermal limit, idleness, keys and the LED."""

import asyncio
from itertools import pairwise

import pytest

from ledbld.core.errors import NotSupported
from rig.clock import on_fake_clock
from rig.scenes import after
from rig.stage import lit

BOARD = "a-hybrid"
AMBIENT = "ambient: {sensor: als}"
THERMAL = "thermal: {sensor: cpu, from: 70C, to: 90C}"
IDLE = "idle: {dim: 1min, off: 10min}"


async def seconds_to_follow(stage, event):
    start = stage.loop.time()
    stage.forget_trace()
    final = await after(stage, event, 30)
    return next(time for time, light in stage.lights if light == final) - start


@pytest.mark.parametrize("level", [10, 60, 100])
@on_fake_clock
async def test_ambient_light_spans_5_to_1_around_the_users_level(level):
    stage = await lit(BOARD, AMBIENT)
    plain = await (await lit(BOARD)).show(level)
    assert await stage.show(level) == plain
    dark, daylight = await after(stage, "lux:0"), await after(stage, "lux:20000")
    assert 0 < 5 * dark <= plain <= daylight
    assert await after(stage, "lux:300") == plain
    assert (stage.backlight.level, stage.violations) == (level, [])


@on_fake_clock
async def test_ambient_light_rises_in_about_2_s_and_falls_in_about_8():
    stage = await lit(BOARD, AMBIENT)
    assert 7.5 < await seconds_to_follow(stage, "lux:5") < 9.5
    assert stage.backlight.reason == "ambient light at 5 lux"
    assert 1.5 < await seconds_to_follow(stage, "lux:5000") < 3.5


@on_fake_clock
async def test_the_lux_curve_can_be_edited():
    stage = await lit(BOARD, "ambient: {sensor: als, curve: {0: 50, 300: 100}}")
    before = stage.light
    assert await after(stage, "lux:0") == pytest.approx(before / 2, rel=0.01)
    assert await after(stage, "lux:9000") == before


@pytest.mark.parametrize("lux", [0, 20000])
@on_fake_clock
async def test_a_key_press_shifts_the_curve_and_stays(lux):
    stage = await lit(BOARD, AMBIENT)
    before = await after(stage, f"lux:{lux}")
    stage.backlight.step(-1)
    pressed = await stage.settle()
    assert pressed < before
    await asyncio.sleep(60)
    assert stage.light == pressed
    assert await after(stage, "lux:300") == await (await lit(BOARD)).show(55)


@on_fake_clock
async def test_ambient_light_can_be_switched_off_and_on():
    stage = await lit(BOARD, AMBIENT)
    plain, dark = stage.light, await after(stage, "lux:0")
    stage.backlight.enable_ambient(False)
    assert await after(stage, "lux:1") == plain
    assert not stage.saved.ambient
    stage.backlight.enable_ambient(True)
    assert await after(stage, "lux:0") == dark
    with pytest.raises(NotSupported, match="no `ambient`"):
        (await lit(BOARD)).backlight.enable_ambient(True)


@on_fake_clock
async def test_ambient_light_does_not_cut_a_slow_fade_short():
    stage = await lit(BOARD, AMBIENT)
    stage.backlight.set_level(10, 100)
    await after(stage, "lux:100", 90)
    assert stage.state == "fading"
    await asyncio.sleep(10.1)
    assert stage.state == "on"


@on_fake_clock
async def test_heat_caps_the_light_down_to_the_floor_and_leaves_the_level(caplog):
    stage = await lit("a-slave", THERMAL)
    before = stage.light
    assert await after(stage, "celsius:75") == before
    assert stage.backlight.reason == ""
    await after(stage, "celsius:82")
    assert stage.backlight.actual_level == pytest.approx(40, abs=0.5)
    assert stage.backlight.reason == "thermal limit at 82 C"
    assert await after(stage, "celsius:120") == 1 / 256
    assert await after(stage, "celsius:40") == before
    assert (stage.backlight.level, stage.violations) == (60, [])
    assert caplog.text.count("limiting the light") == 1


@on_fake_clock
async def test_a_noisy_temperature_does_not_flicker_the_light():
    stage = await lit(BOARD, THERMAL)
    capped = await after(stage, "celsius:82.4")
    assert [await after(stage, f"celsius:{c}", 2) for c in (81.6, 82.4, 81.8)] == [capped] * 3


@on_fake_clock
async def test_heat_does_not_wait_for_a_slow_fade():
    stage = await lit(BOARD, THERMAL)
    await stage.show(100)
    stage.backlight.set_level(10, 600)
    await after(stage, "celsius:82", 2)
    assert stage.backlight.actual_level <= 40


@on_fake_clock
async def test_a_sensor_that_fails_keeps_its_last_cap_and_is_reported_once(caplog):
    stage = await lit(BOARD, THERMAL)
    capped = await after(stage, "celsius:85")
    stage.board.inject("sensor-error")
    assert await after(stage, "celsius:40") == capped
    assert stage.backlight.feature("thermal").error == "cannot read the simulated sensor cpu"
    assert caplog.text.count("cannot read") == 1
    stage.board.repair()
    await asyncio.sleep(3)
    assert stage.light > capped
    assert stage.backlight.feature("thermal").error == ""


@on_fake_clock
async def test_activity_restarts_the_idle_time():
    stage = await lit(BOARD, IDLE)
    for _ in range(5):
        await after(stage, "touch", 59)
        assert stage.idle.state == "active"
    await asyncio.sleep(2)
    assert (stage.idle.state, stage.backlight.reason) == ("dimmed", "dimmed while idle")
    await asyncio.sleep(538)
    assert stage.idle.state == "dimmed"
    await asyncio.sleep(2)
    assert (stage.idle.state, stage.state) == ("blanked", "off")
    assert stage.backlight.powered


@pytest.mark.parametrize(("idle", "state"), [("{dim: 5s}", "dimmed"), ("{off: 5s}", "blanked")])
@on_fake_clock
async def test_either_idle_stage_works_alone_and_again_after_a_wake(idle, state):
    stage = await lit(BOARD, f"idle: {idle}")
    before = stage.light
    for _ in range(2):
        await asyncio.sleep(100)
        assert stage.idle.state == state
        stage.backlight.note_activity()
        assert await stage.settle() == before


@on_fake_clock
async def test_idle_waits_for_the_last_holder():
    stage = await lit(BOARD, IDLE)
    await asyncio.sleep(700)
    for holder in (":1.1", ":1.2"):
        stage.backlight.hold(holder)
    stage.backlight.release(":1.1")
    await asyncio.sleep(3600)
    assert (stage.idle.state, stage.state) == ("held", "on")
    stage.backlight.release(":1.2")
    await asyncio.sleep(59)
    assert stage.idle.state == "active"
    await asyncio.sleep(2)
    assert stage.idle.state == "dimmed"


@on_fake_clock
async def test_keys_are_read_only_when_configured():
    assert await after(stage := await lit(BOARD), "key:up") == await stage.show(60)
    assert await after(stage := await lit(BOARD, "keys: true"), "key:up") == await stage.show(65)


@pytest.mark.parametrize("board", ["a-hybrid", "pwm-bare"])
@on_fake_clock
async def test_a_held_key_gives_one_smooth_ramp(board):
    stage = await lit(board, "keys: true")
    await stage.show(20)
    stage.forget_trace()
    for _ in range(20):
        await after(stage, "key:up", 0.033)
    assert await stage.settle() == 1
    steps = dict(stage.lights)
    assert list(steps.values()) == sorted(steps.values())
    assert max(later - earlier for earlier, later in pairwise(steps)) < 0.017


@on_fake_clock
async def test_the_led_and_the_level_stay_in_step_without_an_echo(monkeypatch):
    shown = []
    monkeypatch.setattr("ledbld.sim.peripherals.Led.show", lambda led, level: shown.append(level))
    stage = await lit(BOARD, "led: true")
    await stage.show(30)
    await after(stage, "led:45", 1)
    assert stage.backlight.level == 45
    await stage.show(30)
    assert shown == [60, 30, 30]


@on_fake_clock
async def test_a_feature_that_a_reload_removes_lets_go_of_the_light():
    stage = await lit(BOARD, f"{AMBIENT}, {THERMAL}, {IDLE}")
    plain = await lit(BOARD)
    stage.board.inject("celsius:89")
    assert await after(stage, "lux:0", 700) == 0
    await stage.reload(BOARD)
    assert await stage.settle() == plain.light
    assert stage.backlight.features == {}
