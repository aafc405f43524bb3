"""A diagnosis is not a fact: the panel is looked after, and described, under each explanation."""

import asyncio

import pytest

from ledbld.core.errors import RequestError, Unreachable
from rig.boards import BOARDS
from rig.clock import on_fake_clock
from rig.scenes import (
    THERMAL,
    after,
    begin_self_test,
    lights_for,
    lit_strings,
    open_every_string,
    pulse_fail,
    running,
    seconds_until,
    starts,
    suspend,
)
from rig.stage import Stage, lit

TEN_STRINGS = "chip: mc34844a, iset_resistor: 3.48k, i2c: {bus: 1}, ovp: 47V, pwm_frequency: 900"
PINS = "pins: {en: EN, pwm: PWM, fail: FAIL}"
SIX_STRINGS = f"{TEN_STRINGS}, {PINS}, strings: [0, 1, 2, 3, 4, 5]"
NO_PWM_PIN = ["a-no-pwm-pin", "original-no-pwm-pin", f"{TEN_STRINGS}, pins: {{en: EN}}"]


def codes(stage):
    return [problem.code for problem in stage.backlight.problems]


@pytest.mark.parametrize("board", NO_PWM_PIN)
@pytest.mark.parametrize("way", ["off", "level 0"])
@on_fake_clock
async def test_off_on_a_dead_bus_makes_no_start_that_could_glare(board, way):
    stage = await lit(board)
    before = await stage.show(60)
    stage.board.inject("nack")
    if way == "off":
        stage.backlight.set_powered(False)
    else:
        stage.backlight.set_level(0)
    lights = await lights_for(stage, 30, 0.01)
    assert (max(lights) <= before, lights[-1]) == (True, 0)


@on_fake_clock
async def test_with_a_switched_supply_a_dead_bus_does_not_flash_a_panel_that_is_off():
    stage = await lit(f"{TEN_STRINGS}, pins: {{supply: PWR, en: EN}}")
    await after(stage, "nack", 10)
    stage.backlight.set_powered(False)
    await asyncio.sleep(1)
    assert set(await lights_for(stage, 10)) == {0}


@on_fake_clock
async def test_a_resume_does_not_flash_a_panel_that_is_off():
    stage = await lit("a-no-pwm-pin")
    await suspend(stage)
    stage.backlight.set_powered(False)
    stage.backlight.set_suspended(False)
    assert set(await lights_for(stage, 2)) == {0}


@pytest.mark.parametrize("board", NO_PWM_PIN)
@on_fake_clock
async def test_a_cap_forbids_such_a_start_until_it_ends_whoever_asks(board):
    stage = await lit(board, THERMAL)
    cool = stage.light
    capped = await after(stage, "celsius:85")
    stage.board.inject("nack")
    assert max(await lights_for(stage, 30, 0.01)) <= capped
    assert "not retried while the light is off or capped" in stage.backlight.health.problems[0]
    with pytest.raises(Unreachable, match="could leave it at full power"):
        await stage.backlight.clear_fault()
    assert stage.light == 0
    stage.board.repair()
    assert (await after(stage, "celsius:25"), stage.state, stage.violations) == (cool, "on", [])


@pytest.mark.parametrize("board", NO_PWM_PIN)
@on_fake_clock
async def test_where_a_start_may_have_left_full_power_the_reason_says_so(board):
    stage = await lit(board)
    assert await after(stage, "nack") == pytest.approx(1, abs=0.3)
    assert stage.backlight.reason == "unreachable, and it may be at full power"
    stage.backlight.set_powered(False)
    await asyncio.sleep(5)
    assert stage.backlight.reason == "switched off, but unreachable, and it may be at full power"
    stage.board.repair()
    await asyncio.sleep(5)
    assert (stage.light, stage.backlight.reason) == (0, "switched off")


@pytest.mark.parametrize("board", [SIX_STRINGS, f"{TEN_STRINGS}, {PINS}", "original-slave-25k"])
@pytest.mark.parametrize("refresh", ["5s", "off"])
@pytest.mark.parametrize("wait_s", [1, 1.1, 1.2])
@on_fake_clock
async def test_a_reset_that_over_current_hides_is_under_the_cap_in_350_ms(board, refresh, wait_s):
    stage = await lit(board, f"{THERMAL}, refresh: {refresh}")
    capped = await after(stage, "celsius:95")
    await after(stage, "over-current", wait_s)
    stage.board.repair()
    stage.board.inject("reset")
    await asyncio.sleep(0.35)
    assert max(await lights_for(stage, 10, 0.01)) <= capped
    assert (stage.light, stage.state, stage.backlight.actual_level > 0) == (capped, "on", True)
    assert stage.violations == []


