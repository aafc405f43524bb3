"""A wall panel's night, through ledblctl and busctl on the real daemon."""

import json
import signal
from pathlib import Path

import pytest

from rig import calendar
from rig.daemon import CallFailed, wait_until
from rig.setups import assert_clean, config, pwm

EXAMPLE = (Path(__file__).parents[2] / "config/wall-panel.yaml").read_text(encoding="utf-8")
AT_NIGHT = "2026-01-06 03:00"
BLANK = f"{pwm()}, schedule: [{{days: [sun-thu], from: 22:30, to: 6:30, screen: blank}}]"
STALLS = """
import random, time; from ledbld.core import timetable
run_at, rng = timetable.run_at, random.Random(0)
timetable.run_at = lambda *arguments: time.sleep(rng.choice([0, 0, 0.02])) or run_at(*arguments)
"""
"""Makes the daemon lose its processor now and then, just after it has read the clock."""


@pytest.fixture
def at(start_daemon):
    def start(time, text, preamble="", **options):
        preamble += calendar.preamble(time)
        daemon = start_daemon(text, preamble=preamble, can_skip=True, **options)
        daemon.settle()
        return daemon

    return start


def test_the_example_is_dark_after_a_power_cut_at_night_until_somebody_comes(at, ledblctl):
    daemon = at(AT_NIGHT, EXAMPLE)
    daemon.skip(5)
    assert ledblctl("status").out.startswith(
        "60% asked, 0% shown: dark (blanked by the schedule until 06:45)\n"
    )
    assert ledblctl("health").status == 0
    assert not any(line["value"] for line in daemon.trace() if line["op"] == "sysfs")
    for arrival, departure in ("presence:on", "presence:off"), ("key:toggle", "touch"):
        daemon.inject(arrival)
        daemon.skip(5)
        assert daemon.get("Reason") == "limited by the schedule until 06:45"
        assert daemon.get("ActualBrightness") == pytest.approx(15, abs=1)
        is_near = arrival == "presence:on"
        assert f"{'somebody' if is_near else 'nobody'} is near" in ledblctl("auto").out
        daemon.inject(departure)
        daemon.skip(16)
        assert daemon.output() == 0
    assert_clean(daemon.log)


def test_the_window_is_shown_skipped_and_resumed(at, ledblctl, client):
    daemon = at(AT_NIGHT, config(BLANK))
    shown = json.loads(ledblctl("schedule --json").out)
    assert shown.pop("time").startswith("2026-01-06T03:00:")
    assert shown == {
        "name": "panel",
        "schedule": "active",
        "window": {
            "days": ["mon", "tue", "wed", "thu", "sun"],
            "from": "22:30",
            "to": "06:30",
            "screen": "blank",
            "wake_for": 30,
            "max_level": 100,
        },
        "next_change": "2026-01-06T06:30:00",
        "next_window": None,
    }
    assert ledblctl("schedule skip") == (0, "", "")
    wait_until(daemon.output)
    assert json.loads(ledblctl("status --json").out)["schedule"] == "skipped"
    window, _, change = ledblctl("schedule").out.splitlines()
    assert window.endswith("sun-thu from 22:30 to 06:30: screen blank, wakes for 30 s (skipped)")
    assert change == "next change  tue 2026-01-06 22:30: screen blank, wakes for 30 s"
    assert json.loads(ledblctl("schedule resume --json").out)["schedule"] == "active"
    wait_until(lambda: not daemon.output())


def test_each_change_of_the_window_is_signalled(at, spawn_ledblctl):
    daemon = at(
        "2026-01-06 05:00", config(f"{pwm()}, schedule: [{{from: 6am, to: 7am, screen: on}}]")
    )
    watch = spawn_ledblctl("watch", "--json")
    for state in "none", "active", "none":
        assert json.loads(watch.next_line())["schedule"] == state
        daemon.skip(3600)


def test_a_skip_with_no_window_in_force_says_so(at, ledblctl):
    at("2026-01-06 12:00", config(BLANK))
    assert ledblctl("schedule skip") == (
        0,
        "",
        "ledblctl: no window is in force, so nothing is skipped\n",
    )


def test_an_unset_clock_is_shown(at, ledblctl):
    daemon = at("1970-01-01 01:00", config(BLANK))
    assert daemon.get("ProblemCodes") == ["clock"]
    assert "problem      the clock says 1970 and has never been set" in ledblctl("schedule").out


def test_without_a_schedule_each_command_names_the_cause(daemon, ledblctl):
    for line in "schedule", "schedule skip", "--backlight a-rear schedule":
        assert ledblctl(line).failed_with("has no schedule in its configuration")
    assert daemon.get("Schedule", interface="Auto1") == "none"
    with pytest.raises(CallFailed, match="has no `schedule` in its configuration"):
        daemon.call("SkipSchedule", "b", "true", interface="Auto1")


def test_hold_keeps_a_blank_window_lit_with_no_idle(at, spawn_ledblctl):
    daemon = at(AT_NIGHT, config(BLANK))
    holder = spawn_ledblctl("hold", "cat")
    wait_until(daemon.output)
    daemon.skip(600)
    assert daemon.output() > 0
    holder.stdin.close()
    wait_until(lambda: (daemon.skip(31), daemon.output())[1] == 0)


def test_a_reload_that_fails_changes_nothing(at, ledblctl):
    daemon = at(AT_NIGHT, config(BLANK))
    ledblctl("schedule skip")
    daemon.rewrite(config(BLANK.replace("22:30", "1350")))
    assert ledblctl("reload").failed_with(
        "ledbld.yaml:2: panel: schedule[0].from 1350 is ambiguous"
    )
    assert (daemon.get("Schedule", interface="Auto1"), daemon.output() > 0) == ("skipped", True)


def test_a_skip_outlasts_a_crash_under_systemd_and_not_a_reboot(at, ledblctl, systemd):
    daemon = at(AT_NIGHT, config(BLANK), env={"NOTIFY_SOCKET": systemd.path})
    systemd.until("READY=1")
    ledblctl("schedule skip")
    daemon.stop(signal.SIGKILL)
    systemd.restart(daemon)
    assert daemon.get("Schedule", interface="Auto1") == "skipped"
    daemon.stop()
    del daemon.env["NOTIFY_SOCKET"]
    assert daemon.start().get("Schedule", interface="Auto1") == "active"


def test_schedules_wake_the_daemon_once_a_minute_even_on_a_busy_machine(at):
    both = config(BLANK, rear=BLANK.replace("channel: 0", "channel: 1"))
    daemon = at(AT_NIGHT, both, preamble=STALLS)
    daemon.skip(90)
    assert daemon.skip(600) == 10


def test_a_reload_that_drops_a_kernel_s_light_at_night_hands_it_back_lit(
    start_daemon, kernel_lights, ledblctl
):
    lcd = kernel_lights.add("lcd")
    night = "chip: sysfs, idle: manual, schedule: [{to: 6:00, screen: off, max_level: 5}]"
    daemon = start_daemon(
        config(night), preamble=kernel_lights.preamble + "\n" + calendar.preamble(AT_NIGHT)
    )
    lcd.wait_for(0, 4)
    daemon.rewrite("backlights: {}")
    assert ledblctl("reload").status == 0
    assert lcd.state == (72, 0)
    assert_clean(daemon.log)
