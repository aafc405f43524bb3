"""`Health` and `Problems` for each cause, and the counters of resets and outages."""

import asyncio
import re

import pytest

from ledbld.core.errors import FaultPersists
from rig.boards import BOARDS
from rig.clock import on_fake_clock
from rig.scenes import THERMAL, suspend
from rig.stage import Stage, lit

OK = ("ok", [])


def hear(stage):
    """Return a list that gains the health at each change of which the watchers are told."""
    heard = [stage.backlight.health]

    def watcher():
        if (health := stage.backlight.health) != heard[-1]:
            heard.append(health)

    stage.backlight.watchers.append(watcher)
    return heard


async def upset(stage, event):
    stage.board.inject(event)
    await asyncio.sleep(6)
    stage.board.repair()
    await asyncio.sleep(4)


@pytest.mark.parametrize("board", BOARDS)
@on_fake_clock
async def test_a_good_panel_is_ok_throughout_whatever_is_asked_of_it(board):
    stage = await lit(board, "shutdown_after: 1s")
    heard = hear(stage)
    for level in (100, 0, 30):
        await stage.show(level)
    await stage.backlight.clear_fault()
    stage.backlight.set_powered(False)
    await asyncio.sleep(5)
    stage.backlight.set_powered(True)
    await stage.settle()
    await suspend(stage)
    stage.backlight.set_suspended(False)
    await stage.settle()
    counts = stage.backlight.counters.values()
    assert (heard, counts["resets"], counts["outages"]) == ([OK], 0, 0)


@pytest.mark.parametrize(
    ("board", "event", "status", "sentence"),
    [
        ("a-hybrid", "nack", "failed", r"unreachable \(.*no acknowledgement.*\); check its supply"),
        ("a-hybrid", "over-current", "failed", "over-current.*; look for a short.*ledblctl clear"),
        ("a-hybrid", "open-led:3", "degraded", "open LED string; ledblctl clear"),
        ("a-slave", "open-led:3", "degraded", "LED string is open.*; ledblctl strings find"),
        ("a-hybrid", "chatter", "degraded", "FAIL chatters; check its pull-up"),
        ("mc34845", "open-led:3", "failed", "cannot say why.*; look at it, and run ledblctl clear"),
        ("pwm-bare", "celsius:80", "degraded", "thermal.*80 C.*; "),
        ("pwm-bare", "sensor-error", "degraded", "cpu.* is failing"),
    ],
)
@on_fake_clock
async def test_each_cause_has_its_status_and_one_sentence(board, event, status, sentence):
    stage = await lit(board, THERMAL)
    heard = hear(stage)
    stage.board.inject(event)
    await asyncio.sleep(1 if event == "chatter" else 10)
    assert heard[-1] == stage.backlight.health
    assert heard[-1].status == status
    (problem,) = heard[-1].problems
    assert re.search(sentence, problem)
    stage.board.repair()
    stage.board.inject("celsius:30")
    await stage.backlight.clear_fault()
    await asyncio.sleep(30)
    assert heard[-1] == stage.backlight.health == OK


@on_fake_clock
async def test_several_causes_give_a_sentence_each_with_the_failure_first():
    stage = await lit("a-hybrid", THERMAL)
    heard = hear(stage)
    stage.backlight.save_error = "cannot save state.json: No space left on device"
    assert heard[-1].status == "degraded"
    for event in ("celsius:80", "over-current"):
        stage.board.inject(event)
    await asyncio.sleep(10)
    status, (first, second, third) = heard[-1]
    assert (status, "over-current" in first, "80 C" in second) == ("failed", True, True)
    assert third.endswith("No space left on device; check that the disk is mounted and has room")


@on_fake_clock
async def test_watchers_hear_of_a_save_error_once():
    panel, heard = (await lit("pwm-bare")).backlight, []
    panel.watchers.append(lambda: heard.append(panel.save_error))
    for error in ("no room", "no room", ""):
        panel.save_error = error
    assert heard == ["no room", ""]


@on_fake_clock
async def test_a_named_string_is_named_in_its_problem():
    stage = await lit("a-hybrid")
    stage.board.inject("open-led:6")
    await stage.backlight.strings.find_open()
    status, (problem,) = stage.backlight.health
    assert (status, problem.startswith("string 6 is open; repair")) == ("degraded", True)


@pytest.mark.parametrize(
    ("board", "earlier"), [("a-hybrid", "over-current"), ("mc34845", "a fault")]
)
@on_fake_clock
async def test_a_panel_that_lights_again_after_a_resume_is_only_degraded(board, earlier):
    stage = await lit(board)
    stage.board.inject("over-current")
    with pytest.raises(FaultPersists):
        await asyncio.sleep(1)
        await stage.backlight.clear_fault()
    stage.board.repair()
    await suspend(stage)
    stage.backlight.set_suspended(False)
    assert await stage.settle() > 0
    status, (problem,) = stage.backlight.health
    assert (status, f"{earlier} earlier" in problem) == ("degraded", True)


