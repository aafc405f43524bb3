"""`auto_clear` runs `ClearFault` a few times for a panel that a fault has left dark."""

import asyncio
from itertools import pairwise

import pytest

from ledbld.config import ConfigError
from ledbld.core.errors import FaultPersists
from rig.clock import on_fake_clock
from rig.scenes import (
    lights_for,
    lit_strings,
    open_every_string,
    running,
    seconds_until,
    starts,
    suspend,
)
from rig.stage import lit, settings_of

AUTO = "auto_clear: 10s"
BOARDS = ["a-hybrid", "a-slave", "a-pair", "a-manual", "mc34845", "mc34845-wake", "pwm"]


async def tripped(board="mc34845", extra=AUTO):
    stage = await lit(board, extra)
    stage.healthy_light = stage.light
    stage.forget_trace()
    stage.board.inject("over-current")
    await asyncio.sleep(0.5)
    return stage


def tries(caplog):
    return caplog.text.count("auto_clear: clearing the fault")


@pytest.mark.parametrize("board", BOARDS)
@on_fake_clock
async def test_a_fault_whose_cause_has_gone_is_cleared_after_the_wait(board, caplog):
    stage = await tripped(board)
    stage.board.repair()
    assert 9.5 < await seconds_until(lambda: tries(caplog), every_s=0.1) < 10
    await asyncio.sleep(10)
    assert (stage.light, stage.fault.kind) == (stage.healthy_light, "none")
    assert (stage.backlight.health.status, stage.violations) == ("ok", [])
    assert "try 1 of 5" in caplog.text


@pytest.mark.parametrize("board", BOARDS)
@on_fake_clock
async def test_the_wait_doubles_and_it_gives_up_after_five_tries(board, caplog):
    stage = await tripped(board)
    told = []
    stage.backlight.watchers.append(lambda: told.append(stage.backlight.health.problems))
    waits = [
        await seconds_until(lambda n=n: tries(caplog) > n, within_s=400, every_s=0.5)
        for n in range(6)
    ]
    assert waits == pytest.approx([10, 20, 40, 80, 160, float("inf")], abs=4)
    assert caplog.text.count("gives up after 5 tries") == 1
    assert "auto_clear gave up" in told[-1][0]
    assert (stage.light, stage.violations) == (0, [])


@on_fake_clock
async def test_a_manual_clear_renews_the_tries(caplog):
    stage = await tripped()
    await asyncio.sleep(1000)
    with pytest.raises(FaultPersists):
        await stage.backlight.clear_fault()
    assert "gave up" not in stage.backlight.health.problems[0]
    assert await seconds_until(lambda: tries(caplog) == 6) == pytest.approx(10, abs=0.5)
    await asyncio.sleep(1000)
    assert tries(caplog) == 10


@pytest.mark.parametrize(("healthy_s", "wait_s"), [(590, 20), (610, 10)])
@on_fake_clock
async def test_ten_healthy_minutes_renew_the_tries_and_fewer_do_not(caplog, healthy_s, wait_s):
    stage = await tripped()
    stage.board.repair()
    await seconds_until(lambda: stage.light)
    await asyncio.sleep(healthy_s)
    stage.board.inject("over-current")
    assert await seconds_until(lambda: tries(caplog) == 2) == pytest.approx(wait_s, abs=0.5)


@on_fake_clock
async def test_an_open_string_does_not_keep_the_tries_from_being_renewed(caplog):
    stage = await lit("a-hybrid", AUTO)
    for _ in range(2):
        stage.board.inject("over-current")
        await asyncio.sleep(0.5)
        stage.board.repair()
        stage.board.inject("open-led:3")
        await asyncio.sleep(700)
        assert (stage.light > 0, stage.fault.kind) == (True, "open-led")
    assert caplog.text.count("try 1 of 5") == 2


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("way", ["off", "level", "suspend"])
@on_fake_clock
async def test_it_never_lights_a_panel_that_is_meant_to_be_dark(board, way, caplog):
    stage = await tripped(board)
    panel = stage.backlight
    stage.board.repair()
    darken = {"off": panel.set_powered, "level": lambda lit: panel.set_level(60 * lit)}
    set_lit = darken.get(way, lambda lit: panel.set_suspended(not lit))
    set_lit(False)
    await asyncio.sleep(1)
    stage.forget_trace()
    await asyncio.sleep(100)
    assert (tries(caplog), {light for _, light in stage.lights} - {0}) == (0, set())
    set_lit(True)
    await asyncio.sleep(20)
    assert (stage.light, stage.violations) == (stage.healthy_light, [])


@pytest.mark.parametrize("board", ["a-slave", "mc34845"])
@on_fake_clock
async def test_off_in_the_middle_of_a_try_keeps_the_panel_dark(board, caplog):
    stage = await tripped(board)
    stage.board.repair()
    await seconds_until(lambda: tries(caplog), every_s=0.001)
    stage.backlight.set_powered(False, 0)
    assert set(await lights_for(stage, 5, 0.005)) == {0}


