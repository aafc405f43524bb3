"""The first day with a real chip: a good unit and each fault, under every reading and in mixes."""

import asyncio

import pytest

from ledbld.core.errors import FaultPersists
from rig.boards import EVERY, QUICK
from rig.clock import on_fake_clock
from rig.readings import applying, keys_for, mix
from rig.scenes import begin_self_test, kinds, lit_strings, seconds_until
from rig.stage import lit, settings_of

_ORIGINAL = "chip: mc34844, iset_resistor: 5k1, i2c: {bus: 1}, ovp: 47V, pwm_frequency: 2kHz"
_WIRED_DIFFERENTLY = (
    *("a-slave", "a-hybrid", "a-pair", "a-smbus", "a-no-pwm-pin", "a-no-pins", "a-smbus-no-pins"),
    *("a-host-joined", "a-manual", "a-one-wire", "original", "original-smbus", "original-no-en"),
    *("original-no-pwm-pin", "original-host-smbus", "original-manual", "mc34845", "mc34845-wake"),
    *("ncs29001", "mp3394", "mp3394-dc", "a-slave-panel", "a-no-pins-panel", "a-manual-panel"),
)
BOARDS = {name: EVERY[name] for name in _WIRED_DIFFERENTLY} | {
    "original-only-fail": f"{_ORIGINAL}, pins: {{fail: F}}",
    "original-six-strings": f"{_ORIGINAL}, strings: [0, 1, 2, 3, 4, 5], "
    "pins: {en: E, pwm: P, fail: F}",
}
_MIXES = 4
_CURED_WITHIN_S = 20


def plan_of(keys):
    return settings_of(keys).plan


def is_on_a_bus(keys):
    return "i2c" in settings_of(keys).hardware


def every_part(suits=lambda keys: True):
    """Repeat a test for each reading alone and for some mixes, on each board that it suits."""
    cases = []
    for name, keys in BOARDS.items():
        parts = {reading: (reading,) for reading in applying(keys)}
        parts |= {f"mix-{seed}": mix(keys, seed) for seed in range(_MIXES)}
        marks = () if name in QUICK else pytest.mark.slow
        cases += [
            pytest.param(keys, readings, id=f"{name}-{label}", marks=marks)
            for label, readings in parts.items()
            if suits(keys)
        ]
    return pytest.mark.parametrize(("keys", "readings"), cases)


async def first_light(keys, readings, extra=""):
    stage = await lit(keys, ", ".join(filter(None, (keys_for(readings), extra))), readings=readings)
    await asyncio.sleep(2)
    return stage


async def light_at_rest(stage):
    await asyncio.sleep(_CURED_WITHIN_S)
    return await stage.settle()


def assert_is_well(stage):
    assert stage.backlight.health == ("ok", [])
    assert stage.fault.kind in ("none", "unmonitored")
    assert stage.violations == []


def keeps_latches(stage):
    """Whether nothing but a switched supply, which the board lacks, can clear a latched fault."""
    has_supply = "supply" in stage.settings.hardware.get("pins", ())
    return "latch-outlasts-shutdown" in stage.readings and not has_supply


@every_part()
@on_fake_clock
async def test_a_good_unit_lights_at_the_right_level_and_is_ok(keys, readings):
    usual, stage = await lit(keys), await first_light(keys, readings)
    assert stage.light == usual.light > 0
    for level in (100, 0, 1):
        await stage.show(level)
        await asyncio.sleep(6)
        assert stage.light == pytest.approx(await usual.show(level), abs=0.002)
    await stage.backlight.clear_fault()
    assert await light_at_rest(stage) == usual.light
    assert_is_well(stage)
    assert (stage.signals, list(stage.backlight.record.events)) == ([], [])


@every_part()
@on_fake_clock
async def test_a_good_unit_that_starts_off_is_dark_and_ok_and_then_lights(keys, readings):
    stage = await first_light(keys, readings, "on_start: off")
    assert await light_at_rest(stage) == 0
    assert_is_well(stage)
    stage.backlight.set_powered(True)
    assert await light_at_rest(stage) > 0.1
    assert_is_well(stage)
    assert stage.signals == []


@every_part()
@pytest.mark.parametrize("on_start", ["on", "off"])
@on_fake_clock
async def test_a_good_unit_passes_its_self_test(keys, readings, on_start):
    stage = await first_light(keys, readings, f"on_start: {on_start}")
    before = stage.light
    checks = await begin_self_test(stage)
    allowed = {"pass", "skipped"}
    pins = stage.settings.hardware.get("pins", ())
    if is_on_a_bus(keys) and plan_of(keys).fail_pins and ("en" in pins or "supply" in pins):
        allowed = {"pass"}
    assert {result for _, result, _ in checks} <= allowed, checks
    assert await light_at_rest(stage) == before
    assert_is_well(stage)
    assert stage.signals == []


