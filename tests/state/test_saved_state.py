"""What the daemon saves, and what it makes of the file that it finds."""

import json
import signal
import subprocess
import time
from pathlib import Path

import pytest

from released import RELEASES
from rig.daemon import wait_until
from rig.setups import I2C, assert_clean, config, pwm, settled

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
    # A new default must still apply to it. It has an entry once it has been lit for a second.
    assert saved(daemon).get("fresh", {"chosen": False})["chosen"] is False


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


def with_panel(**keys):
    document = json.loads(SAMPLE)
    document["backlights"]["panel"] |= keys
    return json.dumps(document)


def test_a_fault_from_before_the_clock_went_back_does_not_end_before_it_starts(start_from):
    tomorrow = time.time_ns() // 1000 + 86_400_000_000
    daemon = start_from(with_panel(history=[["fail-pin", "", tomorrow, 0]]), config(pwm()))
    assert daemon.call("GetFaultHistory") == [["fail-pin", "", tomorrow, tomorrow]]


def test_counters_go_on_from_the_file_are_never_signalled_and_can_be_reset(start_from, client):
    counters = {"lit_seconds": 2**40, "full_light_seconds": 9000, "resets": 3, "outages": 2}
    daemon = start_from(with_panel(counters=counters), config(pwm()))
    wait_until(lambda: client.get("Counters")["lit_seconds"] > 2**40, "a second of light")
    daemon.call("SetPowered", "b", "false")
    client.listen_until(lambda: "off" in client.changes("State"))
    counted = client.get("Counters")
    assert (counted["resets"], counted["outages"], client.changes("Counters")) == (3, 2, [])
    daemon.stop()
    assert saved(daemon)["panel"]["counters"] == counted

    daemon.start().call("ResetCounters")
    assert client.get("Counters")["lit_seconds"] < 600
    wait_until(lambda: not saved(daemon)["panel"].get("counters", {}).get("resets"), "the save")


def test_without_restore_level_a_boot_starts_at_the_default(start_from):
    daemon = start_from(SAMPLE, config(f"{pwm()}, restore_level: false, default_brightness: 70"))
    assert (daemon.get("Brightness"), len(daemon.call("GetFaultHistory"))) == (70, 2)


@pytest.mark.parametrize("commit", [folder.name for folder in RELEASES])
def test_each_release_opens_the_file_after_a_rollback(start_from, tmp_path, commit):
    daemon = start_from(
        with_panel(counters={"resets": 3}),
        config(f"{I2C}, thermal: {{sensor: cpu, from: 70C, to: 90C, interval: 20ms}}"),
    )
    daemon.call("SetBrightness", "d", 41)
    daemon.inject("celsius:95")
    daemon.inject("fail-stuck")
    daemon.call("SelfTest")
    wait_until(lambda: len(daemon.call("GetEvents")) == 2, "the heat")
    history = daemon.call("GetFaultHistory")
    daemon.stop()
    assert saved(daemon)["panel"]["counters"]["resets"] == 3
    assert {"events", "failed_test"} <= saved(daemon)["panel"].keys()

    (release := tmp_path / "release").mkdir()
    git = ["git", "-C", Path(__file__).parents[2], "archive", commit, "ledbld"]
    archive = subprocess.run(git, stdout=subprocess.PIPE, check=True).stdout
    subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
    (release / "ledbld/__init__.py").write_text(f'__version__ = "{commit}"')
    daemon.env |= {"PYTHONPATH": str(release), "PYTHONSAFEPATH": "1"}
    daemon.env.pop("COVERAGE_PROCESS_START", None)  # the release's branches are not this tree's
    daemon.start()
    assert daemon.get("Version", on=None, interface="Manager1") == commit  # and not this tree
    assert (daemon.get("Brightness"), daemon.call("GetFaultHistory")) == (41, history)
    assert [each.name for each in daemon.state_dir.iterdir()] == ["state.json"]
    assert "damaged" not in daemon.log
