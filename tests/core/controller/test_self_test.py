"""`SelfTest` passes a good unit, fails a bad one, and skips what the wiring cannot tell."""

import asyncio
from itertools import pairwise

import pytest

from ledbld.core.errors import Unreachable
from rig.boards import EVERY
from rig.clock import on_fake_clock
from rig.scenes import THERMAL, begin_self_test, lit_strings, seconds_until, suspend
from rig.stage import Stage, lit

BOARDS = [name for name in EVERY if "acme" not in name]
ON_A_BUS = [name for name in BOARDS if "i2c" in EVERY[name]]
WITH_FAIL = [name for name in BOARDS if "fail" in EVERY[name]]
FAIL_CAN_RISE = [name for name in WITH_FAIL if "chip: mc348" in EVERY[name]]


async def results(stage):
    checks = await begin_self_test(stage)
    assert all(sentence for _, _, sentence in checks)
    return {name: result for name, result, _ in checks}


def failed(checks):
    return [name for name, result in checks.items() if result == "fail"]


def of_strings(checks):
    return {result for name, result in checks.items() if name.startswith("string")}


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("level", [30, 0])
@on_fake_clock
async def test_a_good_unit_passes_what_its_wiring_can_tell_and_gets_its_light_back(board, level):
    stage = await lit(board)
    await stage.show(level)
    before, fault = stage.board.strings(), stage.fault
    stage.forget_trace()
    checks = await results(stage)
    assert checks["chip"] == ("pass" if board in ON_A_BUS else "skipped")
    by_fail = "pass" if board in FAIL_CAN_RISE else "skipped"
    assert (checks["FAIL"], of_strings(checks)) == (by_fail, {by_fail})
    assert (stage.board.strings(), stage.fault, stage.signals) == (before, fault, [])
    assert (stage.backlight.health.status, stage.violations) == ("ok", [])
    assert stage.backlight.counters.values()["resets"] == 0


@pytest.mark.parametrize("board", ["acme-panel"])
@on_fake_clock
async def test_a_backend_that_does_not_time_its_chip_s_answer_gets_no_time_reported(board):
    checks = await begin_self_test(await lit(board))
    assert checks[0] == ("chip", "pass", "the chip acknowledged its whole start-up")


@pytest.mark.parametrize("board", WITH_FAIL)
@pytest.mark.parametrize("level", [30, 0])
@on_fake_clock
async def test_an_open_string_fails_and_is_named_where_the_chip_can_name_it(board, level):
    stage = Stage(board, f"default_brightness: {level}")
    stage.board.inject("open-led:3" if board in ON_A_BUS else "open-led:0")
    await stage.start().settle()
    checks = await results(stage)
    if board in ON_A_BUS:
        assert failed(checks) == ["string 3"]
    else:
        assert failed(checks) in (["strings"], ["FAIL"])
        assert "pass" not in of_strings(checks)
    assert stage.violations == []


@pytest.mark.parametrize("board", WITH_FAIL)
@on_fake_clock
async def test_over_current_fails(board):
    stage = await lit(board)
    stage.board.inject("over-current")
    assert failed(await results(stage))


@on_fake_clock
async def test_over_current_that_takes_the_full_load_to_show_fails():
    stage = await lit("a-hybrid")
    testing = begin_self_test(stage)
    await seconds_until(lambda: not stage.light)
    await seconds_until(lambda: stage.light > 0.1, every_s=0.001)
    stage.board.inject("over-current")
    assert (await testing)[-1] == (
        "strings",
        "fail",
        "the boost converter is over its current limit",
    )


@pytest.mark.parametrize("board", [name for name in BOARDS if name != "gpio"])
@pytest.mark.parametrize("from_the_start", [False, True])
@on_fake_clock
async def test_no_answer_fails_and_nothing_else_passes(board, from_the_start):
    stage = Stage(board).start() if from_the_start else await lit(board)
    stage.board.inject("nack")
    await asyncio.sleep(3)
    checks = await results(stage)
    assert checks.pop("chip") == "fail"
    assert set(checks.values()) == {"skipped"}


@on_fake_clock
async def test_one_silent_chip_of_two_fails():
    stage = await lit("a-pair")
    stage.board.inject("nack:1")
    assert failed(await results(stage)) == ["chip"]


@pytest.mark.parametrize("board", WITH_FAIL)
@pytest.mark.parametrize("high", [False, True])
@on_fake_clock
async def test_a_stuck_fail_line_passes_nothing_that_rests_on_it(board, high):
    stage = await lit(board)
    before = stage.light
    stage.board.hold_fail(high=high)
    await asyncio.sleep(5)
    checks = await results(stage)
    must_rise = board in FAIL_CAN_RISE and not stage.settings.plan.only_sleeps
    assert checks["FAIL"] == ("fail" if high or must_rise else "skipped")
    assert of_strings(checks) == {"skipped"}
    assert await stage.settle() == before


