"""FAIL, clearing, and chips that do not answer."""

import asyncio
from itertools import pairwise

import pytest

from ledbld.core.errors import FaultPersists, Unreachable
from rig.boards import BOARDS
from rig.clock import on_fake_clock
from rig.scenes import kinds
from rig.stage import Stage, lit

MONITORED = [name for name, keys in BOARDS.items() if "fail" in keys]
DIAGNOSED = [name for name in MONITORED if "i2c" in BOARDS[name]]
# There a rise of FAIL may be a reset, so the daemon looks into it unasked.
WITH_UNUSED_STRINGS = [name for name in DIAGNOSED if "strings" in BOARDS[name]]


async def broken(board, event):
    stage = await lit(board)
    stage.healthy_light = stage.light
    stage.board.inject(event)
    await asyncio.sleep(0.1)
    return stage


@pytest.mark.parametrize("board", sorted(set(MONITORED) - set(WITH_UNUSED_STRINGS)))
@on_fake_clock
async def test_a_fault_is_signalled_once_logged_and_stays_until_cleared(board, caplog):
    stage = await broken(board, "open-led:0")
    stage.board.repair()
    await stage.show(0)
    await stage.show(60)
    await asyncio.sleep(60)
    assert kinds(stage.signals) == ["fail-pin"]
    assert caplog.text.count("fail-pin: FAIL is high") == 1
    await stage.backlight.clear_fault()
    assert await stage.settle() == stage.healthy_light
    assert kinds(stage.signals) == ["fail-pin", "none"]
    (entry,) = stage.backlight.history.records
    assert 0 < entry.start_us <= entry.end_us
    assert stage.violations == []


@pytest.mark.parametrize("board", DIAGNOSED)
@on_fake_clock
async def test_an_open_string_that_remains_is_named_and_the_rest_are_lit(board):
    stage = await broken(board, "open-led:7")
    for _ in range(2):
        with pytest.raises(FaultPersists, match="string is open"):
            await stage.backlight.clear_fault()
    await stage.settle()
    assert kinds(stage.signals) == ["fail-pin", "open-led"]
    assert 0.85 * stage.healthy_light < stage.light < stage.healthy_light
    stage.board.inject("open-led:1")
    await asyncio.sleep(0.1)
    further = ["fail-pin", "open-led"] if board in WITH_UNUSED_STRINGS else ["fail-pin"]
    assert (kinds(stage.signals)[2:], stage.violations) == (further, [])


@pytest.mark.parametrize("board", DIAGNOSED)
@on_fake_clock
async def test_over_current_is_told_from_an_open_string(board):
    stage = await broken(board, "over-current")
    with pytest.raises(FaultPersists, match="current limit"):
        await stage.backlight.clear_fault()
    await asyncio.sleep(0.001)  # a refresh over a shared bus takes some turns of the loop
    assert (stage.fault.kind, stage.state, stage.light) == ("over-current", "off", 0)
    stage.board.repair()
    if "en:" not in BOARDS[board]:
        with pytest.raises(FaultPersists, match="cycle the chip's supply"):
            await stage.backlight.clear_fault()
    else:
        await stage.backlight.clear_fault()
        assert await stage.settle() == stage.healthy_light
        assert stage.backlight.history.records[-1].detail.count("current") == 1
    assert stage.violations == []


@pytest.mark.parametrize("board", sorted(set(MONITORED) - set(DIAGNOSED)))
@on_fake_clock
async def test_a_chip_that_cannot_tell_the_cause_reports_what_fail_shows(board):
    stage = await broken(board, "open-led:0")
    with pytest.raises(FaultPersists, match="still high after a restart"):
        await stage.backlight.clear_fault()
    await asyncio.sleep(1)
    assert kinds(stage.signals) == ["fail-pin"]
    assert stage.violations == []


@pytest.mark.parametrize("board", ["a-slave", "mc34845-wake"])
@on_fake_clock
async def test_clearing_a_dark_panel_is_no_false_success(board):
    stage = await broken(board, "open-led:0")
    stage.backlight.set_powered(False)
    await stage.settle()
    stage.forget_trace()
    with pytest.raises(FaultPersists):
        await stage.backlight.clear_fault()
    assert await stage.settle() == 0
    assert max(light for _, light in stage.lights) < 0.005


@pytest.mark.parametrize(("event", "kind"), [("open-led:0", "open-led"), ("reset", "none")])
@on_fake_clock
async def test_going_dark_in_an_unasked_restart_puts_the_diagnosis_off(event, kind):
    stage = await broken("a-slave", event)
    stage.backlight.set_powered(False)
    await asyncio.sleep(600)
    assert (stage.fault.kind, stage.light) == ("fail-pin", 0)
    stage.backlight.set_powered(True)
    await asyncio.sleep(10)
    assert (stage.fault.kind, stage.violations) == (kind, [])


@on_fake_clock
async def test_a_fault_names_its_device():
    stage = await broken("a-pair", "open-led:12")
    assert stage.fault.detail == "FAIL is high on device 1"
    with pytest.raises(FaultPersists, match="open on device 1"):
        await stage.backlight.clear_fault()


@on_fake_clock
async def test_a_string_that_is_open_from_the_start_is_reported():
    stage = Stage("a-hybrid")
    stage.board.inject("open-led:0")
    await stage.start().settle()
    assert kinds(stage.signals) == ["fail-pin"]


@on_fake_clock
async def test_a_glitch_on_fail_is_ignored():
    stage = await lit("a-slave")
    stage.forget_trace()
    stage.board.inject("chatter")
    await asyncio.sleep(0.015)
    stage.board.repair()
    await asyncio.sleep(1)
    assert any(line["op"] == "input" and line["value"] for line in stage.trace)
    assert stage.signals == []