@every_part(lambda keys: is_on_a_bus(keys) and plan_of(keys).fail_pins)
@on_fake_clock
async def test_an_open_string_is_named_and_cured_on_a_bus(keys, readings):
    stage = await first_light(keys, readings)
    before, others = stage.light, [string for string in lit_strings(stage) if string != 3]
    stage.board.inject("open-led:3")
    await light_at_rest(stage)
    assert (stage.state, lit_strings(stage)) == ("on", others)
    assert [problem.code for problem in stage.backlight.problems] == ["open-string"]
    with pytest.raises(FaultPersists, match="open"):
        await stage.backlight.clear_fault()
    await light_at_rest(stage)
    assert (stage.fault.kind, lit_strings(stage)) == ("open-led", others)
    assert await stage.backlight.strings.find_open() == [3]
    assert "over-current" not in kinds(stage.signals)
    stage.board.repair()
    await stage.backlight.clear_fault()
    assert await light_at_rest(stage) == before
    assert (stage.backlight.health, stage.fault.kind) == (("ok", []), "none")
    # Where a reset looks like an open string, ending its glare is worth one flicker.
    assert [each for each in stage.violations if "flicker" not in each] == []


@every_part(lambda keys: plan_of(keys).fail_pins and not is_on_a_bus(keys))
@pytest.mark.parametrize("fault", ["open-led:3", "over-current"])
@pytest.mark.parametrize("level", [60, 0.001])
@on_fake_clock
async def test_a_fault_is_reported_and_cured_with_no_bus(keys, readings, fault, level):
    stage = await first_light(keys, readings)
    before = await stage.show(level)
    stage.board.inject(fault)
    await light_at_rest(stage)
    assert stage.fault.kind == "fail-pin"
    with pytest.raises(FaultPersists):
        await stage.backlight.clear_fault()
    stage.board.repair()
    if keeps_latches(stage) and (fault != "over-current" or "en: " not in keys):
        with pytest.raises(FaultPersists, match="cycle the chip's supply"):
            await stage.backlight.clear_fault()
        return
    await stage.backlight.clear_fault()
    assert await light_at_rest(stage) == before
    assert_is_well(stage)


@every_part(lambda keys: is_on_a_bus(keys) and plan_of(keys).fail_pins)
@on_fake_clock
async def test_over_current_is_named_and_cured_on_a_bus(keys, readings):
    stage = await first_light(keys, readings)
    before = stage.light
    stage.board.inject("over-current")
    assert await light_at_rest(stage) == 0
    assert [problem.code for problem in stage.backlight.problems] == ["over-current"]
    with pytest.raises(FaultPersists, match="current limit"):
        await stage.backlight.clear_fault()
    assert stage.fault.kind == "over-current"
    stage.board.repair()
    sleep_clears = "wake-clears-faults" in readings and "en-bit-ored" not in readings
    if plan_of(keys).only_sleeps and not sleep_clears:
        with pytest.raises(FaultPersists, match="cycle the chip's supply"):
            await stage.backlight.clear_fault()
        return
    await stage.backlight.clear_fault()
    assert await light_at_rest(stage) == before
    assert_is_well(stage)


@every_part(is_on_a_bus)
@pytest.mark.parametrize("level", [60, 0])
@on_fake_clock
async def test_a_reset_is_named_and_cured(keys, readings, level):
    stage = await first_light(keys, readings)
    at_60 = stage.board.strings()
    before = await stage.show(level)
    is_seen = plan_of(keys).fail_pins and "fail-low-in-reset" not in readings
    stage.board.inject("reset")
    await asyncio.sleep(0.003)
    glare_s = await seconds_until(lambda: stage.light <= before)
    await asyncio.sleep(_CURED_WITHIN_S)
    if is_seen or "rewrite-flickers" not in readings:  # else only the dark ends it, as --check says
        assert glare_s < (0.25 if is_seen else 5.2)
        assert stage.light == before
    if is_seen:
        assert kinds(stage.backlight.record.events) == ["reset"]
    for level in (0, 60):
        stage.backlight.set_level(level)
        await asyncio.sleep(5)
    assert stage.board.strings() == at_60
    assert_is_well(stage)


@every_part(lambda keys: plan_of(keys).lights_at_reset and plan_of(keys).only_sleeps)
@on_fake_clock
async def test_a_reset_does_not_leave_a_chip_that_was_shut_down_lit(keys, readings):
    readings = [name for name in readings if name != "rewrite-flickers"]
    stage = await first_light(keys, readings, "shutdown_after: 1s")
    await stage.show(0)
    await asyncio.sleep(5)
    stage.board.inject("reset")
    await asyncio.sleep(0.003)
    assert stage.light > 0
    assert await seconds_until(lambda: not stage.light) < 5.2
    assert await light_at_rest(stage) == 0
    assert stage.violations == []