@pytest.mark.parametrize(
    ("events", "resets", "outages", "names_heat"),
    [
        (["reset"] * 3, 3, 0, True),
        (["nack"] * 3, 0, 3, False),
        (["overheat"] * 3, 0, 3, True),
        (["nack", "reset", "nack"], 1, 2, True),
    ],
)
@on_fake_clock
async def test_three_upsets_degrade_it_until_the_first_is_ten_minutes_old(
    events, resets, outages, names_heat
):
    stage = await lit("a-hybrid")
    heard, began = hear(stage), stage.loop.time()
    for event in events:
        assert heard[-1] == OK
        await upset(stage, event)
    status, (problem,) = heard[-1]
    assert (status, "3 times or more within 10 minutes" in problem) == ("degraded", True)
    assert ("overheating" in problem and "shorted LEDs" in problem) == names_heat
    counts = stage.backlight.counters.values()
    assert (counts["resets"], counts["outages"]) == (resets, outages)
    await asyncio.sleep(began + 599 - stage.loop.time())
    assert heard[-1].status == "degraded"
    await asyncio.sleep(7)
    assert heard[-1] == stage.backlight.health == OK


@on_fake_clock
async def test_a_kernel_device_s_upsets_are_not_blamed_on_its_wiring():
    stage = await lit("sysfs")
    heard = hear(stage)
    for level in 20, 40, 60:
        stage.board.inject("nack")
        stage.backlight.set_level(level, 0)
        await asyncio.sleep(1)
        stage.board.repair()
        await asyncio.sleep(5)
    status, (problem,) = heard[-1]
    assert (status, "unless its display was off" in problem) == ("degraded", True)
    assert not any("wiring" in problem for health in heard for problem in health.problems)


@on_fake_clock
async def test_upsets_that_are_far_apart_degrade_nothing_and_a_fourth_prolongs_it():
    stage = await lit("a-hybrid", "refresh: off")
    heard = hear(stage)
    for _ in range(5):
        await asyncio.sleep(300)
        await upset(stage, "reset")
    assert heard == [OK]
    for _ in range(2):
        await upset(stage, "reset")
    await asyncio.sleep(500)
    assert [health.status for health in heard] == ["ok", "degraded"]
    await asyncio.sleep(100)
    assert heard[-1] == OK


@pytest.mark.parametrize("event", ["over-current", "nack"])
@on_fake_clock
async def test_time_in_a_fault_that_darkens_the_panel_is_not_lit_time(event):
    stage = await lit("a-hybrid")
    await stage.show(100)
    await asyncio.sleep(100)
    stage.board.inject(event)
    await asyncio.sleep(300)
    counts = stage.backlight.counters.values()
    assert 100 <= counts["full_light_seconds"] <= counts["lit_seconds"] <= 106


@on_fake_clock
async def test_a_change_in_the_middle_of_a_long_fade_is_told():
    stage = await lit("pwm")
    stage.backlight.set_level(100, 3600)
    heard = hear(stage)
    stage.board.hold_fail(high=True)
    await asyncio.sleep(2)
    assert heard[-1].status == "failed"
    stage.board.repair()
    await asyncio.sleep(1)
    assert (stage.state, heard[-1].status) == ("fading", "degraded")


@on_fake_clock
async def test_a_string_that_is_powered_off_stays_a_problem_beside_a_later_fault():
    stage = await lit("a-hybrid")
    stage.board.inject("open-led:3")
    await stage.backlight.strings.find_open()
    stage.board.inject("chatter")
    await asyncio.sleep(2)
    first, second = stage.backlight.health.problems
    assert (first.startswith("FAIL chatters"), second.startswith("string 3 is open")) == (True,) * 2


@pytest.mark.parametrize("is_named", [True, False])
@on_fake_clock
async def test_a_search_that_finds_the_string_mended_does_not_ask_for_another_search(is_named):
    stage = await lit("a-hybrid")
    stage.board.inject("open-led:3")
    if is_named:
        await stage.backlight.strings.find_open()
    else:
        with pytest.raises(FaultPersists):
            await stage.backlight.clear_fault()
    stage.board.repair()
    assert await stage.backlight.strings.find_open() == []
    assert stage.backlight.health.problems == [
        "an LED string was open, but none that is in use was found open since; run ledblctl clear"
    ]


@pytest.mark.parametrize(("board", "port"), [("sysfs", "device"), ("a-hybrid", "i2c")])
@on_fake_clock
async def test_a_device_that_appears_after_the_daemon_is_not_counted_as_an_outage(board, port):
    stage = Stage(board)
    stage.board.refuse(port)
    stage.start()
    await asyncio.sleep(1)
    assert stage.backlight.health.status == "failed"
    stage.board.repair()
    assert await stage.settle()
    assert stage.backlight.counters.values()["outages"] == 0
    stage.board.inject("nack")
    stage.backlight.set_level(10)
    await asyncio.sleep(1)
    assert stage.backlight.counters.values()["outages"] == 1
