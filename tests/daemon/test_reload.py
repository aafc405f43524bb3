"""Reload() and SIGHUP."""

import signal

import pytest

from rig.client import Refused, request
from rig.daemon import NAME, ROOT, wait_until
from rig.setups import I2C, accesses, assert_clean, config, finish_start, pwm, settled

MANAGER = {"on": None, "interface": "Manager1"}
STEADY = f"{I2C}, refresh: off"


def reload(daemon, text):
    daemon.config.write_text(text)
    daemon.manage("Reload")


def since(moment, daemon, backlight="panel"):
    """Stops the daemon, which completes the trace."""
    assert daemon.stop() == 0
    assert_clean(daemon.log)
    return [line for line in accesses(daemon, backlight) if line["t"] > moment]


@pytest.fixture
def pair(start_daemon, client):
    daemon = start_daemon(config(STEADY, lamp=pwm()), can_skip=True)
    settled(client, "panel", "lamp")
    finish_start(daemon)
    client.listen_until(lambda: client.changes("Backlights", on=None))  # the last sent on joining
    client.signals.clear()
    return daemon


def test_backlights_are_added_removed_and_reordered_around_an_untouched_one(pair, client):
    began = pair.now()
    pair.call("SetBrightness", "d", 33, on="lamp")
    reload(pair, config(**{"new-one": pwm(), "panel": STEADY.replace("2kHz", "2000 hz")}))
    settled(client, "new-one")
    ((added, interfaces),) = client.heard("InterfacesAdded")
    assert (added, interfaces[NAME]["Name"].value) == (f"{ROOT}/new_one", "new-one")
    assert client.heard("InterfacesRemoved") == [[f"{ROOT}/lamp", [NAME, "org.ledbld.Simulator1"]]]
    assert {s.path for s in client.signals if s.member.startswith("Interfaces")} == {ROOT}
    with pytest.raises(Refused, match="UnknownObject"):
        client.call("GetBrightness", on="lamp")
    wait_until(lambda: accesses(pair, "lamp")[-1]["duty_ns"] == 0, "the removed light to go dark")

    reload(pair, config(**{"lamp": pwm(1), "new-one": pwm(), "panel": STEADY}))
    order = [f"{ROOT}/lamp", f"{ROOT}/new_one", f"{ROOT}/panel"]
    client.listen_until(lambda: client.changes("Backlights", on=None)[-1:] == [order])
    assert pair.get("Brightness", on="lamp") == 33
    assert since(began, pair) == []


def test_a_change_of_hardware_restarts_that_chip_and_keeps_the_users_choices(pair, client):
    began = pair.now()
    pair.call("SetBrightness", "d", 2, on="lamp")  # below boot_minimum
    pair.call("SetPowered", "b", "false", on="lamp")
    reload(pair, config(STEADY, lamp=pwm().replace("20kHz", "10kHz")))
    client.listen_until(lambda: client.changes("PwmFrequency", on="lamp") == [10_000])
    assert (pair.get("Brightness", on="lamp"), pair.get("Powered", on="lamp")) == (2, False)
    pair.call("SetPowered", "b", "true", on="lamp")
    settled(client, "lamp")
    assert pair.output(on="lamp") > 0
    assert client.heard("InterfacesAdded") == client.heard("InterfacesRemoved") == []
    assert since(began, pair) == []
    assert accesses(pair, "lamp")[-1]["period_ns"] == 100_000


def test_a_change_of_behaviour_needs_no_access(pair, client):
    began = pair.now()
    reload(pair, config(f"{STEADY}, steps: 4, idle: {{dim: 1min}}", lamp=f"{pwm()}, steps: 5"))
    client.listen_until(lambda: client.changes("Features"))
    assert [list(body[1]) for body in client.heard("InterfacesAdded")] == [["org.ledbld.Auto1"]]
    assert pair.call("StepUp", on="lamp") == 80
    reload(pair, config(STEADY, lamp=pwm()))
    client.catch_up()
    assert client.heard("InterfacesRemoved") == [[f"{ROOT}/panel", ["org.ledbld.Auto1"]]]
    assert since(began, pair) == []


def test_a_bad_or_missing_file_changes_nothing(pair, client):
    began = pair.now()
    pair.config.write_text(config(f"{STEADY}, steps: 0", other=f"{pwm()}, fade: 3"))
    with pytest.raises(Refused, match=r"org\.ledbld\.Error\.BadConfig") as refusal:
        client.call("Reload", **MANAGER)
    steps, fade = refusal.value.sentence.splitlines()
    assert "yaml:2: panel: steps" in steps
    assert "yaml:3: other: fade" in fade
    pair.config.unlink()
    pair.process.send_signal(signal.SIGHUP)
    wait_until(lambda: pair.log.count("not reloaded") == 3)
    assert client.get("Backlights", **MANAGER) == [f"{ROOT}/panel", f"{ROOT}/lamp"]
    assert since(began, pair) == since(began, pair, "lamp") == []


def test_sighup_reloads_and_reloads_may_overlap(pair, client):
    pair.config.write_text(config(STEADY))
    pair.process.send_signal(signal.SIGHUP)
    client.listen_until(lambda: client.heard("InterfacesRemoved"))
    pair.config.write_text(config(STEADY.replace("2kHz", "3kHz"), lamp=pwm()))
    calls = [request("ClearFault"), *(request("Reload", **MANAGER) for _ in range(50))]
    for serial in client.send(*calls)[1:]:
        client.result(serial)
    settled(client, "panel", "lamp")
    assert (len(client.heard("InterfacesAdded")), pair.get("PwmFrequency")) == (1, 3000)
    assert pair.log.count("reloaded") < 50
    assert_clean(pair.log)


def test_a_backlight_added_during_sleep_waits_for_the_resume(pair, client):
    pair.manage("PrepareForSleep", "b", "true")
    reload(pair, config(STEADY, lamp=pwm(), third=pwm(1)))
    assert pair.get("State", on="third") == "off"
    woken_at = pair.now()
    pair.manage("PrepareForSleep", "b", "false")
    wait_until(lambda: pair.output(on="third") > 0)
    asleep = [line for line in accesses(pair, "third") if line["t"] < woken_at]
    assert {line["duty_ns"] for line in asleep} <= {0}
