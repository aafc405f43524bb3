"""The MC34844's registers and sequences, read from the trace."""

import asyncio
from itertools import pairwise

import pytest

from ledbld.config import ConfigError
from ledbld.core.controller.rungs import Rungs
from ledbld.settings import Behaviour
from rig.clock import on_fake_clock
from rig.stage import lit, settings_of

PINS = "pins: {en: EN, pwm: PWM, fail: FAIL}"


def keys(chip="mc34844a", ohms="3.48k", hertz=900, rest=""):
    common = f"chip: {chip}, i2c: {{bus: 1}}, iset_resistor: {ohms}, pwm_frequency: {hertz}"
    return f"{common}, {PINS}, {rest}"


def gpio(stage):
    return [(line["pin"], line["value"]) for line in stage.trace if line["op"] == "gpio"]


@on_fake_clock
async def test_a_slave_gets_its_registers_and_powers_unused_strings_off():
    stage = await lit("a-slave")
    last = dict(stage.writes())
    assert [last[register] for register in (0x00, 0x01, 0x14, 0xFA)] == [0xB1, 1, 1, 191]
    assert [last[register] for register in range(0xF0, 0xFA)] == [0xFF] * 10
    strings = [write for write in stage.writes() if write[0] in (8, 9)]
    assert strings[-4:] == [(8, 0x9F), (8, 0x9F), (9, 0x07), (8, 0x1F)]
    assert [light > 0 for light in stage.board.strings()] == [True] * 8 + [False] * 2


@on_fake_clock
async def test_the_original_has_its_own_formulas_and_never_sees_bit_7():
    stage = await lit(keys("mc34844", "5k1", 200, "ovp: 42V, led_current: 40mA"))
    last = dict(stage.writes())
    registers = (0x00, 0x04, 0x05, 0x06, 0x14, 0xFA)
    assert [last[register] for register in registers] == [0xA1, 0x00, 0x1C, 0x17, 2, 204]
    assert max(stage.writes(8) + stage.writes(9)) < 0x80
    assert (stage.writes(8)[-1], stage.writes(9)[-1]) == (0x1F, 0x1F)


@pytest.mark.parametrize(
    ("rest", "register", "value"),
    [
        ("ovp: 47.1V", 0x00, 0xC1),
        ("ovp: 62V", 0x00, 0xF1),
        ("ovp: 20V", 0x00, 0x51),
        ("ovp: 47V, analog_inputs: pin", 0x00, 0xB3),
        ("ovp: 47V, analog_inputs: [nin]", 0x00, 0xB5),
        ("ovp: 47V, boost_frequency: 1.3MHz", 0x14, 3),
        ("ovp: 47V, led_current: 80mA", 0xFA, 255),
    ],
)
@on_fake_clock
async def test_an_option_reaches_its_register(rest, register, value):
    stage = await lit(keys(rest=rest))
    assert (stage.writes(register)[-1], stage.violations) == (value, [])


@on_fake_clock
async def test_with_both_analog_inputs_led_current_is_the_doubled_peak():
    rest = "ovp: 47V, analog_inputs: [pin, nin], led_current: 40mA"
    stage = await lit(keys(ohms="6.98k", rest=rest))
    assert (stage.writes(0x00)[-1], stage.writes(0xFA)[-1]) == (0xB7, 128)
    assert stage.violations == []


@on_fake_clock
async def test_start_up_order():
    stage = await lit("a-slave")
    refreshed = ("pwm", 0)  # at the end of the wait for lock
    assert gpio(stage) == [("pwm", 0), ("en", 1), ("en", 0), ("en", 1), refreshed, ("pwm", 1)]
    _, enabled, lighted = (line for line in stage.trace if line["op"] == "gpio" and line["value"])
    between = stage.trace[stage.trace.index(enabled) : stage.trace.index(lighted)]
    before_light = [line for line in between if "reg" in line]
    assert (before_light[0]["reg"], before_light[0]["value"]) == (0x01, 1)
    assert before_light[0]["t"] - enabled["t"] >= 0.005
    assert {line["value"] for line in before_light if line["reg"] == 7} == {0}
    assert lighted["t"] - enabled["t"] > 0.6  # the slave's lock at 600 Hz


