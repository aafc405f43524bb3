"""Heat and brown-outs reset an MC34844 silently, to full light and an OVP of 62 V."""

import asyncio
import logging

import pytest

from ledbld.core.errors import FaultPersists
from rig.boards import BOARDS, EVERY, ON_A_BUS
from rig.clock import on_fake_clock
from rig.scenes import lit_strings
from rig.stage import Stage, lit

WATCHED = [name for name in ON_A_BUS if "fail" in EVERY[name]]
WITH_UNUSED_STRINGS = [name for name in WATCHED if "strings" in EVERY[name]]
ORIGINAL = "chip: mc34844, i2c: {bus: 1}, iset_resistor: 5k1, pwm_frequency: 900, ovp: 31V"
A = "chip: mc34844a, i2c: {bus: 1}, iset_resistor: 3.48k, pwm_frequency: 900, ovp: 31V"
UNWATCHED = "refresh: off, pins: {en: EN, pwm: PWM}"
REFRESH = [0x00, 0x01, 0x06, 0x05, 0x04, 0x07, 0xFA]


def registers(stage):
    return [register for register, _ in stage.writes()]


def restarts(stage):
    return sum(line.get("pin") == "en" and line["value"] for line in stage.trace)


async def reset(stage, then_s=1):
    stage.forget_trace()
    stage.board.inject("reset")
    await asyncio.sleep(then_s)


@on_fake_clock
async def test_a_refresh_writes_ovp_first_and_only_what_is_safe_while_lit():
    stage = await lit("a-slave")
    held = dict(stage.writes())
    stage.forget_trace()
    await asyncio.sleep(5)
    assert stage.writes() == [(register, held[register]) for register in REFRESH]
    assert {line["op"] for line in stage.trace} == {"i2c"}


@on_fake_clock
async def test_dimming_after_an_unseen_reset_writes_ovp_and_frequency_first():
    stage = await lit(ORIGINAL, UNWATCHED)
    wanted = await stage.show(15)
    await stage.show(20)
    await reset(stage)
    assert await stage.show(15) == wanted
    assert registers(stage)[:7] == REFRESH
    assert (stage.writes(0x00)[0], stage.violations) == (0x71, [])


@on_fake_clock
async def test_a_change_of_current_alone_after_an_unseen_reset_restores_the_duty():
    stage = await lit(A, f"dimming: hybrid, {UNWATCHED}")
    wanted = await stage.show(3)
    await stage.show(2)
    await reset(stage)
    assert await stage.show(3) == wanted < 0.004
    assert stage.violations == []


@pytest.mark.parametrize("fade_s", [0, 3, 60])
@on_fake_clock
async def test_no_step_comes_over_250_ms_after_a_refresh_and_a_ramp_ends_with_one(fade_s):
    stage = await lit(A.replace("900", "200"), UNWATCHED)
    await asyncio.sleep(1)
    stage.forget_trace()
    await stage.show(100, fade_s)
    refreshed = float("-inf")
    for line in stage.trace:
        if line["reg"] == 0x00:
            refreshed = line["t"]
        assert line["t"] - refreshed <= 0.25
    assert registers(stage)[-7:] == REFRESH


@pytest.mark.parametrize("board", ON_A_BUS)
@pytest.mark.parametrize("level", [0, 40])
@on_fake_clock
async def test_a_reset_is_undone_within_the_refresh_interval(board, level):
    stage = await lit(board)
    await stage.show(level)
    before = stage.board.strings()
    await reset(stage, 5.1)
    assert (stage.board.strings(), stage.violations) == (before, [])


@pytest.mark.parametrize("board", WATCHED)
@pytest.mark.parametrize("level", [0, 10])
@pytest.mark.parametrize("hot_s", [0, 0.3, 20])
@on_fake_clock
async def test_with_fail_the_glare_ends_within_100_ms_of_the_chip_answering(board, level, hot_s):
    stage = await lit(board, "refresh: off")
    wanted = await stage.show(level)
    strings = stage.board.strings()
    await asyncio.sleep(1)
    stage.board.inject("overheat" if hot_s else "reset")
    await asyncio.sleep(hot_s)
    stage.board.repair()
    glare_ms = 0
    for _ in range(250):
        await asyncio.sleep(0.01)
        glare_ms += 10 * (stage.light > wanted + 0.01)
    assert glare_ms <= 100
    await stage.settle(10)
    assert (stage.board.strings(), stage.fault.kind, stage.violations) == (strings, "none", [])


@pytest.mark.parametrize("board", WITH_UNUSED_STRINGS)
@on_fake_clock
async def test_unused_strings_end_off_with_no_fault_and_a_later_over_current_is_seen(board):
    stage = await lit(board, "refresh: off")
    await stage.show(10)
    before = stage.board.strings()
    await reset(stage, 5)
    assert (stage.board.strings(), stage.fault.kind) == (before, "none")
    assert restarts(stage) == ("en: EN" in EVERY[board])
    cause = stage.backlight.history.records[-1].detail
    assert "reset" in cause
    assert "open" in cause
    stage.board.inject("over-current")
    await asyncio.sleep(1)
    assert (stage.fault.kind in ("fail-pin", "over-current"), stage.violations) == (True, [])


