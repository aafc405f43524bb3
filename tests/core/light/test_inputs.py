"""Each input moves at its own speed, whatever the others do, on every chip."""

import asyncio
from contextlib import suppress

import pytest

from ledbld.core.errors import RequestError
from rig.boards import BOARDS
from rig.clock import on_fake_clock
from rig.scenes import suspend
from rig.stage import Stage, lit

SLOW_S = 1800
RAMP_S = 3  # longer than any board's full ramp and start
AMBIENT = "ambient: {sensor: als}"
THERMAL = "thermal: {sensor: cpu, from: 70C, to: 90C}"
CHIPS = ["a-slave", "a-hybrid", "original", "a-manual", "mc34845", "ncs29001", "mp3394", "pwm"]
on_every_chip = pytest.mark.parametrize("board", CHIPS)


async def light_of(board, level):
    return await (await lit(board)).show(level)


def near(stage, level):
    """Within the coarsest chip's step."""
    return stage.backlight.actual_level == pytest.approx(level, abs=1)


def brightest(stage):
    return max(stage.light, *(light for _, light in stage.lights))


async def cut_off(stage):
    """Fail every access, and wait until the daemon has tried one."""

    async def fail(access):
        stage.fail_access()

    stage.host.around = fail
    with suppress(RequestError):
        await stage.backlight.clear_fault()
    assert stage.state == "unreachable"


async def reconnect(stage):
    """The light that the outage left is forgotten once the daemon has first darkened it."""
    del stage.host.around
    stage.forget_trace()
    await asyncio.sleep(2 + RAMP_S)
    dark = next(index for index, (_, light) in enumerate(stage.lights) if not light)
    del stage.lights[:dark]


@on_every_chip
@on_fake_clock
async def test_a_chip_that_comes_back_in_a_slow_fade_stays_under_the_cap(board):
    capped = await light_of(board, 10)
    stage = await lit(board, THERMAL)
    await stage.show(100)
    stage.backlight.set_level(80, SLOW_S)
    await cut_off(stage)
    stage.board.inject("celsius:88")
    await asyncio.sleep(2)
    await reconnect(stage)
    assert brightest(stage) == stage.light == pytest.approx(capped)
    assert stage.violations == []


@on_fake_clock
async def test_a_string_search_in_a_slow_fade_ends_under_the_cap():
    stage = await lit("a-slave", "thermal: {sensor: cpu, from: 70C, to: 90C, interval: 100ms}")
    await stage.show(100)
    stage.backlight.set_level(80, SLOW_S)
    search = stage.backlight.strings.find_open()
    await asyncio.sleep(0.5)
    stage.board.inject("celsius:88")
    stage.forget_trace()
    await search
    assert brightest(stage) == await light_of("a-slave", 10)


@pytest.mark.parametrize("cause", ["power", "idle", "heat"])
@on_every_chip
@on_fake_clock
async def test_a_slow_fade_delays_neither_blanking_nor_the_cap(board, cause):
    stage = await lit(board, f"{THERMAL}, idle: manual")
    if cause == "power":
        stage.backlight.set_powered(False)
    elif cause == "idle":
        stage.idle.blank()
    else:
        stage.board.inject("celsius:88")
        while stage.backlight.reason == "":
            await asyncio.sleep(0.01)
    stage.backlight.set_level(90, SLOW_S)
    await asyncio.sleep(RAMP_S)
    assert stage.light == pytest.approx(await light_of(board, 10 if cause == "heat" else 0))
    assert stage.state == ("on" if cause == "heat" else "off")


@pytest.mark.parametrize("powered", [True, False])
@on_every_chip
@on_fake_clock
async def test_a_chip_comes_back_to_what_the_inputs_say_now(board, powered):
    dim = await light_of(board, 4)
    stage = await lit(board)
    await stage.show(100)
    await cut_off(stage)
    stage.backlight.set_level(0 if powered else 100, 0)
    stage.backlight.set_powered(powered)
    stage.backlight.set_level(20, SLOW_S)
    await asyncio.sleep(1)
    await reconnect(stage)
    assert 0 < brightest(stage) <= dim if powered else brightest(stage) == 0


@on_fake_clock
async def test_a_trim_that_changes_the_scale_leaves_a_slow_fade_where_it_is():
    stage = await lit("a-hybrid")
    before = await stage.show(50)
    stage.backlight.set_level(100, SLOW_S)
    await asyncio.sleep(1)
    stage.forget_trace()
    await stage.backlight.strings.set_trim(2, 10)
    await asyncio.sleep(RAMP_S)
    assert near(stage, 50)
    assert brightest(stage) < before * 1.02


@on_every_chip
@on_fake_clock
async def test_a_slow_fade_goes_on_under_idleness_and_the_light_sensor(board):
    stage = await lit(board, f"{AMBIENT}, idle: {{dim: 20s}}")
    await stage.show(70)
    stage.backlight.note_activity()
    stage.backlight.set_level(80, 200)
    end = stage.loop.time() + 200
    steady = await lit(board)
    await steady.show(70)
    steady.backlight.set_level(80, end - steady.loop.time())
    await asyncio.sleep(25)
    assert near(stage, 0.4 * steady.backlight.actual_level)
    stage.backlight.hold("player")
    stage.board.inject("lux:0")
    await asyncio.sleep(20)
    stage.backlight.enable_ambient(False)
    await asyncio.sleep(RAMP_S)
    assert near(stage, steady.backlight.actual_level)
    await stage.settle()
    assert stage.loop.time() == pytest.approx(end, abs=0.2)


