"""The schedule under clocks that jump, stop, or have never been set. The zone is Berlin's."""

import asyncio

import pytest

from rig.calendar import Calendar
from rig.clock import on_fake_clock
from rig.scenes import suspend
from rig.stage import Stage, lit

BOARD = "pwm"
NIGHT = "schedule: [{from: 22:00, to: 6:00, screen: off}]"


async def switchings(start, windows, hours):
    """Return when the panel went dark or lit, by the local clock with its offset."""
    with Calendar(start) as calendar:
        stage, seen = await lit(BOARD, f"fade: 0ms, schedule: [{windows}]"), []
        was_lit = stage.light > 0

        def note():
            nonlocal was_lit
            if was_lit != (stage.light > 0):
                was_lit = not was_lit
                seen.append(f"{'lit' if was_lit else 'dark'} {calendar.now:%a %H:%M:%S%z}"[:-2])

        stage.backlight.watchers.append(note)
        await asyncio.sleep(3600 * hours)
        return seen


@pytest.mark.parametrize(
    ("start", "windows", "hours", "expected"),
    [
        pytest.param(
            "2025-12-31 20:00",
            "{from: 23:59:30, to: 0:00:30, screen: off}",
            8,
            ["dark Wed 23:59:30+01", "lit Thu 00:00:30+01"],
            id="midnight",
        ),
        pytest.param(
            "2026-01-05 20:00",
            "{from: 23:00, to: 24:00, screen: off}, {to: 1:00, screen: off}",
            8,
            ["dark Mon 23:00:00+01", "lit Tue 01:00:00+01"],
            id="two windows that meet at midnight",
        ),
        pytest.param(
            "2026-01-08 12:00",
            "{days: weekend, screen: off}, {days: [fri, sun], from: 6pm, to: 7am, screen: off}",
            7 * 24,
            ["dark Fri 18:00:00+01", "lit Mon 07:00:00+01"],
            id="the weekend",
        ),
        pytest.param(
            "2026-03-29 00:30",
            "{from: 1:00, to: 2:30, screen: off}",
            4,
            ["dark Sun 01:00:00+01", "lit Sun 03:00:00+02"],
            id="an end in the skipped hour",
        ),
        pytest.param(
            "2026-03-29 00:30",
            "{from: 2:30, to: 4:00, screen: off}",
            4,
            ["dark Sun 03:00:00+02", "lit Sun 04:00:00+02"],
            id="a start in the skipped hour",
        ),
        pytest.param(
            "2026-03-29 00:30", "{from: 2:10, to: 2:50, screen: off}", 4, [], id="a skipped window"
        ),
        pytest.param(
            "2026-10-25 01:30",
            "{from: 22:00, to: 2:30, screen: off}",
            4,
            ["lit Sun 02:30:00+02", "dark Sun 02:00:00+01", "lit Sun 02:30:00+01"],
            id="an end in the repeated hour",
        ),
        pytest.param(
            "2026-10-25 01:30",
            "{from: 2:30, to: 4:00, screen: off}",
            4,
            [
                *("dark Sun 02:30:00+02", "lit Sun 02:00:00+01"),
                *("dark Sun 02:30:00+01", "lit Sun 04:00:00+01"),
            ],
            id="a start in the repeated hour",
        ),
        pytest.param(
            "2026-10-24 21:00",
            "{from: 22:00, to: 6:00, screen: off}",
            12,
            ["dark Sat 22:00:00+02", "lit Sun 06:00:00+01"],
            id="a night of nine hours",
        ),
    ],
)
@on_fake_clock
async def test_the_panel_switches_by_the_local_clock(start, windows, hours, expected):
    assert await switchings(start, windows, hours) == expected


