"""What ledblctl tells of a panel that is unwell, against the real daemon."""

import json
import re

import pytest

from rig.daemon import wait_until


def test_heat_is_degraded_and_fault_points_to_it(daemon, ledblctl):
    assert ledblctl("health") == (0, "panel: ok\na-rear: ok\n", "")
    ledblctl("--all off")
    assert ledblctl("health").status == 0
    ledblctl("--all on")
    daemon.inject("celsius:120")
    wait_until(lambda: ledblctl("health").status == 3)
    assert re.fullmatch(r"panel: degraded\n  .*thermal.*\na-rear: ok\n", ledblctl("health").out)
    assert ledblctl("health --backlight a-rear") == (0, "a-rear: ok\n", "")
    hot, well = json.loads(ledblctl("health --json").out)
    assert (hot["health"], well) == ("degraded", {"name": "a-rear", "health": "ok", "problems": []})
    assert re.search(r"health +degraded\n  problem +.*thermal", ledblctl("status").out)
    status, out, note = ledblctl("fault")
    assert (status, out) == (0, "none\n")
    assert "panel is degraded (see 'ledblctl health'): " in note


def test_fault_notes_another_panel_that_has_failed(daemon, ledblctl):
    daemon.inject("nack", on="a-rear")
    ledblctl("set 20 --backlight a-rear")
    daemon.wait_for("State", "unreachable", on="a-rear")
    status, out, note = ledblctl("fault")
    assert (status, out) == (0, "none\n")
    assert "a-rear has failed" in note
    assert ledblctl("fault --backlight panel") == (0, "none\n", "")
    assert ledblctl("health").status == 3
    assert ledblctl("list").out.splitlines()[1].endswith("failed")


def test_counters(daemon, ledblctl):
    wait_until(lambda: json.loads(ledblctl("counters --json").out)["lit_seconds"] >= 2)
    assert re.match(r"lit +0\.0 hours\n", ledblctl("counters").out)
    assert re.search(r"counters +lit 0\.0 hours", ledblctl("status").out)
    ledblctl("off")
    daemon.wait_for("State", "off")
    assert ledblctl("counters reset") == (0, "", "")
    zeros = dict.fromkeys(("lit_seconds", "full_light_seconds", "resets", "outages"), 0)
    assert json.loads(ledblctl("counters --json").out) == {"name": "panel"} | zeros
    assert json.loads(ledblctl("status --json").out)["counters"] == zeros


def headline(ledblctl):
    return ledblctl("status").out.split("\n")[0]


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        (["off"], "switched off"),
        (["set 0"], "the level is 0"),
        (["blank"], "idle|blank"),
        (["strings off 3", "strings off 4", "strings off 5"], "string"),
        (["inject over-current"], "current"),
    ],
)
def test_the_first_line_says_that_the_panel_is_dark_and_why(daemon, ledblctl, steps, cause):
    for step in steps:
        if step.startswith("inject"):
            daemon.inject(step.split()[1])
        else:
            assert ledblctl(step).status == 0
    wait_until(lambda: re.search(rf"asked, 0% shown: dark \(.*({cause})", headline(ledblctl)))
    assert daemon.output() == 0


def test_clear_does_not_claim_that_any_string_works(daemon, ledblctl):
    for string in (3, 4, 5):
        daemon.inject(f"open-led:{string}")
    daemon.wait_for("Fault", "open-led")
    outcome = ledblctl("clear")
    assert outcome.failed_with("open")
    assert daemon.output() == 0
    assert not re.search("healthy|still work", outcome.err)
    assert ledblctl("selftest").status == 3
    wait_until(lambda: headline(ledblctl).endswith("dark (every string is open)"))


def test_selftest_passes_a_good_unit_and_fails_a_bad_one(daemon, ledblctl):
    status, out, _ = ledblctl("selftest")
    assert (status, {line.split()[0] for line in out.splitlines()}) == (0, {"pass"})
    daemon.inject("open-led:4")
    daemon.wait_for("Fault", "open-led")
    status, out, _ = ledblctl("selftest --all --json")
    panel, rear = json.loads(out)
    (failed,) = (check for check in panel["checks"] if check["result"] == "fail")
    assert (status, "4" in failed["name"] + failed["detail"]) == (3, True)
    assert "skipped" in {check["result"] for check in rear["checks"]}
    assert ledblctl("selftest --backlight a-rear").status == 0


def test_an_unreachable_panel_is_called_dark_only_if_it_was_darkened(daemon, ledblctl):
    for name in ("panel", "a-rear"):  # only the first has pins that still work
        daemon.inject("nack", on=name)
    ledblctl("--all set 20")
    wait_until(lambda: re.search(r"dark \(unreachable: .+", headline(ledblctl)))
    daemon.wait_for("State", "unreachable", on="a-rear")
    assert ledblctl("status --backlight a-rear").out.startswith("20% asked, light unknown: ")
    assert daemon.output() == 0 < daemon.output(on="a-rear")