@on_every_chip
@on_fake_clock
async def test_the_first_light_after_a_resume_rests_on_fresh_readings(board):
    stage = await lit(board, AMBIENT)
    stage.board.inject("lux:0")
    await asyncio.sleep(15)
    night = stage.light
    stage.board.inject("lux:10000")
    await asyncio.sleep(15.2)
    await suspend(stage)
    stage.board.inject("lux:0")
    stage.forget_trace()
    stage.backlight.set_suspended(False)
    assert await stage.settle(within_s=RAMP_S) == brightest(stage) == night


@pytest.mark.parametrize(("answers_in_s", "level"), [(0.6, 10), (3600, 60)])
@on_fake_clock
async def test_the_first_light_waits_for_a_slow_sensor_but_not_for_a_stuck_one(
    monkeypatch, answers_in_s, level
):
    async def read(sensor):
        await asyncio.sleep(answers_in_s)
        return 88

    expected = await light_of("mc34845", level)
    monkeypatch.setattr("ledbld.sim.peripherals.Sensor.read", read)
    stage = Stage("mc34845", THERMAL).start()
    assert await stage.settle(within_s=1.5) == brightest(stage) == pytest.approx(expected)


@on_fake_clock
async def test_a_press_that_can_show_nothing_moves_one_ordinary_step():
    stage = await lit("a-slave", "ambient: {sensor: als, curve: {0: 0.1%, 300: 100%}}")
    stage.board.inject("lux:0")
    await stage.show(30)
    await asyncio.sleep(15)
    assert [stage.backlight.step(way) for way in (+1, -1, -1, -1)] == [35, 30, 25, 20]


@pytest.mark.parametrize("hardware", ["", ", boost_frequency: 650kHz"])
@on_fake_clock
async def test_a_reload_that_changes_idle_leaves_a_blanked_panel_dark(hardware):
    stage = await lit("a-hybrid", "idle: {off: 10s}")
    await asyncio.sleep(12)
    stage.forget_trace()
    await stage.reload("a-hybrid", "idle: {dim: 1h, off: 2h}" + hardware)
    await asyncio.sleep(RAMP_S)
    assert (stage.idle.state, stage.light) == ("blanked", 0)
    assert not any(light for _, light in stage.lights)


@on_fake_clock
async def test_new_thresholds_apply_to_the_last_reading_of_a_failed_sensor():
    stage = await lit("a-hybrid", THERMAL)
    stage.board.inject("celsius:88")
    await asyncio.sleep(2)
    stage.board.inject("sensor-error")
    await stage.reload("a-hybrid", "thermal: {sensor: cpu, from: 80C, to: 96C}")
    await asyncio.sleep(RAMP_S)
    assert near(stage, 50)


@on_fake_clock
async def test_a_light_sensor_that_is_switched_off_has_no_error():
    stage = await lit("a-hybrid", AMBIENT)
    stage.board.inject("sensor-error")
    await asyncio.sleep(2)
    assert stage.backlight.feature("ambient").error
    stage.backlight.enable_ambient(False)
    assert not stage.backlight.feature("ambient").error


@on_fake_clock
async def test_a_slow_power_fade_leaves_the_level_and_can_be_hurried():
    stage = await lit("pwm-bare")
    stage.backlight.set_powered(False, 60)
    await asyncio.sleep(30)
    assert near(stage, 30)
    stage.backlight.set_powered(False)
    assert (await stage.settle(within_s=0.3), stage.backlight.level) == (0, 60)


@pytest.mark.parametrize("board", [b for b in CHIPS if "i2c" in BOARDS[b] and "hybrid" not in b])
@on_fake_clock
async def test_a_slow_fade_wakes_only_to_change_the_output(board):
    stage = await lit(board, "refresh: off")
    before, wake_ups = stage.light, stage.loop.wake_ups
    stage.forget_trace()
    stage.backlight.set_level(90, SLOW_S)
    await asyncio.sleep(2 * SLOW_S)
    assert stage.loop.wake_ups - wake_ups == len(stage.steps(since=before)) + 1  # and this test's


@pytest.mark.parametrize("seconds", [200, 700, SLOW_S])
@on_fake_clock
async def test_a_slow_fade_leaves_the_cap_with_no_jump(seconds):
    stage = await lit("mc34845", THERMAL)
    stage.board.inject("celsius:82")
    await asyncio.sleep(RAMP_S)
    capped = await stage.show(100)
    stage.forget_trace()
    stage.backlight.set_level(30, seconds)
    await asyncio.sleep(0.9 * seconds)
    assert stage.lights[0][1] == pytest.approx(capped, rel=0.002)


@pytest.mark.parametrize("into_search_s", [0.3, 0.4, 0.45, 0.5, 0.55])
@on_fake_clock
async def test_heat_late_in_a_search_lets_no_light_rise_above_the_cap(into_search_s):
    capped = await light_of("original-hybrid", 10)
    stage = await lit("original-hybrid", THERMAL.replace("}", ", interval: 10ms}"))
    await stage.show(5)
    search = stage.backlight.strings.find_open()
    stage.backlight.set_level(100, 0)
    await asyncio.sleep(into_search_s)
    shown = stage.light
    stage.board.inject("celsius:88")
    await asyncio.sleep(0.011)
    shown = max(shown, stage.light)
    stage.forget_trace()
    await search
    await stage.settle()
    assert brightest(stage) <= max(capped, shown) + 0.01
