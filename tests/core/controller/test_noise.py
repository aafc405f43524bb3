"""Noise on FAIL or on the bus, and a FAIL that cannot be read, never darken a healthy panel."""

import asyncio
import random

import pytest

from ledbld.core.controller.self_test import SelfTest
from ledbld.core.errors import NotSupported, Unreachable
from rig.boards import EVERY, ON_A_BUS
from rig.clock import on_fake_clock
from rig.scenes import THERMAL, kinds, pulse_fail, running, seconds_until, starts
from rig.stage import Stage, lit

WATCHED = [name for name in ON_A_BUS if "fail" in EVERY[name]]
WITH_FAIL = ["a-hybrid", "a-no-pwm-pin", "a-pair", "mc34845", "pwm"]
A = "chip: mc34844a, iset_resistor: 3.48k, i2c: {bus: 1}, ovp: 47V, pwm_frequency: 2kHz"


def counts(stage):
    values = stage.backlight.counters.values()
    return values["resets"], values["outages"]


def lights(stage):
    return {light for _, light in stage.lights}


def lose_writes(stage, is_lost):
    """Fail each I2C write for whose number, counted from 1, `is_lost` holds."""
    made, write = [], stage.model.write

    def lossy(*arguments):
        made.append(arguments)
        return not is_lost(len(made)) and write(*arguments)

    stage.model.write = lossy


@pytest.mark.parametrize("board", WATCHED)
@pytest.mark.parametrize("spike_s", [20e-6, 0.0019])
@on_fake_clock
async def test_a_spike_on_fail_gets_a_refresh_and_is_not_counted(board, spike_s):
    stage = await lit(board, "refresh: off")
    before = stage.light
    stage.forget_trace()
    for _ in range(10):
        await pulse_fail(stage, spike_s)
        await asyncio.sleep(30)
    await asyncio.sleep(100)
    devices = len(stage.board.boost_frequencies())
    assert (lights(stage), len(stage.writes(0x00))) == ({before}, 10 * devices)
    assert (counts(stage), stage.signals, stage.violations) == ((0, 0), [], [])


@on_fake_clock
async def test_a_pulse_that_is_long_enough_for_a_reset_is_cured_as_one():
    stage = await lit("a-hybrid")
    stage.forget_trace()
    await pulse_fail(stage, 0.0021)
    await asyncio.sleep(2)
    assert (len(starts(stage)), counts(stage)) == (1, (1, 0))


@pytest.mark.parametrize("board", WATCHED)
@on_fake_clock
async def test_a_single_lost_write_causes_no_blink_and_is_followed_by_a_refresh(board):
    stage = await lit(board, "refresh: off")
    wanted = await stage.show(70)
    await stage.show(40)
    stage.forget_trace()
    lose_writes(stage, lambda nth: nth % 25 == 3)
    assert await stage.show(70) == wanted
    await asyncio.sleep(2)
    writes = [line for line in stage.trace if line["op"] == "i2c"]
    last = max(index for index, line in enumerate(writes) if not line["ok"])
    assert writes[last + 1] | {"t": 0, "ok": False} == writes[last] | {"t": 0}
    assert 0x00 in [line["reg"] for line in writes[last + 2 :]]
    assert (0 in lights(stage), counts(stage), stage.violations) == (False, (0, 0), [])


@on_fake_clock
async def test_one_write_in_a_hundred_may_be_lost_for_an_hour(caplog):
    stage = await lit(A.replace("2kHz", "200"), "clock: slave, pins: {en: E, pwm: P, fail: F}")
    before, rng = stage.light, random.Random(1)
    lost = {nth for nth in range(0, 10_000, 2) if rng.random() < 0.02}
    stage.forget_trace()
    lose_writes(stage, lost.__contains__)
    await asyncio.sleep(3600)
    assert sum(line.get("ok") is False for line in stage.trace) > 40
    assert (lights(stage), counts(stage), stage.violations) == ({before}, (0, 0), [])
    assert 0 < caplog.text.count("a write had to be repeated") <= 30


@pytest.mark.parametrize(
    ("pins", "lost"),
    [
        ("pins: {en: E, pwm: P, fail: F}", {1, 2}),
        ("pins: {en: E, pwm: P}", {1}),
        ("pins: {en: E, pwm: P}, devices: [{pins: {sen: A, fail: F}}, {pins: {sen: B}}]", {1}),
    ],
)
@on_fake_clock
async def test_a_write_that_fails_twice_or_with_no_fail_to_ask_gets_the_whole_cure(pins, lost):
    stage = await lit(A, pins)
    before = stage.light
    lose_writes(stage, lost.__contains__)
    await asyncio.sleep(10)
    assert (stage.light, counts(stage), stage.violations) == (before, (0, 1), [])


