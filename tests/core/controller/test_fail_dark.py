"""Heat, off and suspend darken the panel by whatever still works."""

import asyncio

import pytest

from ledbld.api import HardwareError
from rig.boards import BOARDS
from rig.clock import on_fake_clock
from rig.scenes import (
    kinds,
    lights_for,
    pin_writes,
    reload_in_place,
    running,
    seconds_until,
    starts,
    suspend,
)
from rig.stage import Stage, lit

A = "chip: mc34844a, iset_resistor: 3.48k, i2c: {bus: 1}, ovp: 47V, pwm_frequency: 2kHz"
PWM = "chip: pwm, pwm_frequency: 20kHz, pwm_output: {chip: 0, channel: 0}"
WISHES = {
    "heat": lambda stage: stage.board.inject("celsius:95"),
    "off": lambda stage: stage.backlight.set_powered(False),
    "suspend": lambda stage: stage.backlight.set_suspended(True),
}


@on_fake_clock
async def test_en_stays_low_through_a_reload_in_suspend():
    stage = await lit("a-no-pwm-pin")
    before = stage.light
    await suspend(stage)
    watching = asyncio.create_task(lights_for(stage, 3))
    await reload_in_place(stage, "a-no-pwm-pin", "refresh: 2s")
    assert set(await watching) == {0}
    stage.backlight.set_suspended(False)
    assert (await stage.settle(), stage.violations) == (before, [])


@pytest.mark.parametrize("board", ["a-slave", "sysfs"])
@on_fake_clock
async def test_a_suspend_outranks_an_exit_that_is_still_raising_the_light(board):
    stage = await lit(board)
    await stage.show(0)
    stage.backlight.set_level(100)
    leaving = asyncio.create_task(stage.leave(lit=True))
    await asyncio.sleep(0.001)
    await suspend(stage)
    assert stage.light == 0
    await leaving
    assert (stage.light, stage.violations) == (0, [])


@on_fake_clock
async def test_en_stays_low_through_a_reload_in_an_outage():
    stage = await lit("a-manual")
    stage.board.inject("nack")
    stage.backlight.set_level(20)
    await asyncio.sleep(1)
    watching = asyncio.create_task(lights_for(stage, 3))
    await reload_in_place(stage, "a-manual", "step_limit: 0.5%")
    assert set(await watching) == {0}


@pytest.mark.parametrize("ending", [suspend, lambda stage: stage.leave(lit=False)])
@on_fake_clock
async def test_a_suspend_or_an_exit_just_after_an_outage_tries_once_more(ending):
    stage = await lit("pwm-bare")
    await stage.show(100)
    stage.board.inject("nack")
    stage.backlight.set_level(99)
    await asyncio.sleep(10.01)
    assert (stage.light, stage.state) == (1, "unreachable")
    assert stage.backlight.reason == "unreachable, and it may still be lit"
    stage.board.repair()
    await ending(stage)
    assert stage.light == 0


@pytest.mark.parametrize("deaf", [0, 1])
@on_fake_clock
async def test_one_chip_that_does_not_answer_does_not_keep_the_other_lit(deaf):
    stage = await lit(A, "devices: [{pins: {sen: S0}}, {pins: {sen: S1}}]")
    before = stage.light
    stage.board.inject(f"nack:{deaf}")
    stage.backlight.set_powered(False)
    await asyncio.sleep(0.3)
    other = stage.board.strings()[10:] if deaf == 0 else stage.board.strings()[:10]
    assert (set(other), stage.state) == ({0}, "unreachable")
    stage.board.repair()
    stage.backlight.set_powered(True)
    assert await stage.settle() == before


@on_fake_clock
async def test_a_restart_does_not_wait_for_a_supply_that_is_up(store):
    stage = await running(store, PWM, "pins: {supply: PWR}, supply_delay: 10s")
    await stage.show(100)
    stage.kill()
    stage.start().backlight.set_powered(False)
    assert await seconds_until(lambda: not stage.light) < 0.3


@on_fake_clock
async def test_a_daemon_that_is_killed_in_suspend_leaves_the_next_one_dark(store):
    stage = await running(store, "a-hybrid")
    before = stage.light
    await suspend(stage)
    stage.kill()
    stage.start()
    assert set(await lights_for(stage, 5, 0.02)) == {0}
    assert stage.backlight.reason == "suspended"
    stage.backlight.set_suspended(False)
    assert (await stage.settle(), stage.violations) == (before, [])