@pytest.mark.parametrize("board", ["a-hybrid", "a-slave", "a-pair", "original", "mc34845"])
@on_fake_clock
async def test_with_every_string_open_the_reason_says_that_it_may_be_dark(board):
    stage = await lit(board)
    open_every_string(stage)
    await asyncio.sleep(10)
    assert (stage.light, "may be dark" in stage.backlight.reason) == (0, True)
    assert stage.backlight.health.status != "ok"


@on_fake_clock
async def test_the_only_string_being_open_is_a_failure():
    stage = await lit(f"{TEN_STRINGS}, {PINS}, strings: [4]")
    assert await after(stage, "open-led:4") == 0
    assert (stage.backlight.health.status, codes(stage)) == ("failed", ["no-strings"])


@pytest.mark.parametrize("board", ["a-hybrid", "a-slave", "a-pair", "original", "a-no-pwm-pin"])
@on_fake_clock
async def test_a_healthy_panel_outlasts_a_loose_fail_wire_and_is_tried_once_in_ten_minutes(board):
    stage = await lit(board)
    before = stage.board.strings()
    stage.forget_trace()
    for _ in range(8):
        await pulse_fail(stage, 0.1)
        await asyncio.sleep(70)
        assert (stage.board.strings(), stage.state) == (before, "on")
    assert (len(starts(stage)), stage.violations) == (1, [])


@pytest.mark.parametrize("board", ["a-hybrid", "a-slave", "original"])
@on_fake_clock
async def test_a_broken_fail_wire_leaves_the_panel_lit_and_the_reason_allows_for_that(board):
    stage = await lit(board)
    before = stage.light
    stage.board.hold_fail(high=True)
    dip = await lights_for(stage, 1, 0.01)  # for one mask with the strings disabled
    assert 0 < dip.count(0) <= 5
    assert set(await lights_for(stage, 30, 0.01)) == {before}
    assert "may be lit" in stage.backlight.reason


@pytest.mark.parametrize("board", ["a-hybrid", "a-slave"])
@on_fake_clock
async def test_resets_drive_an_overloaded_converter_only_at_a_bounded_rate(board):
    stage = await lit(board)
    await after(stage, "over-current", 1.1)  # so that the resets fall between two refreshes
    stage.forget_trace()
    for _ in range(20):
        await after(stage, "reset", 25)
    assert (len(starts(stage)) <= 1, stage.light, stage.state) == (True, 0, "off")
    assert (codes(stage)[0], stage.violations) == ("over-current", [])


@pytest.mark.parametrize("then", ["nack", "kill", "nack and kill"])
@on_fake_clock
async def test_over_current_on_one_of_two_masters_leaves_the_other_lit(store, then):
    stage = await running(store, "a-masters")
    before = stage.board.strings()
    stage.board.overload(1)
    await asyncio.sleep(1)
    for step in ("", *then.split(" and ")):
        if step == "nack":
            await after(stage, "nack", 3)
            stage.board.repair()  # so that a restart would light the overloaded half too
        elif step == "kill":
            stage.kill()
            stage.start()
        await asyncio.sleep(5)
        assert (lit_strings(stage), stage.state) == (list(range(10)), "on")
        assert stage.backlight.reason == "boost over-current leaves only part of it lit"
        assert (stage.backlight.health.status, codes(stage)[0]) == ("failed", "over-current")
    stage.board.repair()
    await stage.backlight.clear_fault()
    await stage.settle()
    assert (stage.board.strings(), stage.violations) == (before, [])