@on_fake_clock
async def test_shutdown_order():
    stage = await lit("a-slave")
    stage.forget_trace()
    await stage.leave(lit=False)
    accesses = [line for line in stage.trace if line["op"] != "input"]
    assert stage.writes(7)[-1] == 0
    assert [line.get("pin", line.get("reg")) for line in accesses[-4:]] == ["pwm", 1, 0, "en"]
    assert [line["value"] for line in accesses[-4:]] == [0, 1, 0xB0, 0]


@pytest.mark.parametrize(
    ("chip", "ohms", "hertz", "rest", "floor"),
    [
        ("mc34844", "5k1", "25kHz", "", 28),  # 4.12 us at 27.5 kHz; one count less is 3.98
        ("mc34844", "5k1", "25kHz", "clock: slave", 25),
        ("mc34844", "5k1", "960", "", 1),
        ("mc34844", "5k1", "880", "", 0),
        ("mc34844a", "3.48k", "19kHz", "", 2),
        ("mc34844a", "3.48k", "18kHz", "", 1),
        ("mc34844", "5k1", "25kHz", "min_pulse: 1us", 7),
    ],
)
@on_fake_clock
async def test_the_floor_is_the_headroom_pulse_on_the_fastest_part(chip, ohms, hertz, rest, floor):
    stage = await lit(keys(chip, ohms, hertz, "ovp: 47V"), rest)
    await stage.show(0.001)
    assert (min(stage.writes(7)), stage.violations) == (floor, [])
    assert any("headroom" in text for text in stage.settings.warnings) == ("min_pulse" in rest)


@on_fake_clock
async def test_smbus_clears_seti2c_first_and_never_sets_it():
    stage = await lit("a-smbus")
    await stage.backlight.clear_fault()
    assert (stage.writes()[0], set(stage.writes(0x01))) == ((0x01, 0x02), {0, 0x02})


@on_fake_clock
async def test_the_master_starts_first_and_stops_last_whatever_its_place_in_the_file():
    stage = await lit("a-pair")
    await stage.leave(lit=False)
    selected, enables = None, []
    for line in stage.trace:
        if line.get("pin") == "sen" and line["value"]:
            selected = line["device"]
        elif line.get("reg") == 0x00:
            enables.append((selected, line["value"] & 1))
    assert next(device for device, enabled in enables if enabled) == 1
    assert enables[-2:] == [(0, 0), (1, 0)]
    assert stage.violations == []


@pytest.mark.parametrize("board", ["a-hybrid", "original-hybrid", "a-hybrid-trimmed"])
def test_hybrid_spans_10000_to_1_in_invisible_steps(board):
    rungs = Rungs(settings_of(board).plan.scale, Behaviour())
    assert rungs.light(rungs.top) / rungs.light(1) >= 10_000
    for rung in range(1, rungs.top):
        assert rungs.light(rung) < rungs.light(rung + 1)
        if rungs.duty(rung) != rungs.duty(rung + 1):
            assert rungs.light(rung + 1) / rungs.light(rung) < 1.02


@pytest.mark.parametrize("board", ["a-hybrid", "a-hybrid-trimmed"])
@on_fake_clock
async def test_a_slow_hybrid_fade_never_falls_and_no_pair_overshoots(board):
    stage = await lit(board, "refresh: off")
    await stage.show(0.001)
    stage.forget_trace()
    await stage.show(100, 600)
    settled = dict(stage.lights)
    assert len(settled) > 900
    assert all(before < after for before, after in pairwise(settled.values()))
    assert all(light <= settled[time] for time, light in stage.lights)
    assert stage.violations == []


@on_fake_clock
async def test_equal_strings_use_only_fa_while_lit_and_trimmed_ones_only_f0_to_f9():
    for board, live in (("a-hybrid", {0xFA}), ("a-hybrid-trimmed", set(range(0xF0, 0xFA)))):
        stage = await lit(board)
        stage.forget_trace()
        await stage.show(2)
        await asyncio.sleep(5)
        assert {register for register, _ in stage.writes() if register >= 0xF0} == live


@pytest.mark.parametrize("floor", ["dimming: current, min_current: 40mA", "min_pulse: 400us"])
def test_a_slaves_floor_may_not_become_a_large_step(floor):
    slave = keys(rest=f"ovp: 47V, clock: slave, {floor}")
    with pytest.raises(ConfigError, match="first step from dark"):
        settings_of(slave)
    assert any("first step" in text for text in settings_of(slave, "step_limit: 50%").warnings)