@on_fake_clock
async def test_a_missing_bus_and_an_edge_of_fail_keep_to_the_back_off(monkeypatch):
    stage, opens = Stage("a-hybrid"), []

    async def missing(port):
        opens.append(stage.loop.time())
        assert len(opens) < 1000
        raise HardwareError("no such node")

    monkeypatch.setattr("ledbld.sim.ports.I2c.open", missing)
    stage.start()
    await asyncio.sleep(10)
    stage.board.hold_fail(high=False)
    opens.clear()
    wake_ups = stage.loop.wake_ups
    await asyncio.sleep(20)
    assert 9 <= len(opens) <= 11
    assert stage.loop.wake_ups - wake_ups < 100


@on_fake_clock
async def test_a_suspend_and_its_resume_that_arrive_together_both_reply_at_once():
    stage = await lit("a-slave")
    before, began = stage.light, stage.loop.time()
    suspending = asyncio.create_task(suspend(stage))
    await asyncio.sleep(0)
    stage.backlight.set_suspended(False)
    await suspending
    assert stage.loop.time() - began < 0.01
    assert await stage.settle() == before


@pytest.mark.parametrize("board", ["a-hybrid", "pwm"])
@on_fake_clock
async def test_a_lasting_outage_is_one_outage_however_often_the_panel_is_switched(board, caplog):
    caplog.set_level("INFO")
    stage = await lit(board, "shutdown_after: 1s")
    stage.board.inject("nack")
    for powered in (False, True) * 3:
        stage.backlight.set_powered(powered)
        await asyncio.sleep(5)
    assert kinds(stage.signals) == ["unreachable"]
    assert "reachable again" not in caplog.text
    stage.backlight.set_powered(False)
    stage.board.repair()
    await asyncio.sleep(5)
    assert (kinds(stage.signals), stage.state) == (["unreachable", "none"], "off")
    assert stage.backlight.counters.values()["outages"] == 1


@on_fake_clock
async def test_an_outage_whose_cause_changes_stays_one_entry_with_the_latest_cause():
    stage = await lit("pwm-bare")
    stage.board.inject("nack")
    stage.backlight.set_level(20)
    await asyncio.sleep(1)
    stage.board.refuse("pwm_output", even_if_open=True)
    await asyncio.sleep(5)
    (entry,) = stage.backlight.history.records
    assert (entry, kinds(stage.signals)) == (stage.fault, ["unreachable"])
    assert "cannot open" in entry.detail


@pytest.mark.parametrize("trouble", ["raises", "hangs"])
@on_fake_clock
async def test_the_supply_is_switched_off_even_if_stop_fails(trouble):
    stage = await lit("pwm-bare-panel")

    async def stop():
        if trouble == "hangs":
            await asyncio.sleep(3600)
        raise HardwareError("the test failed this stop")

    stage.backlight.chip.backend.stop = stop
    stage.forget_trace()
    began = stage.loop.time()
    await suspend(stage)
    when, value = pin_writes(stage, "supply")[0]
    assert (value, when - began < 0.5) == (0, True)


@pytest.mark.parametrize("board", [name for name in BOARDS if "en: " in BOARDS[name]])
@on_fake_clock
async def test_a_hung_bus_or_pwm_cannot_keep_the_panel_lit_for_a_suspend(board):
    stage = await lit(board)
    stage.board.inject("hang")
    await suspend(stage)
    assert stage.light == 0


@pytest.mark.parametrize("board", ["a-hybrid", "a-slave", "original-smbus"])
@on_fake_clock
async def test_an_outage_ends_in_the_dark_though_the_chip_is_then_shut_down_at_once(board):
    stage = await lit(board, "shutdown_after: 0ms")
    stage.board.inject("nack")
    stage.backlight.set_powered(False)
    await asyncio.sleep(3)
    assert stage.state == "unreachable"
    stage.board.repair()
    await asyncio.sleep(3)
    assert (stage.state, stage.backlight.chip.is_running, stage.light) == ("off", False, 0)
    stage.forget_trace()
    await asyncio.sleep(3)
    assert starts(stage) == []
