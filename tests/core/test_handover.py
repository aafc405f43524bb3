"""What survives a restart of the daemon, with the descriptor store in place."""

import asyncio

import pytest

from ledbld.service.state_format import Saved
from rig.boards import BOARDS
from rig.clock import on_fake_clock
from rig.stage import Stage, Store, lit, settings_of


@pytest.fixture
def store():
    yield (kept := Store())
    kept.close()


async def running(store, board, extra=""):
    stage = Stage(board, extra)
    stage.store = store
    await stage.start().settle()
    return stage


async def restart(stage, saved=None):
    stage.kill()
    stage.forget_trace()
    await asyncio.sleep(0.3)
    return await stage.start(saved).settle()


@pytest.mark.parametrize("board", BOARDS)
@on_fake_clock
async def test_a_lit_panel_stays_steady(store, board):
    stage = await running(store, board)
    before = await stage.show(2)
    assert await restart(stage) == before
    assert {light for _, light in stage.lights} <= {before}
    assert (stage.backlight.level, stage.violations) == (2, [])


@pytest.mark.parametrize("board", BOARDS)
@on_fake_clock
async def test_a_fade_goes_on_from_the_last_write(store, board):
    stage = await running(store, board)
    stage.backlight.set_level(100, 2)
    await asyncio.sleep(1)
    midway = stage.light
    assert await restart(stage) > 0.94
    lights = list(dict(stage.lights).values())
    assert midway <= lights[0] < midway + 0.03
    assert lights == sorted(lights)
    assert stage.violations == []


@on_fake_clock
async def test_a_restart_is_no_boot(store):
    stage = await running(store, "a-slave")
    await stage.show(1)
    stage.backlight.set_powered(False)
    await stage.settle()
    assert await restart(stage, Saved(1.0)) == 0
    assert (stage.backlight.level, stage.backlight.powered) == (1, False)


@on_fake_clock
async def test_strings_sensors_and_a_fault_carry_over(store):
    sensors = "ambient: {sensor: als}, thermal: {sensor: cpu, from: 70C, to: 90C}"
    stage = await running(store, "a-slave", sensors)
    await stage.backlight.strings.set_enabled(3, False)
    await stage.backlight.strings.set_trim(2, 80)
    for event in ("lux:3000", "celsius:80", "open-led:5"):
        stage.board.inject(event)
    await asyncio.sleep(10)
    before, fault, history = stage.light, stage.fault, stage.backlight.faults.history
    await restart(stage, stage.saved)
    assert {light for _, light in stage.lights} == {before}
    assert (stage.backlight.faults.history, stage.fault) == (history, fault)
    assert 3 not in stage.backlight.strings.setup.enabled


@on_fake_clock
async def test_changed_hardware_settings_start_afresh_at_the_same_level(store):
    stage = await running(store, "a-hybrid")
    await stage.show(2)
    stage.settings = settings_of("a-hybrid", "boost_frequency: 650kHz")
    await restart(stage)
    assert (stage.writes(0x14)[0], stage.backlight.level) == (2, 2)


@on_fake_clock
async def test_changed_behaviour_needs_no_fresh_start(store):
    stage = await running(store, "a-hybrid")
    before = stage.light
    stage.settings = settings_of("a-hybrid", "fade: 1s, steps: 10")
    await restart(stage)
    assert {light for _, light in stage.lights} == {before}


@on_fake_clock
async def test_a_line_that_was_not_kept_starts_afresh(store):
    stage = await running(store, "a-hybrid")
    stage.board._wires.outputs.clear()
    await restart(stage)
    assert [line["value"] for line in stage.trace if line.get("pin") == "en"] == [1, 0, 1]


@on_fake_clock
async def test_clrfail_is_not_left_set_by_a_daemon_that_died_in_its_pulse(store):
    stage = await running(store, "a-hybrid")
    stage.board.inject("open-led:0")
    await asyncio.sleep(0.1)

    async def around(access):
        await access()
        if access.args == (0x09, 0x5F):
            stage.kill()

    stage.host.around = around
    stage.backlight.clear_fault()
    await asyncio.sleep(1)
    assert stage.writes(0x09)[-1] == 0x5F
    await stage.start().settle()
    assert stage.writes(0x09)[-1] == 0x1F


@pytest.mark.parametrize("board", ["a-slave", "pwm-bare"])
@on_fake_clock
async def test_a_slow_fade_keeps_its_end_through_a_restart(store, board):
    stage, steady = await running(store, board), await lit(board)
    end = stage.loop.time() + 600
    for each in (stage, steady):
        each.backlight.set_level(100, 600)
    await asyncio.sleep(200)
    stage.kill()
    await asyncio.sleep(5)
    stage.start()
    await asyncio.sleep(100)
    assert stage.light == pytest.approx(steady.light, abs=0.001)
    assert await stage.settle() == 1
    assert stage.loop.time() == pytest.approx(end, abs=0.2)


@on_fake_clock
async def test_a_blanked_panel_stays_dark_through_a_restart(store):
    stage = await running(store, "a-hybrid", "idle: {off: 10s}")
    before = stage.light
    await asyncio.sleep(11)
    await restart(stage)
    assert ({light for _, light in stage.lights}, stage.idle.state) == ({0}, "blanked")
    stage.board.inject("touch")
    assert await stage.settle() == before


@on_fake_clock
async def test_a_level_that_nobody_chose_follows_the_default(store):
    stage = await running(store, "a-hybrid")
    await stage.reload("a-hybrid", "default_brightness: 25")
    assert stage.backlight.level == 25
    stage.settings = settings_of("a-hybrid", "default_brightness: 30")
    await restart(stage, stage.saved)
    assert stage.backlight.level == 30
    stage.store, stage.settings = None, settings_of("a-hybrid", "default_brightness: 35")
    await restart(stage, stage.saved)
    assert stage.backlight.level == 35
    await stage.show(35)
    await stage.reload("a-hybrid", "default_brightness: 40")
    assert (stage.backlight.level, stage.saved.chosen) == (35, True)
