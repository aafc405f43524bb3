"""--all, a repeated --backlight and --json, against the real daemon."""

import json
import re

from ledbld.cli.reading import KEYS
from rig.daemon import TIMEOUT_S, wait_until

NAMES = ["panel", "a-rear"]


def levels(daemon):
    return [daemon.get("Brightness", on=name) for name in NAMES]


def test_each_backlight_is_changed_once(daemon, ledblctl):
    assert ledblctl("--backlight panel --backlight a-rear set 30") == (0, "", "")
    assert levels(daemon) == [30, 30]
    assert ledblctl("--all set +10") == (0, "panel: 40\na-rear: 40\n", "")
    assert ledblctl("up --backlight a_rear --backlight a-rear").out == "a-rear: 45\n"
    assert levels(daemon) == [40, 45]
    assert ledblctl("toggle --all").out == "panel: off\na-rear: off\n"


def test_a_failure_stops_nothing_and_the_worst_status_counts(daemon, ledblctl):
    status, _, errors = ledblctl("--backlight side --backlight a-rear set 30")
    assert (status, levels(daemon)) == (1, [60, 30])
    assert errors.startswith("ledblctl: side: there is no backlight 'side'")
    status, out, errors = ledblctl("--backlight a-rear --backlight panel auto --json")
    assert (status, [each["name"] for each in json.loads(out)]) == (1, ["panel"])
    assert "a-rear has none of" in errors

    daemon.inject("over-current")
    wait_until(lambda: daemon.get("Fault") != "none")
    status, out, _ = ledblctl("fault --all")
    assert (status, out.splitlines()[1]) == (3, "a-rear: unmonitored: no FAIL pin")
    assert ledblctl("fault --backlight panel --backlight side").status == 3


def test_no_backlights(start_daemon, ledblctl):
    start_daemon("backlights: {}")
    assert ledblctl("--all off").failed_with("has no backlights")
    assert ledblctl("list --json") == ledblctl("health --json") == (0, "[]\n", "")


def test_json(daemon, ledblctl):
    def data(line):
        status, out, errors = ledblctl(f"{line} --json")
        assert (status, errors) == (0, "")
        return json.loads(out)

    for line in ("list", "status --all"):
        assert [(each["name"], *each) for each in data(line)] == [(name, *KEYS) for name in NAMES]
    assert data("get") == {"name": "panel", "brightness": 60}
    assert data("fault") == {"name": "panel", "fault": "none", "fault_detail": "", "fault_start": 0}
    assert data("auto") == {
        "name": "panel",
        "features": daemon.get("Features"),
        "ambient_enabled": True,
        "thermal_cap": 100,
        "idle": "active",
        "readings": {"lux": 300, "celsius": 40},
        "sensor_errors": [],
    }
    assert data("auto off")["ambient_enabled"] is False
    assert data("strings trim 4 50")["strings"][1] == {"string": 4, "enabled": True, "trim": 50}
    assert {each["register"]: each["name"] for each in data("strings registers")["registers"]}[
        7
    ] == "DPWM"

    daemon.inject("open-led:4")
    assert data("strings find") == {"name": "panel", "open": [4]}
    daemon.repair()
    ledblctl("clear")
    last = data("fault --history")["history"][-1]
    assert list(last.values()) == daemon.call("GetFaultHistory")[-1]
    assert list(last) == ["fault", "fault_detail", "fault_start", "fault_end"]


def test_watch_follows_each_backlight(daemon, spawn_ledblctl):
    daemon.settle(on="a-rear")
    watch = spawn_ledblctl("watch", "--all")
    assert [watch.next_line(), watch.next_line()] == [f"{n}: 60% asked and shown" for n in NAMES]
    daemon.call("SetPowered", "b", "false", on="a-rear")
    wait_until(lambda: watch.next_line() == "a-rear: 60% asked, 0% shown: dark (switched off)")
    daemon.rewrite(daemon.config.read_text().replace("a-rear:", "side:"))
    daemon.manage("Reload")
    seen = set()
    while not {"offline: a reload has removed the backlight a-rear"} < seen:
        seen.add(watch.next_line())
    assert not any(line.startswith("panel") for line in seen)

    daemon.stop()
    wait_until(lambda: watch.next_line().startswith("offline: ledbld is not running"))
    daemon.start()
    wait_until(lambda: watch.next_line() == "panel: 60% asked and shown")


def test_hold_takes_those_that_it_can(daemon, spawn_ledblctl):
    hold = spawn_ledblctl("--all", "hold", "sh", "-c", "echo running; cat")
    assert hold.next_line() == "running"
    assert daemon.get("Idle", interface="Auto1") == "held"
    hold.stdin.close()
    assert hold.wait(TIMEOUT_S) == 1
    assert re.fullmatch(b"ledblctl: a-rear: .* has none of .*\n", hold.stderr.read())