@pytest.mark.parametrize("after_s", [0.1, 31, 59.9])
@pytest.mark.parametrize(
    ("there", "back"),
    [
        (lambda clock: clock.move_to("Asia/Kathmandu"), lambda clock: clock.move_to("UTC")),
        (lambda clock: clock.step(5 * 3600 + 17), lambda clock: clock.step(-5 * 3600)),
        (lambda clock: clock.step(-17 * 3600 - 17), lambda clock: clock.step(400 * 86400 + 43200)),
    ],
    ids=["time zone", "forward and back", "back and forward"],
)
@on_fake_clock
async def test_a_change_of_the_clock_is_followed_within_a_minute(there, back, after_s):
    with Calendar("2026-01-05 20:00") as calendar:
        stage = Stage(BOARD, f"{NIGHT}, fade: 0ms").start()
        await asyncio.sleep(after_s)
        there(calendar)
        await asyncio.sleep(60)
        assert stage.light == 0
        back(calendar)
        await asyncio.sleep(60)
        assert stage.light > 0


@on_fake_clock
async def test_a_clock_that_was_never_set_applies_no_window_and_is_a_problem(caplog):
    with Calendar("1970-01-01 01:00") as calendar:
        stage = await lit(BOARD, NIGHT)
        panel, reported = stage.backlight, []
        await asyncio.sleep(600)
        assert (stage.light > 0, panel.health.status) == (True, "degraded")
        assert [problem.code for problem in panel.problems] == ["clock"]
        assert caplog.text.count(panel.problems[0].sentence) == 1
        assert panel.feature("schedule").outlook()[1:] == (None, None, None)
        panel.watchers.append(lambda: reported.append(panel.health.status))
        calendar.set("2023-12-31 23:58")
        await asyncio.sleep(119)
        assert stage.light > 0
        await asyncio.sleep(2)
        assert (stage.light, reported[-1]) == (0, "ok")


@on_fake_clock
async def test_an_unset_clock_is_no_problem_without_a_schedule():
    with Calendar("1970-01-01 01:00"):
        stage = await lit(BOARD, NIGHT)
        await stage.reload(BOARD, "idle: manual")
        assert stage.backlight.problems == []


@pytest.mark.parametrize(("hours", "level"), [(55, 0), (48, 60), (64, 10)])
@on_fake_clock
async def test_after_a_suspend_across_several_boundaries_the_first_light_is_right(hours, level):
    windows = NIGHT.replace("]", ", {from: 11:00, to: 13:00, max_level: 10}]")
    with Calendar("2026-01-05 20:00"):
        stage = await lit(BOARD, windows)
        right = await stage.show(level)
        await stage.show(60)
        await suspend(stage)
        stage.forget_trace()
        stage.loop.asleep_s += 3600 * hours
        stage.backlight.set_suspended(False)
        await asyncio.sleep(1)
        assert max([stage.light, *(light for _, light in stage.lights)]) == stage.light == right


@on_fake_clock
async def test_a_skip_does_not_reach_the_next_night_through_a_suspend():
    with Calendar("2026-01-05 23:00"):
        stage = await lit(BOARD, NIGHT)
        stage.backlight.feature("schedule").skip(True)
        await suspend(stage)
        stage.loop.asleep_s += 24 * 3600
        stage.backlight.set_suspended(False)
        assert await stage.settle() == 0


@on_fake_clock
async def test_a_skip_that_has_ended_does_not_return_with_the_clock():
    with Calendar("2026-01-06 05:59") as calendar:
        stage = await lit(BOARD, NIGHT)
        stage.backlight.feature("schedule").skip(True)
        await asyncio.sleep(120)
        calendar.step(-3600)
        await asyncio.sleep(61)
        assert stage.light == 0


@on_fake_clock
async def test_a_skip_outlasts_the_hour_that_repeats():
    with Calendar("2026-10-25 02:45") as calendar:
        stage = await lit(BOARD, "schedule: [{from: 2:30, to: 6:00, screen: off}]")
        stage.backlight.feature("schedule").skip(True)
        await calendar.until("2026-10-25 05:00")
        assert stage.light > 0


@on_fake_clock
async def test_schedules_wake_the_daemon_once_a_minute():
    with Calendar("2026-01-05 12:00:07"):
        stages = [await lit(BOARD, f"{NIGHT}, idle: {{presence: PIR}}") for _ in range(3)]
        await asyncio.sleep(60)
        before = stages[0].loop.wake_ups
        await asyncio.sleep(3600)
        assert stages[0].loop.wake_ups - before == 60 + 1  # and once for this test