@on_fake_clock
async def test_a_chattering_fail_line_never_passes():
    for after_ms in range(4):
        stage = await lit("a-hybrid")
        stage.board.inject("chatter")
        await asyncio.sleep(0.5 + after_ms / 1000)
        checks = await results(stage)
        assert (checks["FAIL"], of_strings(checks)) == ("fail", {"skipped"})
        stage.board.repair()


@on_fake_clock
async def test_strings_that_no_fail_pin_watches_are_skipped():
    keys = EVERY["a-pair"].replace(", fail: F1", "")
    checks = await results(await lit(keys))
    assert (checks["FAIL"], of_strings(checks)) == ("pass", {"skipped"})


@on_fake_clock
async def test_a_string_that_the_user_switched_off_is_tested_and_stays_off():
    stage = await lit("a-hybrid")
    await stage.backlight.strings.set_enabled(3, False)
    before = stage.board.strings()
    stage.board.inject("open-led:3")
    assert failed(await results(stage)) == ["string 3"]
    assert stage.board.strings() == before


@pytest.mark.parametrize("board", ["a-hybrid", "mc34845"])
@on_fake_clock
async def test_it_keeps_under_the_thermal_cap(board):
    stage = await lit(board, THERMAL)
    stage.board.inject("celsius:95")
    await asyncio.sleep(30)
    capped = stage.light
    stage.forget_trace()
    assert not failed(await results(stage))
    assert max(light for _, light in stage.lights) <= capped


@on_fake_clock
async def test_a_suspend_ends_it_with_an_error_and_no_result():
    stage = await lit("a-hybrid")
    testing = begin_self_test(stage)
    await asyncio.sleep(0.5)
    await suspend(stage)
    with pytest.raises(Unreachable):
        await testing
    assert stage.light == 0


def lit_seconds_of_each_hold(stage):
    """The full-light time that the LEDs got in each stretch between two darks."""
    stretches = [0.0]
    for (start, light), (end, _) in pairwise([*stage.lights, (stage.loop.time(), 0)]):
        if light:
            stretches[-1] += light * (end - start)
        elif stretches[-1]:
            stretches.append(0.0)
    return [each for each in stretches if each]


@pytest.mark.parametrize(
    ("board", "strings", "soft_start_s"),
    [("mc34845-wake", 1, 0.003), ("a-manual", 1, 0.0065), ("a-host-hybrid", 10, 0.0065)],
)
@on_fake_clock
async def test_the_converter_runs_for_a_soft_start_before_a_string_passes(
    board, strings, soft_start_s
):
    """The converter switches only during pulses, and an open string shows only at OVP."""
    stage = await lit(board, "default_brightness: 0")
    stage.forget_trace()
    assert of_strings(await results(stage)) == {"pass"}
    assert min(lit_seconds_of_each_hold(stage)[-strings:]) * strings >= soft_start_s


@pytest.mark.parametrize("board", ["mc34845", "mc34845-wake", "mc34845-wake-20k"])
@pytest.mark.parametrize("level", [0, 30])
@on_fake_clock
async def test_a_shorted_string_fails_at_a_level_where_the_chip_is_blind_to_it(board, level):
    stage = await lit(board, f"default_brightness: {level}")
    stage.board.inject("short-led:2")
    assert failed(await results(stage))


@pytest.mark.parametrize(("board", "most"), [("mc34845", 0.2), ("a-host-hybrid", 0.005)])
@on_fake_clock
async def test_strings_are_skipped_where_too_little_light_is_allowed(board, most):
    stage = await lit(board, f"max_output: {most:.1%}")
    stage.forget_trace()
    assert of_strings(await results(stage)) == {"skipped"}
    assert max(light for _, light in stage.lights) <= most + 1e-9


@on_fake_clock
async def test_it_keeps_under_the_ceiling_of_absolute_ambient_light():
    ambient = "ambient: {sensor: als, mode: absolute, curve: {0: 2, 10000: 3}}"
    stage = await lit("mc34845", ambient)
    stage.forget_trace()
    assert not failed(await results(stage))
    assert max(light for _, light in stage.lights) <= 0.03


@on_fake_clock
async def test_a_string_that_opens_only_with_all_the_others_lit_fails():
    stage = await lit("a-hybrid")
    testing = asyncio.ensure_future(results(stage))
    while lit_strings(stage) != [9]:
        await asyncio.sleep(0.01)
    stage.board.inject("open-led:3")
    checks = await testing
    assert stage.fault.kind == "open-led"
    assert failed(checks) == ["strings"]


@on_fake_clock
async def test_a_pass_outranks_a_saved_failure_that_is_read_later():
    panel = (await lit("a-hybrid")).backlight
    await panel.self_test()
    panel.record.recall((), "string 4 is open")
    assert panel.health.status == "ok"