@on_fake_clock
async def test_a_chattering_fail_gives_one_fault(caplog):
    stage = await lit("a-slave")
    stage.loop.lateness = iter([0, 0.0003, 0.0007] * 10_000).__next__
    stage.board.inject("chatter")
    await asyncio.sleep(10)
    assert kinds(stage.signals) == kinds(stage.backlight.history.records) == ["fail-pin"]
    assert len(caplog.records) <= 2  # the first pulse passes for a reset


@on_fake_clock
async def test_two_pins_that_take_turns_give_two_faults(monkeypatch):
    stage = await lit("a-pair")
    monkeypatch.setattr(stage.model, "fail", lambda device, now: int(now * 10) % 2 == device)
    monkeypatch.setattr(stage.model, "next_change", lambda now: now + 0.01)
    stage.board.repair()
    await asyncio.sleep(10)
    assert len(stage.signals) == 2
    assert stage.fault.detail == "FAIL is high on devices 0, 1"


@on_fake_clock
async def test_overlapping_clears_share_one_recovery():
    stage = await broken("a-hybrid", "open-led:0")
    stage.board.repair()
    first = stage.backlight.clear_fault()
    await asyncio.sleep(0.1)
    assert all(stage.backlight.clear_fault() is first for _ in range(5))
    await first
    assert (stage.state, kinds(stage.signals)) == ("on", ["fail-pin", "none"])


@on_fake_clock
async def test_a_level_asked_during_a_clear_is_the_one_restored():
    stage = await lit("a-slave")
    wanted = await stage.show(20)
    await stage.show(90)
    clearing = stage.backlight.clear_fault()
    await asyncio.sleep(0.4)
    stage.forget_trace()
    stage.backlight.set_level(20)
    await clearing
    assert await stage.settle() == max(light for _, light in stage.lights) == wanted


@on_fake_clock
async def test_a_silent_chip_is_retried_with_back_off_and_comes_back_by_itself(caplog):
    stage = await lit("a-slave")
    wanted = await stage.show(80)
    await stage.show(30)
    stage.board.inject("nack")
    stage.forget_trace()
    stage.backlight.set_level(80)
    await asyncio.sleep(30)
    assert (stage.state, stage.light, stage.backlight.actual_level) == ("unreachable", 0, 0)
    tries = [line["t"] for line in stage.trace if line.get("pin") == "en" and line["value"]]
    gaps = [later - earlier for earlier, later in pairwise(tries)]
    assert gaps[0] < 0.7 and 2.5 <= gaps[-1] < 2.6  # each try asks for 500 ms
    with pytest.raises(Unreachable, match="no acknowledgement"):
        await stage.backlight.clear_fault()
    stage.board.repair()
    assert await stage.settle() == wanted
    assert kinds(stage.signals) == ["unreachable", "none"]
    assert caplog.text.count("unreachable") == 1
    assert stage.violations == []


@on_fake_clock
async def test_being_unreachable_clears_no_fault():
    stage = await broken("a-slave", "open-led:0")
    stage.board.inject("nack")
    await asyncio.sleep(6)
    stage.board.repair()
    await stage.settle()
    assert kinds(stage.signals) == ["fail-pin", "unreachable", "fail-pin"]


@on_fake_clock
async def test_the_history_keeps_the_latest_64():
    stage = await lit("mc34845")
    for _ in range(70):
        stage.board.inject("open-led:0")
        await asyncio.sleep(0.1)
        stage.board.repair()
        await stage.backlight.clear_fault()
    history = stage.backlight.history.records
    assert [f.start_us for f in history] == [f.start_us for f in stage.signals[::2]][-64:]
    assert len(history) == 64


@pytest.mark.parametrize("board", DIAGNOSED)
@on_fake_clock
async def test_a_known_open_string_hides_no_further_fault_after_a_resume(board):
    stage = await broken(board, "open-led:3")
    with pytest.raises(FaultPersists):
        await stage.backlight.clear_fault()
    for suspended in (True, False):
        stage.backlight.set_suspended(suspended)
        await asyncio.sleep(5)
    assert kinds(stage.signals) == ["fail-pin", "open-led"]
    stage.board.inject("over-current")
    await asyncio.sleep(0.1)
    assert (kinds(stage.signals)[2:3], stage.violations) == (["fail-pin"], [])


@pytest.mark.parametrize("board", DIAGNOSED)
@on_fake_clock
async def test_the_log_names_the_over_current_that_has_darkened_the_panel(board, caplog):
    stage = await broken(board, "over-current")
    await asyncio.sleep(10)
    assert stage.light == 0
    assert caplog.text.count("the boost converter is over its current limit") == 1


@pytest.mark.parametrize("board", [name for name in DIAGNOSED if "en:" in BOARDS[name]])
@on_fake_clock
async def test_over_current_that_trips_again_after_a_resume_is_told(board, caplog):
    stage = await broken(board, "over-current")
    with pytest.raises(FaultPersists):
        await stage.backlight.clear_fault()
    stage.board.repair()
    for suspended in (True, False):
        stage.backlight.set_suspended(suspended)
        await asyncio.sleep(5)
    assert stage.state == "on"
    states = []
    stage.backlight.watchers.append(lambda: states.append(stage.state))
    stage.board.inject("over-current")
    await asyncio.sleep(1)
    assert (states[-1], stage.light) == ("off", 0)
    assert caplog.text.count("over-current again") == 1
