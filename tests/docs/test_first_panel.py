"""Runs the configurations that a new user pastes from the README and the Raspberry Pi's page."""

import re
from pathlib import Path

import pytest

from rig import calendar
from rig.daemon import wait_until

PROJECT = Path(__file__).parents[2]
AT_NOON, AT_NIGHT = (calendar.preamble(f"2026-01-06 {time}") for time in ("12:00", "03:00"))


def yaml_blocks(page):
    return re.findall(r"```yaml\n(.*?)```", (PROJECT / page).read_text(), re.DOTALL)


README = "".join(yaml_blocks("README.md"))
STEPS = yaml_blocks("docs/raspberry-pi.md")


def wait_for_dark(daemon):
    wait_until(lambda: not daemon.output(), "the dark")


@pytest.mark.parametrize("text", [README, "".join(STEPS)], ids=["readme", "pi"])
def test_the_panel_dims_readably_and_blanks_and_a_touch_wakes_it(text, make_daemon):
    assert "swallow_wake: true" in text, "the waking touch would press what nobody can see"
    daemon = make_daemon(text, preamble=AT_NOON, can_skip=True).start()
    daemon.call("SetBrightness", "d", 1)
    daemon.settle()
    daemon.skip(61)
    daemon.wait_for("Idle", "dimmed", interface="Auto1")
    daemon.settle()
    assert daemon.output() >= 0.04
    daemon.skip(9 * 60)
    wait_for_dark(daemon)
    daemon.inject("touch")
    wait_until(daemon.output, "the touch to light the panel")


def test_each_step_on_the_pi_reloads_with_the_panel_lit(make_daemon):
    daemon = make_daemon(STEPS[0], preamble=AT_NOON).start()
    for count in range(2, len(STEPS) + 1):
        daemon.rewrite("".join(STEPS[:count]))
        daemon.call("Reload", on=None, interface="Manager1")
        daemon.settle()
        assert (daemon.get("State"), daemon.get("Health")) == ("on", "ok")
    assert {"ambient", "idle", "presence", "schedule"} <= set(daemon.get("Features"))


def test_at_night_a_movement_lights_the_pi_dimly(make_daemon):
    daemon = make_daemon("".join(STEPS), preamble=AT_NIGHT, can_skip=True).start()
    daemon.settle()
    assert not daemon.output()
    daemon.inject("presence:on")
    wait_until(daemon.output, "the movement to light the panel")
    daemon.settle()
    assert daemon.get("ActualBrightness") == pytest.approx(10, abs=1)
    daemon.inject("presence:off")
    daemon.settle()
    daemon.skip(21)
    wait_for_dark(daemon)
