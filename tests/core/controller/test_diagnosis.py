"""What FAIL is found to mean, what is then kept dark, and what the user is told."""

import asyncio

import pytest

from ledbld.core.errors import FaultPersists
from ledbld.sim.ports import Input
from rig.boards import BOARDS
from rig.clock import on_fake_clock
from rig.scenes import lights_for, running, seconds_until, suspend
from rig.stage import lit

SEARCHABLE = ["a-hybrid", "a-slave", "a-no-pwm-pin", "a-pair", "original", "original-smbus"]
# With no PWM pin every start flashes every string, whatever the daemon does.
WITH_PWM_PIN = [name for name in SEARCHABLE if "pwm: P" in BOARDS[name]]
WITH_EN = [name for name in SEARCHABLE if "en: EN" in BOARDS[name]]


async def named(store, board):
    stage = await running(store, board)
    stage.board.inject("open-led:6")
    await asyncio.sleep(5)
    assert await stage.backlight.strings.find_open() == [6]
    return stage


@pytest.mark.parametrize("board", SEARCHABLE)
@pytest.mark.parametrize("apart_ms", [20, 30, 40, 50, 60])
@on_fake_clock
async def test_two_strings_that_open_close_together_are_not_over_current(board, apart_ms):
    stage = await lit(board)
    stage.board.inject("open-led:2")
    await asyncio.sleep(apart_ms / 1000)
    stage.board.inject("open-led:5")
    await asyncio.sleep(10)
    assert "over-current" not in [fault.kind for fault in stage.signals]
    assert (stage.state, stage.light > 0, stage.backlight.health.status) == (
        "on",
        True,
        "degraded",
    )
    with pytest.raises(FaultPersists, match="is open"):
        await stage.backlight.clear_fault()
    assert (stage.fault.kind, stage.state, stage.violations) == ("open-led", "on", [])


@pytest.mark.parametrize("board", WITH_EN)
@on_fake_clock
async def test_over_current_stays_dark_after_a_brief_outage(board):
    stage = await lit(board)
    before = stage.light
    stage.board.inject("over-current")
    await asyncio.sleep(1)
    stage.board.inject("nack")
    await asyncio.sleep(6)
    stage.board.repair()  # so that a restart would light it
    assert set(await lights_for(stage, 70, 0.1)) == {0}
    assert (stage.state, stage.backlight.reason) == ("off", "boost over-current")
    status, problems = stage.backlight.health
    assert (status, "over-current" in problems[-1]) == ("failed", True)
    await stage.backlight.clear_fault()
    assert (await stage.settle(), stage.violations) == (before, [])


@pytest.mark.parametrize("board", WITH_PWM_PIN)
@pytest.mark.parametrize(
    "event", ["resume", "outage", "reset", "dark", "kill", "exit", "kill-dark"]
)
@on_fake_clock
async def test_a_named_string_is_never_driven_to_ovp_again(store, board, event):
    stage = await named(store, board)
    before, runs = stage.board.strings(), stage.board.ovp_runs().count(6)
    if event in ("resume", "kill-dark"):
        await suspend(stage)
    if event == "outage":
        stage.board.refuse("i2c", even_if_open=True)
        await asyncio.sleep(6)
        stage.board.allow("i2c")
    elif event == "reset":
        stage.board.inject("reset")
        await asyncio.sleep(0.2)
        runs = stage.board.ovp_runs().count(6)  # the reset itself powers every string
    elif event == "dark":
        await stage.show(0)
        await stage.show(60)
    elif event != "resume":
        if event == "exit":
            await stage.leave(lit=True)
        stage.kill()
        stage.start()
    stage.backlight.set_suspended(False)
    await asyncio.sleep(70)
    assert (stage.board.strings(), stage.board.ovp_runs().count(6)) == (before, runs)
    assert (stage.fault[:2], stage.violations) == (("open-led", "string 6 is open"), [])


@pytest.mark.parametrize("board", WITH_PWM_PIN)
@on_fake_clock
async def test_a_named_string_keeps_its_name_through_a_failed_clear(store, board):
    stage = await named(store, board)
    with pytest.raises(FaultPersists, match=r"^string 6 is open$"):
        await stage.backlight.clear_fault()
    runs = stage.board.ovp_runs()
    await suspend(stage)
    stage.backlight.set_suspended(False)
    await stage.settle()
    assert (stage.fault.detail, stage.board.ovp_runs()) == ("string 6 is open", runs)
    stage.board.repair()
    await stage.backlight.clear_fault()
    assert (stage.fault.kind, stage.board.strings()[6] > 0) == ("none", True)
    assert stage.violations == []