@on_fake_clock
async def test_one_try_names_an_open_string_which_is_then_left_alone(caplog):
    stage = await lit("a-hybrid", AUTO)
    stage.board.inject("open-led:3")
    await asyncio.sleep(30)
    stage.forget_trace()
    await asyncio.sleep(3000)
    assert (tries(caplog), starts(stage), stage.fault.detail) == (1, [], "string 3 is open")
    assert (lit_strings(stage), stage.violations) == ([0, 1, 2, 4, 5, 6, 7, 8, 9], [])


@pytest.mark.parametrize("board", ["a-hybrid", "a-slave", "a-pair", "original", "mc34845"])
@pytest.mark.parametrize("open_s", [1, 15, 100])
@on_fake_clock
async def test_the_light_returns_after_the_connector_was_open(board, open_s):
    stage = await lit(board, AUTO)
    before = stage.board.strings()
    open_every_string(stage)
    await asyncio.sleep(open_s)
    assert stage.light == 0
    stage.board.repair()
    await asyncio.sleep(80)
    assert (stage.board.strings(), stage.backlight.health.status) == (before, "ok")
    assert stage.violations == []


@on_fake_clock
async def test_ten_lit_minutes_renew_the_tries_though_the_fault_was_never_cleared(caplog):
    stage = await tripped("a-hybrid")
    await asyncio.sleep(1000)
    stage.board.repair()
    await suspend(stage)
    stage.backlight.set_suspended(False)
    await asyncio.sleep(7200)
    assert (tries(caplog), stage.light) == (5, stage.healthy_light)
    stage.board.inject("over-current")
    await asyncio.sleep(1)
    stage.board.repair()
    await asyncio.sleep(15)
    assert (tries(caplog), stage.light) == (6, stage.healthy_light)


@on_fake_clock
async def test_each_try_is_recorded_with_its_result_and_so_is_giving_up():
    stage = await tripped("a-hybrid")
    await asyncio.sleep(15)
    stage.board.repair()
    await asyncio.sleep(30)
    stage.board.inject("over-current")
    await asyncio.sleep(1000)
    events = stage.backlight.record.events
    assert {event.kind for event in events} == {"auto-clear"}
    assert [event.sentence.partition(":")[0] for event in events] == [
        "the fault outlasted try 1 of auto_clear",
        "auto_clear cleared the fault at try 2",
        *(f"the fault outlasted try {n} of auto_clear" for n in (3, 4, 5)),
        "auto_clear gave up after 5 tries",
    ]


@on_fake_clock
async def test_a_panel_whose_strings_were_all_found_open_is_tried_again(caplog):
    stage = await lit("a-hybrid", AUTO)
    before = stage.light
    for string in range(10):
        stage.board.inject(f"open-led:{string}")
    await stage.backlight.strings.find_open()
    stage.board.repair()
    await asyncio.sleep(15)
    assert (tries(caplog), stage.light, stage.fault.kind) == (1, before, "none")


@on_fake_clock
async def test_a_restart_of_the_daemon_does_not_end_the_tries(store):
    stage = await running(store, "a-hybrid", AUTO)
    before = stage.light
    stage.board.inject("over-current")
    await asyncio.sleep(15)
    stage.kill()
    stage.board.repair()
    stage.start()
    await asyncio.sleep(15)
    assert (stage.light, stage.fault.kind) == (before, "none")


@on_fake_clock
async def test_resumes_and_outages_do_not_renew_the_tries(caplog):
    stage = await tripped("a-hybrid", "auto_clear: 1s")
    for _ in range(5):
        await asyncio.sleep(40)
        await suspend(stage)
        stage.backlight.set_suspended(False)
    assert tries(caplog) == 5


@on_fake_clock
async def test_a_reload_switches_it_on_and_off_without_restarting_the_chip(caplog):
    stage = await tripped(extra="")
    await asyncio.sleep(100)
    assert (tries(caplog), starts(stage)) == (0, [])
    await stage.reload("mc34845", AUTO)
    await asyncio.sleep(35)
    assert [round(b - a) for a, b in pairwise(starts(stage))] == [1, 20, 1]
    await stage.reload("mc34845", "auto_clear: off")
    await asyncio.sleep(1000)
    assert tries(caplog) == 2


@on_fake_clock
async def test_it_costs_a_healthy_panel_no_wake_up():
    stage = await tripped()
    stage.board.repair()
    await asyncio.sleep(20)
    wake_ups = stage.loop.wake_ups
    await asyncio.sleep(3000)
    assert stage.loop.wake_ups == wake_ups + 1


@pytest.mark.parametrize("value", ["0", "50ms", "-1s", "25h", "soon", "true", "[10s]", ".nan"])
def test_a_bad_value_is_refused_with_its_file_and_line(value):
    with pytest.raises(ConfigError) as raised:
        settings_of("mc34845", f"auto_clear: {value}")
    (error,) = raised.value.errors
    assert ".yaml:2" in error
    assert "auto_clear" in error
