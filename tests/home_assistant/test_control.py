"""Home Assistant's actions reach the panel, and the panel's own changes reach Home Assistant."""

import pytest
from home_assistant.panels import AMBIENT, SCHEDULE, slider

from rig.daemon import wait_until
from rig.setups import I2C


def wait_for_output(daemon, output):
    wait_until(lambda: daemon.output() == output, lambda: f"{output}, not {daemon.output()}")


def test_the_slider_sets_the_level_from_end_to_end(home, start_machine):
    daemon, _ = start_machine(I2C)
    outputs = []
    for brightness, level in ((1, 1), (102, 40), (255, 100)):
        home.call("panel", "turn_on", brightness=brightness)
        daemon.wait_for("Brightness", level)
        home.wait_for("panel", "on", brightness=slider(level))
        daemon.settle()
        outputs.append(daemon.output())
    assert 0 < outputs[0] < outputs[1] < outputs[2] == pytest.approx(1, abs=0.02)


def test_the_slider_follows_the_daemon(home, start_machine):
    daemon, _ = start_machine(I2C)
    daemon.call("SetBrightness", "d", 0.2)
    home.wait_for("panel", "on", brightness=slider(1))
    daemon.call("SetBrightness", "d", 0)
    home.wait_for("panel", "off")
    home.call("panel", "turn_on")
    home.wait_for("panel", "on")
    wait_until(daemon.output, "light")


def test_a_transition_takes_its_time(home, start_machine):
    daemon, _ = start_machine(I2C)
    home.call("panel", "turn_on", brightness_pct=20, transition=600)
    home.wait_for("panel", "on", brightness=slider(20))
    daemon.skip(300)
    assert 30 < daemon.get("ActualBrightness") < 50
    daemon.skip(300)
    assert daemon.get("State") == "on"
    assert daemon.get("ActualBrightness") == pytest.approx(20, abs=1)

    home.call("panel", "turn_off", transition=600)
    home.wait_for("panel", "off")
    daemon.skip(300)
    assert daemon.output() > 0
    daemon.skip(301)
    assert daemon.output() == 0

    home.call("panel", "turn_on", brightness_pct=100, transition=600)
    home.wait_for("panel", "on", brightness=255)
    daemon.skip(300)
    assert 40 < daemon.get("ActualBrightness") < 60


def test_off_without_idle_switches_the_power(home, start_machine):
    daemon, _ = start_machine(I2C)
    lit = daemon.output()
    home.call("panel", "turn_off")
    home.wait_for("panel", "off")
    wait_for_output(daemon, 0)
    assert daemon.get("Powered") is False
    home.call("panel", "toggle")
    home.wait_for("panel", "on", brightness=slider(60))
    wait_for_output(daemon, lit)


def test_off_with_idle_blanks_until_a_touch_or_on(home, start_machine):
    daemon, _ = start_machine(f"{I2C}, idle: manual")
    lit = daemon.output()
    for wake in (lambda: daemon.inject("touch"), lambda: home.call("panel", "turn_on")):
        home.call("panel", "turn_off")
        home.wait_for("panel", "off")
        wait_for_output(daemon, 0)
        assert (daemon.get("Powered"), daemon.get("Idle", interface="Auto1")) == (True, "blanked")
        wake()
        home.wait_for("panel", "on", brightness=slider(60))
        wait_for_output(daemon, lit)


def test_idleness_shows_as_off_and_the_slider_wakes_the_panel(home, start_machine):
    daemon, _ = start_machine(f"{I2C}, idle: {{off: 10min}}")
    daemon.skip(601)
    home.wait_for("panel", "off")
    home.call("panel", "turn_on", brightness_pct=100)
    home.wait_for("panel", "on", brightness=255)
    wait_for_output(daemon, pytest.approx(1, abs=0.02))


def test_the_schedules_dark_shows_as_off_and_its_switch_skips_it(home, start_machine):
    daemon, _ = start_machine(f"{I2C}, {SCHEDULE}")
    daemon.skip(3660)
    home.wait_for("panel", "off")
    for switch, window, light in (("off", "skipped", "on"), ("on", "active", "off")):
        home.call("panel schedule", f"turn_{switch}")
        home.wait_for("panel schedule", switch)
        home.wait_for("panel", light)
        assert daemon.get("Schedule", interface="Auto1") == window
        daemon.settle()
        assert (daemon.output() > 0) == (light == "on")
    daemon.skip(8 * 3600)
    home.wait_for("panel", "on")
    assert "on" not in [now.state for now in home.history("panel problem")]


def test_a_touch_lights_a_blank_window_for_a_while(home, start_machine):
    daemon, _ = start_machine(f"{I2C}, {SCHEDULE.replace('off', 'blank, wake_for: 5min')}")
    daemon.skip(3660)
    home.wait_for("panel", "off")
    daemon.inject("touch")
    home.wait_for("panel", "on")
    daemon.skip(301)
    home.wait_for("panel", "off")
    wait_for_output(daemon, 0)


def test_the_automatic_switch_decides_whether_the_room_counts(home, start_machine):
    daemon, _ = start_machine(f"{I2C}, {AMBIENT}")
    asked = daemon.output()
    daemon.inject("lux:5")
    wait_until(lambda: daemon.output() < asked / 2, "the panel to dim")
    home.wait_for("panel automatic brightness", "on")
    home.call("panel automatic brightness", "turn_off")
    home.wait_for("panel automatic brightness", "off")
    assert daemon.get("AmbientEnabled", interface="Auto1") is False
    wait_for_output(daemon, asked)
    home.call("panel automatic brightness", "turn_on")
    home.wait_for("panel automatic brightness", "on")
    wait_until(lambda: daemon.output() < asked / 2, "the panel to dim again")
    assert {now.attributes.get("brightness") for now in home.history("panel")} <= {None, slider(60)}


def test_a_fault_is_a_problem_until_the_button_clears_it(home, start_machine):
    daemon, bridge = start_machine(I2C)
    lit = daemon.output()
    healthy = {"health": "ok", "problems": [], "problem_codes": []}
    home.wait_for("panel problem", "off", **healthy)

    daemon.inject("over-current")
    daemon.wait_for("Health", "failed")
    failed = {"health": "failed", "problem_codes": ["over-current"]}
    home.wait_for("panel problem", "on", problems=daemon.get("Problems"), **failed)
    assert daemon.output() == 0

    home.call("panel clear fault", "press")
    bridge.wait_for_log("panel/clear failed")
    home.wait_for("panel problem", "on", **failed)

    daemon.repair()
    home.call("panel clear fault", "press")
    home.wait_for("panel problem", "off", **healthy)
    wait_for_output(daemon, lit)


def test_a_chip_that_stops_answering_is_a_problem_and_not_unavailable(home, start_machine):
    daemon, _ = start_machine(I2C)
    daemon.inject("nack")
    home.call("panel", "turn_on", brightness_pct=100)
    home.wait_for("panel problem", "on", health="failed", problem_codes=["unreachable"])
    daemon.repair()
    home.wait_for("panel problem", "off")
    wait_for_output(daemon, pytest.approx(1, abs=0.02))