@on_fake_clock
async def test_the_users_strings_outlast_a_restart_of_the_daemon_while_the_chip_is_down(store):
    stage = await running(store, "a-hybrid")
    await stage.backlight.strings.set_enabled(2, False)
    await stage.backlight.strings.set_trim(3, 50)
    before = stage.board.strings()
    await stage.leave(lit=False)
    stage.kill()
    await stage.start().settle()
    assert (stage.board.strings(), stage.violations) == (before, [])


@on_fake_clock
async def test_a_further_open_string_is_told_beside_the_named_one(store):
    stage = await named(store, "a-hybrid")
    stage.board.inject("open-led:2")
    await asyncio.sleep(1)
    with pytest.raises(FaultPersists, match=r"^string 6 is open, another LED string is open"):
        await stage.backlight.clear_fault()


@pytest.mark.parametrize("board", SEARCHABLE)
@on_fake_clock
async def test_over_current_is_shown_as_dark_with_its_reason(board):
    stage = await lit(board)
    stage.board.inject("over-current")
    await asyncio.sleep(1)
    panel = stage.backlight
    assert (stage.light, panel.state, panel.actual_level, panel.duty_percent) == (0, "off", 0, 0)
    assert panel.reason == "boost over-current, though it may be lit if the FAIL wire is broken"


@on_fake_clock
async def test_an_edge_during_a_reading_of_fail_outranks_the_reading(monkeypatch):
    stage = await lit("pwm")
    read = Input.level

    async def slowly(line):
        level = await read(line)
        stage.board.inject("over-current")
        await asyncio.sleep(0.05)
        return level

    monkeypatch.setattr(Input, "level", slowly)
    assert await stage.backlight.chip.fail.read() == list(stage.settings.plan.fail_pins)


@on_fake_clock
async def test_a_fail_that_returns_after_every_mask_is_noise():
    stage = await lit("a-hybrid")
    masks = []

    async def mask(device):
        masks.append(device)
        stage.board.hold_fail(high=False)
        stage.board.hold_fail(high=True)
        return True

    stage.backlight.chip.backend.waive_open_strings = mask
    stage.board.hold_fail(high=True)
    await asyncio.sleep(5)
    assert (len(masks), "chatters" in stage.backlight.health.problems[0]) == (10, True)


@on_fake_clock
async def test_every_string_switched_off_is_shown_as_dark_with_its_reason():
    panel = (await lit("a-slave")).backlight
    for string in range(8):
        await panel.strings.set_enabled(string, False)
    assert (panel.state, panel.actual_level) == ("off", 0)
    assert (panel.reason, panel.health.status) == ("every string is switched off", "ok")


@on_fake_clock
async def test_with_every_string_open_nothing_is_said_to_work():
    stage = await lit("a-hybrid")
    for string in range(10):
        stage.board.inject(f"open-led:{string}")
    await asyncio.sleep(1)
    with pytest.raises(FaultPersists, match=r"^an LED string is open, or several are$"):
        await stage.backlight.clear_fault()
    assert await stage.backlight.strings.find_open() == list(range(10))
    panel = stage.backlight
    assert (panel.state, panel.actual_level, panel.reason) == ("off", 0, "every string is open")
    status, (problem,) = panel.health
    assert (status, problem.startswith("every LED string is open")) == ("failed", True)


@pytest.mark.parametrize("board", ["a-hybrid", "a-slave"])
@pytest.mark.parametrize("fails_first", [False, True])
@pytest.mark.parametrize(("event", "word"), [("over-current", "current"), ("open-led:3", "open")])
@on_fake_clock
async def test_the_history_says_a_cause_once(board, fails_first, event, word):
    stage = await lit(board)
    stage.board.inject(event)
    await asyncio.sleep(5)
    if fails_first:
        with pytest.raises(FaultPersists):
            await stage.backlight.clear_fault()
    stage.board.repair()
    await stage.backlight.clear_fault()
    assert stage.backlight.history.records[-1].detail.count(word) == 1


@on_fake_clock
async def test_over_current_that_cuts_a_clears_search_short_forgets_no_named_string(store):
    stage = await named(store, "a-hybrid")
    clearing = stage.backlight.clear_fault()
    await seconds_until(lambda: not stage.backlight.chip.held_strings.enabled)
    stage.board.inject("over-current")
    with pytest.raises(FaultPersists, match="current limit"):
        await clearing
    assert stage.backlight.controller.diagnosis.open_strings == {6}


@on_fake_clock
async def test_a_clear_that_also_ends_an_outage_signals_only_the_end_of_both():
    stage = await lit("a-hybrid")
    for event in ("open-led:3", "nack"):
        stage.board.inject(event)
        await asyncio.sleep(6)
    stage.board.repair()
    await stage.backlight.clear_fault()
    assert [fault.kind for fault in stage.signals] == ["fail-pin", "unreachable", "none"]
