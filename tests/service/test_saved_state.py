"""What the daemon saves, and what it makes of the file that it finds."""

import json
import signal
from pathlib import Path

import pytest

from rig.daemon import wait_until

from .setups import I2C, assert_clean, config, pwm, settled

SAMPLE = (Path(__file__).parents[1] / "data" / "state-v1.json").read_text()


@pytest.fixture
def start_from(make_daemon):
    def start(state, text):
        daemon = make_daemon(text)
        daemon.state_dir.mkdir()
        (daemon.state_dir / "state.json").write_text(state)
        return daemon.start()

    return start


def saved(daemon):
    file = daemon.state_dir / "state.json"
    return json.loads(file.read_text())["backlights"] if file.exists() else {}


def test_the_level_and_the_history_return_after_kill_9(daemon, client):
    daemon.inject("open-led:1")
    daemon.wait_for("Fault", "fail-pin")
    daemon.call("SetBrightness", "d", 41.25)
    daemon.call("SetPowered", "b", "false")
    fault = daemon.call("GetFault")
    wait_until(lambda: saved(daemon).get("panel", {}).get("level") == 41.25, "the save")
    daemon.stop(signal.SIGKILL)
    daemon.start()
    settled(client)
    assert [daemon.get(name) for name in ("Brightness", "State", "Fault")] == [41.25, "on", "none"]
    ((*entry, end),) = daemon.call("GetFaultHistory")
    assert entry == fault
    assert end >= fault[2]


def test_the_sample_is_served_and_unconfigured_entries_are_kept(start_from):
    daemon = start_from(SAMPLE, config(f"{I2C}, ambient: {{sensor: als}}"))
    sample = json.loads(SAMPLE)["backlights"]
    assert daemon.get("Brightness") == 37.5
    assert daemon.get("AmbientEnabled", interface="Auto1") is False
    assert daemon.call("GetFaultHistory")[0] == sample["panel"]["history"][0]
    daemon.call("SetBrightness", "d", 80)
    daemon.stop()
    assert saved(daemon)["panel"]["level"] == 80
    assert saved(daemon)["side-lamp"] == sample["side-lamp"]


def test_a_boot_raises_a_saved_level_to_boot_minimum(start_from):
    backlights = {"side-lamp": pwm(1), "fresh": f"{pwm(2)}, default_brightness: 30"}
    daemon = start_from(SAMPLE, config(f"{pwm()}, boot_minimum: 40", **backlights))
    assert [daemon.get("Brightness", on=name) for name in ("panel", *backlights)] == [40, 5, 30]
    assert "side-lamp: raising the saved level 0 to boot_minimum, 5" in daemon.log
    daemon.stop()
    assert "fresh" not in saved(daemon)  # so a new default still applies to it


def test_a_damaged_file_is_set_aside_and_logged(start_from):
    daemon = start_from(SAMPLE[:100], config(pwm()))
    assert daemon.call("StepUp") == 65
    daemon.stop()
    (aside,) = daemon.state_dir.glob("state.json.damaged-*")
    assert (aside.read_text(), saved(daemon)["panel"]["level"]) == (SAMPLE[:100], 65)
    assert f"it is not valid JSON; setting it aside as {aside}" in daemon.log


def test_a_newer_versions_file_is_left_alone(start_from):
    newer = '{"version": 2, "lights": []}'
    daemon = start_from(newer, config(pwm()))
    assert daemon.call("StepUp") == 65
    assert daemon.stop() == 0
    assert [each.read_text() for each in daemon.state_dir.iterdir()] == [newer]
    assert "from a newer ledbld (format 2)" in daemon.log


def test_an_unwritable_folder_costs_only_the_saving(make_daemon):
    daemon = make_daemon(config(pwm()))
    daemon.state_dir.write_text("a file, so that not even root can write below it")
    daemon.start().call("SetBrightness", "d", 100)
    wait_until(lambda: daemon.output() == 1)
    assert daemon.stop() == 0
    assert daemon.log.count("cannot save") == 1
    assert_clean(daemon.log)