@pytest.mark.parametrize("board", ["a-hybrid", "a-no-pwm-pin", "mc34845"])
@on_fake_clock
async def test_off_wins_over_self_tests_that_were_asked_for_in_the_dark(board):
    stage = await lit(board)
    stage.backlight.set_powered(False)
    await stage.settle()
    calls = [begin_self_test(stage) for _ in range(8)]
    await asyncio.sleep(0.5)
    stage.backlight.set_powered(True)
    await asyncio.sleep(0.5)
    stage.backlight.set_powered(False)
    await asyncio.sleep(0.6)
    assert set(await lights_for(stage, 30, 0.005)) == {0}
    for outcome in await asyncio.gather(*calls, return_exceptions=True):
        assert isinstance(outcome, list | RequestError)


@pytest.mark.parametrize("board", ["a-hybrid", "mc34845"])
@on_fake_clock
async def test_off_does_not_wait_for_a_supply_that_rose_long_before_a_kill(store, board):
    keys = BOARDS[board].replace("pins: {", "pins: {supply: PWR, ")
    stage = await running(store, keys, "supply_delay: 10s")
    begin_self_test(stage)
    await seconds_until(lambda: not stage.light)
    await seconds_until(lambda: stage.light)
    stage.kill()
    stage.start()
    stage.backlight.set_powered(False, 0)
    await asyncio.sleep(0.5)
    assert (set(await lights_for(stage, 15, 0.01)), stage.violations) == ({0}, [])


@pytest.mark.parametrize("board", [SIX_STRINGS, f"{TEN_STRINGS}, {PINS}"])
@on_fake_clock
async def test_resets_count_and_read_alike_with_six_strings_and_with_ten(board):
    stage = await lit(board)
    before = stage.board.strings()
    for _ in range(5):
        await after(stage, "reset", 4)
    assert [event.kind for event in stage.backlight.record.events] == ["reset"] * 5
    assert any("brown-outs" in sentence for sentence in stage.backlight.health.problems)
    await asyncio.sleep(70)
    assert (len(stage.backlight.record.events), codes(stage)) == (5, ["unstable"])
    assert (stage.board.strings(), stage.violations) == (before, [])


@on_fake_clock
async def test_a_search_for_open_strings_stays_under_the_cap():
    """Below 1/256 of full light, which only hybrid dimming reaches, the cap is the lower limit."""
    stage = Stage("a-hybrid", THERMAL).start()
    capped = await after(stage, "celsius:95")
    brightest = max(stage.board.strings())
    search = stage.backlight.strings.find_open()
    while not search.done():
        await asyncio.sleep(0.002)
        assert max(stage.board.strings()) <= brightest
    assert (0 < capped < 1 / 256, await search) == (True, [])


@pytest.mark.parametrize("board", ["a-slave", "original"])
@on_fake_clock
async def test_a_kill_in_the_self_test_is_followed_by_a_ramp_and_the_users_strings(store, board):
    stage = await running(store, board)
    before = stage.board.strings()
    begin_self_test(stage)
    await seconds_until(lambda: len(lit_strings(stage)) == 1 and max(stage.board.strings()) > 0.03)
    stage.kill()
    await stage.start().settle()
    assert (stage.board.strings(), stage.violations) == (before, [])


@on_fake_clock
async def test_a_resume_does_not_light_the_end_of_a_fade_to_the_dark():
    stage = await lit("mc34845")
    await suspend(stage)
    stage.backlight.set_powered(False)
    stage.backlight.set_suspended(False)
    assert set(await lights_for(stage, 1)) == {0}


@pytest.mark.parametrize("board", ["sysfs", "pwm-bare"])
@on_fake_clock
async def test_a_panel_is_not_called_dark_when_the_write_that_darkens_it_has_failed(board):
    stage = await lit(board)
    stage.board.inject("nack")
    stage.backlight.set_level(0, 0)
    await asyncio.sleep(5)
    assert (stage.light > 0, stage.backlight.reason) == (
        True,
        "unreachable, and it may still be lit",
    )


@on_fake_clock
async def test_an_off_in_mid_clear_does_not_lose_an_open_string_that_was_just_masked():
    stage = await lit("a-hybrid", "fade: 0s")
    await after(stage, "over-current", 2)
    stage.board.repair()
    stage.board.inject("open-led:0")
    clearing = stage.backlight.clear_fault()
    await seconds_until(lambda: stage.light and not stage.backlight.chip.fail.high)
    stage.backlight.set_powered(False)
    await asyncio.gather(clearing, return_exceptions=True)
    stage.backlight.set_powered(True)
    await asyncio.sleep(5)
    assert codes(stage) == ["open-string"]
