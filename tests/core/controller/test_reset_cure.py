"""A reset that FAIL shows is cured by a whole start-up, at a bounded rate, and leaves a record."""

import asyncio
from contextlib import suppress

import pytest

from ledbld.core.controller.procedures import Read
from rig.boards import BOARDS
from rig.clock import on_fake_clock
from rig.scenes import lights_for, pin_writes, running, seconds_until, starts, suspend
from rig.stage import lit

A = "chip: mc34844a, iset_resistor: 3.48k, i2c: {bus: 1}, ovp: 47V"
PINS = "pins: {en: EN, pwm: PWM, fail: FAIL}"
SLAVE = f"{A}, clock: slave, pwm_frequency: 200"
WATCHED = [name for name, keys in BOARDS.items() if "i2c" in keys and "fail" in keys]


def resets(stage):
    return stage.backlight.counters.values()["resets"]


@on_fake_clock
async def test_the_cure_restores_the_boost_frequency_and_the_strings(caplog):
    stage = await lit(A, f"pwm_frequency: 600, boost_frequency: 1300kHz, {PINS}")
    await stage.backlight.strings.set_enabled(6, False)
    before = stage.board.strings(), stage.board.boost_frequencies()
    assert before[1] == [1_300_000]
    stage.forget_trace()
    began = stage.loop.time()
    stage.board.inject("reset")
    await asyncio.sleep(2)
    first = next(line for line in stage.trace if line["op"] != "input")
    assert (first["pin"], first["value"], first["t"] - began < 0.012) == ("pwm", 0, True)
    assert len(stage.steps(0)) > 20  # a ramp
    assert (stage.board.strings(), stage.board.boost_frequencies()) == before
    assert (caplog.text.count("the chip was reset"), resets(stage)) == (1, 1)
    assert (stage.fault.kind, stage.violations) == ("none", [])


@on_fake_clock
async def test_a_slave_waits_in_the_dark_for_its_lock_and_then_ramps():
    stage = await lit(SLAVE, PINS)
    full = await stage.show(100)
    stage.board.inject("reset")
    await asyncio.sleep(0.012)
    assert await seconds_until(lambda: stage.light) > 0.5
    assert await seconds_until(lambda: stage.light == full) > 0.5
    assert stage.violations == []


@pytest.mark.parametrize("scene", ["resume", "clear", "search"])
@on_fake_clock
async def test_a_reset_in_a_slaves_wait_for_lock_is_seen(scene):
    stage = await lit(SLAVE, "refresh: off, pins: {en: EN, fail: FAIL}")
    wanted = await stage.show(10)
    stage.forget_trace()
    if scene == "resume":
        await suspend(stage)
        stage.backlight.set_suspended(False)
    else:
        stage.backlight.clear_fault() if scene == "clear" else stage.backlight.strings.find_open()
    await seconds_until(lambda: starts(stage))
    await asyncio.sleep(0.3)
    assert stage.light == 0
    stage.board.inject("reset")
    lights = await lights_for(stage, 3, 0.005)
    assert sum(light > 0.05 for light in lights) * 0.005 <= 0.1
    assert (await stage.settle(), resets(stage)) == (wanted, 1)
    assert (stage.fault.kind, stage.violations) == ("none", [])


@on_fake_clock
async def test_a_reset_before_fail_has_fallen_from_a_start_glares_no_longer_than_another():
    # The unused strings then show as open, so FAIL stays high and gives no edge.
    stage = await lit(A, f"pwm_frequency: 25kHz, strings: [0, 1, 2], fade: 0s, {PINS}")
    wanted = await stage.show(10)
    await suspend(stage)
    stage.backlight.set_suspended(False)
    await seconds_until(lambda: stage.light == wanted)
    assert stage.model.fail(None, stage.loop.time())
    stage.board.inject("reset")
    lights = await lights_for(stage, 3, 0.005)
    assert 0 < sum(light > 0.05 for light in lights) * 0.005 <= 0.1
    assert (await stage.settle(), resets(stage)) == (wanted, 1)
    assert (stage.fault.kind, stage.violations) == ("none", [])