@pytest.mark.parametrize("board", WITH_UNUSED_STRINGS)
@on_fake_clock
async def test_an_open_string_beside_unused_ones_ends_as_open_led_after_one_restart(board):
    stage = await lit(board, "refresh: off")
    stage.forget_trace()
    stage.board.inject("open-led:3")
    await asyncio.sleep(300)
    assert (stage.fault.kind, lit_strings(stage)) == ("open-led", [0, 1, 2, 4, 5, 6, 7])
    assert (restarts(stage), stage.violations) == ("en: EN" in EVERY[board], [])


@pytest.mark.parametrize("board", ["a-slave", "a-no-pwm-pin"])
@on_fake_clock
async def test_a_restart_that_was_put_off_never_lights_a_dark_panel(board):
    stage = await lit(board)
    before = stage.board.strings()
    for _ in range(4):
        await reset(stage, 5)
    assert (restarts(stage), stage.fault.kind) == (0, "fail-pin")
    stage.backlight.set_powered(False)
    await stage.settle()
    stage.forget_trace()
    await asyncio.sleep(120)
    assert (restarts(stage), {light for _, light in stage.lights}) == (0, {0})
    stage.backlight.set_powered(True)
    await asyncio.sleep(5)
    assert (stage.board.strings(), stage.fault.kind, stage.violations) == (before, "none", [])


@pytest.mark.parametrize("board", WATCHED)
@on_fake_clock
async def test_over_current_is_never_restarted_unasked(board):
    stage = await lit(board)
    stage.forget_trace()
    stage.board.inject("over-current")
    await asyncio.sleep(300)
    assert stage.fault.kind in ("fail-pin", "over-current")
    assert all(value & 1 for value in stage.writes(0x00))
    assert (restarts(stage), stage.light, stage.violations) == (0, 0, [])


@pytest.mark.parametrize("board", ["a-slave", "a-hybrid", "a-no-pwm-pin"])
@on_fake_clock
async def test_a_chattering_fail_gives_bounded_writes_restarts_and_log_lines(board, caplog):
    stage = await lit(board, "refresh: off")
    before = stage.light
    stage.forget_trace()
    caplog.clear()
    with caplog.at_level(logging.INFO):
        stage.board.inject("chatter")
        await asyncio.sleep(10)
    assert len(stage.writes(0x00)) <= 4 * 10 + 10
    assert restarts(stage) <= 1
    assert len(caplog.records) <= 5
    stage.board.repair()
    assert (await stage.settle(), stage.violations) == (before, [])


@pytest.mark.parametrize("board", ["a-slave", "a-hybrid", "a-no-pwm-pin"])
@pytest.mark.parametrize("event", ["overheat", "reset"])
@on_fake_clock
async def test_a_chip_that_keeps_resetting_gives_bounded_writes_and_log_lines(board, event, caplog):
    stage = await lit(board)
    before = stage.board.strings()
    stage.forget_trace()
    caplog.clear()
    with caplog.at_level(logging.INFO):
        for _ in range(40):
            stage.board.inject(event)
            await asyncio.sleep(1)
            stage.board.repair()
            await asyncio.sleep(2)
    assert len(stage.writes()) <= 40 * 250
    # A chip that did not answer is started anew, as often as the retries come.
    assert restarts(stage) <= (40 * 7 if event == "overheat" else 3)
    assert len(caplog.records) <= 15
    await asyncio.sleep(70)
    assert (stage.board.strings(), stage.fault.kind, stage.violations) == (before, "none", [])


@pytest.mark.parametrize("chip", [A, ORIGINAL])
@pytest.mark.parametrize("pins", ["{en: EN, pwm: PWM}", "{en: EN}"])
@on_fake_clock
async def test_a_string_switched_off_is_off_again_at_the_next_return_from_dark(chip, pins):
    stage = await lit(chip, f"pins: {pins}")
    await stage.backlight.strings.set_enabled(6, False)
    await stage.show(30)
    before = stage.board.strings()
    await reset(stage, 6)
    await stage.show(0)
    await stage.show(30)
    assert (stage.board.strings(), stage.violations) == (before, [])


@on_fake_clock
async def test_strobe_is_on_again_at_the_next_return_from_dark():
    stage = await lit("original")
    await stage.backlight.strings.set_strobe(True)
    await reset(stage, 6)
    await stage.show(0)
    await stage.show(30)
    assert (len(lit_strings(stage)), stage.violations) == (1, [])


