"""The events, the problems' codes and the last self-test, through ledblctl and busctl."""

import json

from ledbld.cli import events
from rig.daemon import wait_until


def status(ledblctl, options=""):
    return json.loads(ledblctl(f"status --json {options}").out)


def test_resets_heat_and_faults_are_listed_in_order(daemon, ledblctl):
    assert ledblctl("events") == (0, "no events recorded\n", "")
    daemon.inject("celsius:95")
    daemon.wait_for("ProblemCodes", ["hot"])
    ((kind, sentence, _, end),) = daemon.call("GetEvents")
    assert (kind, "95 C" in sentence, end) == ("hot", True, 0)
    assert " active " in ledblctl("events").out
    daemon.inject("celsius:40")
    daemon.wait_for("ProblemCodes", [])
    daemon.inject("nack")
    ledblctl("set 30")
    daemon.wait_for("ProblemCodes", ["unreachable"])
    daemon.repair()
    daemon.settle()
    ledblctl("selftest")

    listed = json.loads(ledblctl("events --json").out)["events"]
    assert [each["kind"] for each in listed] == ["hot", "unreachable", "self-test"]
    assert all(0 < each["start"] <= each["end"] for each in listed)
    assert len(ledblctl("events").out.splitlines()) == 4


def test_a_wrong_clock_upsets_no_order_and_is_pointed_out():
    today, unset = 1 << 51, 5_000_000
    others = [("hot", "a", today, today + 1), ("reset", "b", unset, unset)]
    lines = events.describe(events.in_order(others, [("open-led", "c", 2**64 - 1, 0)]))
    assert [line[-1] for line in lines[1:4]] == ["a", "b", "c"]
    assert "the clock had not been set" in lines[4]


def test_a_failed_self_test_degrades_until_one_passes(daemon, ledblctl, client):
    daemon.inject("fail-stuck")
    assert ledblctl("selftest").status == 3
    client.listen_until(lambda: ["self-test"] in client.changes("ProblemCodes"))
    daemon.stop()
    daemon.start().settle()
    ledblctl("clear")
    now = status(ledblctl)
    assert (now["health"], now["problem_codes"]) == ("degraded", ["self-test"])
    assert now["problems"][0].startswith("the last self-test failed: FAIL stays")
    assert ledblctl("selftest").status == 0
    assert daemon.get("Health") == "ok"
    daemon.stop()
    assert daemon.start().get("Health") == "ok"


def test_the_status_has_null_for_what_is_not_configured(daemon, ledblctl):
    keys = ("problem_codes", "ambient_enabled", "idle", "schedule")
    assert [status(ledblctl)[key] for key in keys] == [[], True, "active", None]
    assert [status(ledblctl, "--backlight a-rear")[key] for key in keys] == [[], None, None, None]
    ledblctl("blank")
    wait_until(lambda: status(ledblctl)["idle"] == "blanked")
