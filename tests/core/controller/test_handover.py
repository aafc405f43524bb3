"""What survives a restart of the daemon, with the descriptor store in place."""

import asyncio

import pytest

from ledbld.core.controller.diagnosis import Diagnosis
from ledbld.core.controller.hardware import Diagnosed
from ledbld.state.format import Saved
from rig.boards import BOARDS, DIMMED
from rig.clock import on_fake_clock
from rig.scenes import running, suspend
from rig.stage import Stage, lit, settings_of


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


@pytest.mark.parametrize("board", DIMMED)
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
    before, fault, history = stage.light, stage.fault, stage.backlight.history.records
    await restart(stage, stage.saved)
    assert {light for _, light in stage.lights} == {before}
    assert (stage.backlight.history.records, stage.fault) == (history, fault)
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


@pytest.mark.parametrize(
    ("board", "event"),
    [("a-hybrid", "chatter"), ("a-hybrid", "over-current"), ("mc34845", "over-current")],
)
@on_fake_clock
async def test_the_cause_of_a_fault_that_has_passed_stays_as_it_was_found(store, board, event):
    stage = await running(store, board)
    stage.board.inject(event)
    await asyncio.sleep(1)
    stage.board.repair()
    await suspend(stage)
    stage.backlight.set_suspended(False)
    await stage.settle()
    before = stage.backlight.health
    await restart(stage)
    assert (stage.backlight.health, before.status) == (before, "degraded")


@pytest.mark.parametrize(
    ("board", "event", "kind"),
    [
        ("a-slave", "over-current", "over-current"),
        ("a-hybrid", "over-current", "fail-pin"),
        ("a-slave", "open-led:0", "open-led"),
        ("a-hybrid", "open-led:0", "fail-pin"),
    ],
)
@on_fake_clock
async def test_a_fault_carries_over_from_a_release_whose_record_has_no_diagnosis(
    store, monkeypatch, board, event, kind
):
    with monkeypatch.context() as release:
        release.setattr(Diagnosis, "diagnosed", Diagnosed())
        stage = await running(store, board)
        stage.board.inject(event)
        await asyncio.sleep(3)
        fault, health, light = stage.fault, stage.backlight.health, stage.light
        stage.kill()
    await stage.start().settle()
    await asyncio.sleep(3)
    assert (stage.fault, fault.kind) == (fault, kind)
    assert (stage.backlight.health, stage.light, stage.violations) == (health, light, [])


@pytest.mark.parametrize("outage_lasts", [False, True])
@on_fake_clock
async def test_a_restart_does_not_drive_an_overloaded_converter_again(store, outage_lasts):
    stage = await running(store, "a-slave")
    stage.board.inject("over-current")
    await asyncio.sleep(1)
    stage.board.refuse("i2c", even_if_open=True)
    await asyncio.sleep(6)
    assert stage.state == "unreachable"
    if outage_lasts:
        stage.kill()
        stage.board.allow("i2c")
        stage.forget_trace()
        await stage.start().settle()
    else:
        stage.board.allow("i2c")
        await stage.settle()
        await restart(stage)
    await asyncio.sleep(1)
    assert {light for _, light in stage.lights} == {0}
    assert stage.backlight.reason == "boost over-current"


@on_fake_clock
async def test_an_open_string_does_not_hide_over_current_that_began_between_two_daemons(store):
    stage = await running(store, "a-hybrid")
    stage.board.inject("open-led:3")
    await stage.backlight.strings.find_open()
    stage.kill()
    stage.board.inject("over-current")
    await asyncio.sleep(0.3)
    await stage.start().settle()
    await asyncio.sleep(1)
    assert (stage.light, stage.backlight.health.status) == (0, "failed")


@on_fake_clock
async def test_an_open_string_that_was_switched_off_is_not_taken_for_an_unnamed_one(store):
    stage = await running(store, "a-hybrid")
    stage.board.inject("open-led:3")
    await stage.backlight.strings.find_open()
    await stage.backlight.strings.set_enabled(3, False)
    await restart(stage)
    (problem,) = stage.backlight.health.problems
    assert "strings find" not in problem


@on_fake_clock
async def test_the_bus_waits_for_a_supply_that_the_last_daemon_had_only_just_raised(store):
    stage = Stage("a-no-pins-panel")
    stage.store = store
    stage.start()
    while not [line for line in stage.trace if (line.get("pin"), line["value"]) == ("supply", 1)]:
        await asyncio.sleep(0.001)
    stage.kill()
    assert await stage.start().settle() > 0
    assert stage.violations == []