@pytest.mark.parametrize("board", ["a-hybrid", "a-no-pwm-pin", "original", "original-no-en"])
@on_fake_clock
async def test_a_reset_anywhere_in_a_clear_leaves_a_healthy_panel_with_no_fault(board):
    for after_ms in range(0, 400, 16):
        stage = await lit(board)
        before = await stage.show(20)
        clearing = stage.backlight.clear_fault()
        await asyncio.sleep(after_ms / 1000)
        stage.board.inject("reset")
        await asyncio.gather(clearing, return_exceptions=True)
        await asyncio.sleep(6)
        assert (after_ms, stage.fault.kind, stage.light) == (after_ms, "none", before)
        assert "open-led" not in [fault.kind for fault in stage.signals]
        await stage.leave(lit=False)


@pytest.mark.parametrize("board", WATCHED)
@on_fake_clock
async def test_a_reset_is_counted_and_logged_once(board, caplog):
    stage = await lit(board)
    stage.board.inject("reset")
    await asyncio.sleep(70)
    counts = stage.backlight.counters.values()
    assert (counts["resets"], counts["outages"], caplog.text.count("chip was reset")) == (1, 0, 1)


@on_fake_clock
async def test_resets_that_keep_coming_cause_three_restarts_and_five_log_lines(caplog):
    stage = await lit(A, f"pwm_frequency: 600, boost_frequency: 1300kHz, {PINS}")
    before = stage.board.strings(), stage.board.boost_frequencies()
    stage.forget_trace()
    for _ in range(50):
        stage.board.inject("reset")
        await asyncio.sleep(0.1)
        assert stage.light <= max(before[0])  # the glare ends, restart or not
        await asyncio.sleep(1.9)
    assert (len(starts(stage)), resets(stage)) == (3, 50)
    assert caplog.text.count("the chip was reset") == len(caplog.records) == 5
    assert "more go unlogged" in caplog.records[-1].getMessage()
    await asyncio.sleep(65)  # the restart that was put off
    assert len(starts(stage)) == 4
    assert (stage.board.strings(), stage.board.boost_frequencies()) == before
    await asyncio.sleep(600)
    stage.board.inject("reset")
    await asyncio.sleep(1)
    assert (len(starts(stage)), caplog.text.count("the chip was reset")) == (5, 6)


@on_fake_clock
async def test_a_restart_of_the_daemon_is_no_reset(store):
    stage = await running(store, "a-hybrid")
    stage.kill()
    stage.forget_trace()
    await stage.start().settle()
    assert (resets(stage), [v for _, v in pin_writes(stage, "pwm") if not v]) == (0, [])


@pytest.mark.parametrize("slow_s", [0, 0.004])
@on_fake_clock
async def test_no_step_is_made_on_a_stale_refresh(slow_s):
    stage = await lit(A, "pwm_frequency: 200, refresh: off, pins: {en: EN, pwm: PWM}")

    async def slowly(access):
        await asyncio.sleep(slow_s)
        return await access()

    stage.host.around = slowly
    for level, fade_s in ((100, 0), (99, 0), (20, 20)):
        await asyncio.sleep(1)
        stage.forget_trace()
        await stage.show(level, fade_s)
        assert stage.trace[0]["reg"] == 0x00  # OVP, with which a refresh begins
        for line in stage.trace:
            if line["reg"] == 0x00:
                refreshed_at = line["t"]
            assert line["t"] - refreshed_at <= 0.25


@on_fake_clock
async def test_a_reading_of_fail_that_a_reset_has_spoilt_is_not_believed(monkeypatch):
    stage = await lit("a-hybrid")
    light, chip = stage.light, stage.backlight.chip

    async def read_in_a_reset():
        monkeypatch.undo()
        stage.board.inject("reset")
        await asyncio.sleep(0.001)
        high = await chip.fail.read()
        with suppress(asyncio.CancelledError):  # the reading ends just as the reset's pulse does
            await asyncio.sleep(1)
        return high

    def read_fail():
        return (yield Read(0.1))

    monkeypatch.setattr(chip.fail, "read", read_in_a_reset)
    assert await stage.backlight.controller.do(read_fail) == []
    assert (await stage.settle(), resets(stage), stage.violations) == (light, 1, [])
