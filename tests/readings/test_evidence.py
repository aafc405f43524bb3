"""The daemon waits for evidence, so a usual chip loses no time, and the self-test reports it."""

import asyncio
import re

import pytest

from rig.clock import on_fake_clock
from rig.scenes import (
    after,
    begin_self_test,
    kinds,
    lights_for,
    lit_strings,
    running,
    seconds_until,
    starts,
)
from rig.stage import Stage, lit

FAST = "chip: mc34844a, iset_resistor: 3.48k, i2c: {bus: 1}, ovp: 47V, pwm_frequency: 25kHz"
WIRED = f"{FAST}, pins: {{en: EN, pwm: PWM, fail: FAIL}}, fade: 0s"


async def sentences(board, *readings):
    stage = await lit(board, readings=readings)
    await asyncio.sleep(1)
    return {name: (result, sentence) for name, result, sentence in await begin_self_test(stage)}


def milliseconds(pattern, sentence):
    return int(re.search(pattern.replace("N", r"(\d+)"), sentence)[1])


@pytest.mark.parametrize(
    ("readings", "start_s", "clear_s"),
    [
        ((), 0.022, 0.056),
        (("late-answer",), 0.240, 0.165),
        (("fail-high-until-run",), 0.022, 0.056),
    ],
)
@on_fake_clock
async def test_only_a_chip_that_is_late_is_waited_for(readings, start_s, clear_s):
    stage = Stage(WIRED, readings=readings)
    began = stage.loop.time()
    await stage.start().settle()
    assert next(when for when, light in stage.lights if light) - began <= start_s + 0.001
    began = stage.loop.time()
    await stage.backlight.clear_fault()
    assert stage.loop.time() - began <= clear_s + 0.013  # one probe of the soft start's edge


@pytest.mark.parametrize(
    ("board", "readings", "least", "most"),
    [("a-hybrid", (), 5, 7), ("a-hybrid", ("late-answer",), 100, 125), ("a-smbus", (), 0, 0)],
)
@on_fake_clock
async def test_the_self_test_says_how_soon_the_chip_answered(board, readings, least, most):
    result, sentence = (await sentences(board, *readings))["chip"]
    assert result == "pass"
    assert least <= milliseconds("answered within N ms", sentence) <= most


@pytest.mark.parametrize(
    ("board", "readings", "rose_ms"),
    [
        ("a-hybrid", (), 0),
        ("a-hybrid", ("slow-shutdown", "fail-low-in-sleep"), 1000),
        ("mc34845", ("slow-shutdown",), 1000),
        ("mc34845-wake", (), 33),
    ],
)
@on_fake_clock
async def test_the_self_test_says_when_fail_rose(board, readings, rose_ms):
    result, sentence = (await sentences(board, *readings))["FAIL"]
    assert result == "pass"
    assert milliseconds("rose N ms after the shutdown", sentence) == pytest.approx(rose_ms, abs=2)


@pytest.mark.parametrize("board", ["a-hybrid", "mc34845"])
@pytest.mark.parametrize(("readings", "level"), [((), "low"), (("fail-high-until-run",), "high")])
@on_fake_clock
async def test_the_self_test_gives_fail_s_level_before_the_first_light(board, readings, level):
    result, sentence = (await sentences(board, *readings))["FAIL"]
    assert result == "pass"
    assert sentence.endswith(f"was {level} before the first light")


@on_fake_clock
async def test_a_fail_that_stays_low_in_sleep_is_skipped_and_passes_no_string():
    checks = await sentences("original-no-en", "en-bit-ored")
    assert checks.pop("chip")[0] == "pass"
    assert {result for result, _ in checks.values()} == {"skipped"}
    assert "only sleeps" in checks["FAIL"][1]


@pytest.mark.parametrize("board", ["a-hybrid", "mc34845"])
@on_fake_clock
async def test_the_long_time_off_is_tried_only_when_a_fault_outlasts_the_restart(board):
    for readings, restarts in (((), 1), (("slow-shutdown",), 2)):
        stage = await lit(board, readings=readings)
        await after(stage, "over-current")
        stage.board.repair()
        stage.forget_trace()
        await stage.backlight.clear_fault()
        assert len(starts(stage)) == restarts


@on_fake_clock
async def test_a_loose_fail_wire_dips_the_light_only_once():
    stage = await lit("a-hybrid")
    before, dark_samples = stage.light, []
    for _ in range(4):
        stage.board.hold_fail(high=True)
        dark_samples.append((await lights_for(stage, 2, 0.01)).count(0))
        stage.board.hold_fail(high=None)
        await asyncio.sleep(20)
    assert dark_samples[0] > 0 and dark_samples[1:] == [0, 0, 0]
    assert stage.light == before