@pytest.mark.parametrize("chip", [f"{A}, boost_frequency: 1.3MHz", ORIGINAL])
@on_fake_clock
async def test_an_unseen_reset_in_the_dark_leaves_no_trace_at_the_next_light(chip):
    stage = await lit(chip, f"strings: [0, 1, 2], {UNWATCHED}")
    wanted = await stage.show(10)
    boost = stage.writes(0x14)[-1]
    await stage.show(0)
    await reset(stage)
    await stage.show(10)
    assert max(light for _, light in stage.lights) == wanted
    assert (stage.writes(0x14), stage.model.fail(None, stage.loop.time())) == ([boost], False)
    assert stage.violations == []


@pytest.mark.parametrize("board", ["a-no-pwm-pin", "a-no-pins", "a-smbus-no-pins"])
@on_fake_clock
async def test_with_no_pwm_pin_a_reset_in_the_dark_is_brief(board):
    stage = await lit(board)
    await stage.show(0)
    await asyncio.sleep(1)
    await reset(stage, 0.5)
    assert (stage.light, stage.violations) == (0, [])


@pytest.mark.parametrize(
    "rest",
    [
        "mode: smbus",
        "mode: smbus, pins: {fail: F}",
        "pins: {fail: F}",
        "pins: {en: EN}",
        "pins: {en: EN, fail: F}",
        "strings: [0, 1], pins: {en: EN, fail: F}",
    ],
)
@on_fake_clock
async def test_with_no_pwm_pin_a_reset_of_a_chip_that_is_shut_down_is_brief(rest):
    stage = await lit(A, f"shutdown_after: 1s, {rest}")
    await stage.show(0)
    await asyncio.sleep(2)
    await reset(stage, 0.7)
    assert (stage.light, stage.state, stage.violations) == (0, "off", [])


def shutdowns(stage):
    """The last two writes before each fall of EN."""
    return [
        [(line.get("reg"), line["value"] & 1) for line in accesses[index - 2 : index]]
        for accesses in [[line for line in stage.trace if line["op"] != "input"]]
        for index, line in enumerate(accesses)
        if line.get("pin") == "en" and not line["value"]
    ]


@pytest.mark.parametrize("chip", [A, ORIGINAL])
@on_fake_clock
async def test_a_cold_start_and_a_clear_after_a_reset_are_true_shutdowns(chip):
    stage = await lit(chip, UNWATCHED)
    assert shutdowns(stage) == [[(0x01, 1), (0x00, 0)]]
    await reset(stage)
    await stage.backlight.clear_fault()
    assert (shutdowns(stage), stage.violations) == ([[(0x01, 1), (0x00, 0)]], [])


@on_fake_clock
async def test_a_shutdown_that_the_chip_did_not_hear_is_made_good_before_it_runs_again():
    stage = await lit("a-hybrid")
    stage.board.inject("nack")
    stage.backlight.set_level(30, 0)
    await asyncio.sleep(0.02)
    stage.board.repair()
    stage.forget_trace()
    await stage.settle()
    assert (shutdowns(stage), stage.violations) == ([[(0x01, 1), (0x00, 0)]], [])


@on_fake_clock
async def test_with_no_pwm_pin_the_first_write_sets_ovp_and_darkens():
    stage = Stage(BOARDS["a-no-pins"]).start()
    await stage.settle()
    assert (stage.writes()[0], stage.lights[0][1]) == ((0x00, 0xB0), 0)


@on_fake_clock
async def test_clear_fault_judges_with_strobe_off():
    stage = await lit("original")
    stage.board.inject("open-led:4")
    await asyncio.sleep(0.2)
    await stage.backlight.strings.set_strobe(True)
    with pytest.raises(FaultPersists, match="open"):
        await stage.backlight.clear_fault()
    await stage.settle()
    assert (stage.fault.kind, len(lit_strings(stage)), stage.violations) == ("open-led", 1, [])


@pytest.mark.parametrize("board", ["a-hybrid", "a-slave", "original"])
@on_fake_clock
async def test_beside_a_known_open_string_each_reset_is_undone_with_no_restart(board):
    stage = await lit(board, "refresh: off")
    await stage.show(10)
    stage.board.inject("open-led:4")
    await asyncio.sleep(5)
    with pytest.raises(FaultPersists):
        await stage.backlight.clear_fault()
    before = await stage.settle()
    kind = "open-led" if board in WITH_UNUSED_STRINGS else "fail-pin"  # it may be a second string
    for _ in range(3):
        await asyncio.sleep(70)
        await reset(stage, 0.1)
        assert stage.light == before
        await asyncio.sleep(1)
        assert (restarts(stage), stage.fault.kind, stage.violations) == (0, kind, [])


@pytest.mark.parametrize("after_s", [0.015, 0.04, 0.08, 0.5])
@on_fake_clock
async def test_an_outage_in_the_middle_of_judging_a_reset_leaves_no_fault(after_s):
    stage = await lit("a-slave")
    before = stage.board.strings()
    await reset(stage, after_s)
    stage.board.inject("nack")
    await asyncio.sleep(3)
    stage.board.repair()
    await asyncio.sleep(70)
    assert (stage.board.strings(), stage.fault.kind, stage.violations) == (before, "none", [])