@on_fake_clock
async def test_a_write_that_fails_just_after_fail_has_moved_is_not_repeated():
    stage = await lit("a-hybrid")
    stage.board.hold_fail(high=True)
    lose_writes(stage, {1}.__contains__)
    await asyncio.sleep(0.03)
    assert counts(stage) == (0, 1)


@on_fake_clock
async def test_a_write_on_a_hung_bus_is_not_repeated():
    stage = await lit("a-hybrid")
    stage.board.inject("hang")
    stage.backlight.set_powered(False)
    assert await seconds_until(lambda: not stage.light) < 1.1


@pytest.mark.parametrize("board", WITH_FAIL)
@on_fake_clock
async def test_a_fail_that_will_not_open_leaves_the_panel_lit_and_degraded_until_it_does(board):
    wanted = (await lit(board)).light
    stage = Stage(board)
    stage.board.refuse("pins.fail")
    panel = stage.start().backlight
    assert (await stage.settle(10), stage.fault.kind) == (wanted, "unmonitored")
    await asyncio.sleep(60)
    (problem,) = panel.problems
    assert (panel.health.status, problem.code) == ("degraded", "fail-pin")
    assert "pins.fail" in problem.sentence
    stage.forget_trace()
    stage.board.repair()
    await asyncio.sleep(2.1)
    assert (panel.health.status, kinds(stage.signals)) == ("ok", ["unmonitored", "none"])
    assert (lights(stage) - {wanted}, counts(stage), stage.violations) == (set(), (0, 0), [])
    stage.board.inject("over-current")
    await asyncio.sleep(1)
    assert panel.health.status == "failed"


@pytest.mark.parametrize("board", WITH_FAIL)
@on_fake_clock
async def test_heat_and_off_win_while_fail_will_not_open_after_a_restart(store, board):
    stage = await running(store, board, THERMAL)
    full = await stage.show(100)
    stage.kill()
    stage.board.refuse("pins.fail")
    stage.forget_trace()
    await stage.start().settle()
    assert lights(stage) <= {full} == {stage.light}
    stage.board.inject("celsius:95")
    await asyncio.sleep(3)
    assert 0 < stage.light < 0.02
    stage.backlight.set_powered(False)
    assert (await stage.settle(), stage.violations) == (0, [])


@on_fake_clock
async def test_a_fault_that_came_while_fail_could_not_be_read_is_found_when_it_can():
    stage = Stage("a-hybrid")
    stage.board.refuse("pins.fail")
    await stage.start().settle()
    stage.board.inject("over-current")
    stage.board.allow("pins.fail")
    await asyncio.sleep(3)
    assert stage.backlight.problems[0].code == "over-current"


@pytest.mark.parametrize("rest", ["", "shutdown_after: 1s"])
@on_fake_clock
async def test_with_no_pwm_pin_and_no_readable_fail_a_reset_in_the_dark_is_brief(rest):
    stage = Stage(f"{A}, pins: {{en: E, fail: F}}", rest)
    stage.board.refuse("pins.fail")
    await stage.start().settle()
    await stage.show(0)
    await asyncio.sleep(2.1)
    stage.board.inject("reset")
    await asyncio.sleep(0.35)
    assert (stage.light, stage.violations) == (0, [])


@on_fake_clock
async def test_no_check_passes_on_a_fail_that_cannot_be_read():
    stage = await lit("a-hybrid")
    before, panel = stage.light, stage.backlight
    searching, queued = panel.strings.find_open(), panel.strings.find_open()
    await asyncio.sleep(0.5)
    stage.board.refuse("pins.fail", even_if_open=True)
    for call in searching, queued:
        with pytest.raises(Unreachable, match="FAIL cannot be read"):
            await call
    with pytest.raises(NotSupported, match=r"cannot open the simulated pins\.fail"):
        panel.strings.find_open()
    checks = await SelfTest(panel.controller, panel.strings).run()
    assert [result for _, result, _ in checks] == ["pass", "fail", *["skipped"] * 10]
    assert (await stage.settle(), counts(stage), stage.violations) == (before, (0, 0), [])


@on_fake_clock
async def test_a_long_pulse_among_chatter_is_noise_too():
    stage = await lit("a-hybrid")
    stage.forget_trace()
    stage.board.inject("chatter")
    for _ in range(10):
        await asyncio.sleep(0.5)
        await pulse_fail(stage, 0.004)
    assert (starts(stage), stage.backlight.record.events) == ([], ())


@on_fake_clock
async def test_chatter_that_begins_during_the_mask_is_not_taken_for_a_fault_of_the_chip():
    stage = await lit("a-hybrid")
    stage.board.hold_fail(high=True)
    stage.forget_trace()
    await seconds_until(lambda: stage.writes(0x09), every_s=0.001)
    stage.board.inject("chatter")
    stage.board.hold_fail(high=None)
    await asyncio.sleep(0.05)
    assert stage.backlight.health.problems[0].startswith("FAIL chatters")