@pytest.mark.parametrize("board", ["a-hybrid", "a-slave"])
@on_fake_clock
async def test_a_string_that_no_search_finds_is_not_searched_for_ever(board):
    stage = await lit(board, readings=["mask-needs-disable"])
    await asyncio.sleep(1)
    is_open = False

    def open_at_full_load():
        nonlocal is_open
        if is_open != (wanted := stage.light > 0.1):
            is_open = wanted
            stage.board.inject("open-led:3") if wanted else stage.model.repair(stage.loop.time())

    stage.loop.after_wait = open_at_full_load
    await asyncio.sleep(30)
    stage.forget_trace()
    await asyncio.sleep(300)
    assert (starts(stage), stage.fault.kind) == ([], "open-led")
    assert 3 not in lit_strings(stage) and stage.light > 0.1
    assert "over-current" not in kinds(stage.signals)


@on_fake_clock
async def test_a_whole_period_passes_between_a_dark_host_pwm_and_the_writes_that_need_it():
    keys = FAST.replace("25kHz", "200Hz")
    keys += ", pwm_output: {chip: 0, channel: 0}, dimming: current, led_current: 45mA"
    stage = await lit(f"{keys}, default_brightness: 10, pins: {{en: EN, fail: FAIL}}")
    stage.forget_trace()
    await stage.backlight.strings.set_enabled(3, False)
    dark = next(n for n, line in enumerate(stage.trace) if line.get("duty_ns") == 0)
    write = next(line for line in stage.trace[dark:] if line["op"] == "i2c")
    assert write["t"] - stage.trace[dark]["t"] >= 0.005 - 1e-9
    assert stage.violations == []


@on_fake_clock
async def test_an_exit_just_after_a_reset_does_not_leave_a_late_chip_lit():
    stage = await lit("a-no-pwm-pin", readings=["late-after-reset"])
    stage.board.inject("reset")
    await stage.leave(lit=False)
    await asyncio.sleep(1)
    assert stage.light == 0


@on_fake_clock
async def test_an_original_with_no_pins_is_left_dark_although_it_ignores_its_en_bit():
    keys = "chip: mc34844, iset_resistor: 5k1, i2c: {bus: 1}, ovp: 47V, pwm_frequency: 2kHz"
    stage = await lit(keys, "shutdown_after: 0s, on_start: off", readings=["en-bit-ored"])
    assert await after(stage, "reset", 1) == 0


@on_fake_clock
async def test_a_reset_that_only_a_mask_in_the_dark_can_lower_fail_for_is_named_and_cured():
    keys = f"{WIRED}, strings: [1, 2, 3, 4, 5, 6, 7, 8, 9]"  # no mask rewrites channel 0's CHEN
    stage = await lit(keys, readings=["mask-needs-disable"])
    before = stage.board.strings()
    await after(stage, "reset")
    assert (stage.board.strings(), kinds(stage.backlight.record.events)) == (before, ["reset"])
    assert (kinds(stage.signals), stage.violations) == (["fail-pin", "none"], [])


@on_fake_clock
async def test_a_plugin_that_masks_but_cannot_switch_strings_gets_no_dip(monkeypatch):
    stage = await lit("mc34845")
    before = stage.light

    async def waive(device):
        return True

    monkeypatch.setattr(stage.backlight.chip.backend, "waive_open_strings", waive)
    stage.board.hold_fail(high=True)
    assert set(await lights_for(stage, 2, 0.01)) == {before}
    assert "over-current" in stage.backlight.reason


@on_fake_clock
async def test_the_fault_that_a_slow_reset_raises_ends_with_its_pulse_also_past_the_bound():
    stage = await lit(WIRED, readings=["slow-soft-start"])
    before = stage.light
    for _ in range(5):
        assert await after(stage, "reset", 2) == before
    assert kinds(stage.signals) == ["fail-pin", "none"] * 5
    assert (kinds(stage.backlight.record.events), stage.violations) == (["reset"] * 5, [])


@on_fake_clock
async def test_the_next_daemon_waits_out_the_last_period_of_a_pwm_that_it_finds_dark(store):
    stage = await running(store, "a-host-joined", "fade: 0s")
    stage.backlight.set_powered(False)
    await seconds_until(lambda: not stage.light, every_s=0.0001)
    killed_at = stage.loop.time()
    stage.kill()
    stage.forget_trace()
    await stage.start().settle()
    first_write = next(line for line in stage.trace if line["op"] == "i2c")
    assert first_write["t"] - killed_at >= 1 / 400 - 0.0001
