"""org.ledbld.Backlight1, and PrepareForSleep."""

import time
from itertools import groupby

import pytest

from rig.client import PROPERTIES, Refused, request
from rig.daemon import NAME, CallFailed, wait_until
from rig.setups import I2C, LIMITED, accesses, assert_clean, config, pwm, settled

STATE = ("Get", "ss", NAME, "State")


def kinds(client):
    client.catch_up()
    return [kind for kind, _ in client.heard("FaultChanged")]


def test_a_level_reads_back_exactly_and_shows_on_its_curve(start_daemon, client):
    daemon = start_daemon(config(pwm(), linear=f"{pwm(1)}, curve: linear"))
    daemon.call("SetBrightness", "d", 50)
    daemon.set("Brightness", "d", 50, on="linear")
    settled(client, "panel", "linear")
    floor, lightness = 0.002, (66 / 116) ** 3  # 100 ns of 50 us
    assert daemon.output() == pytest.approx(floor + (1 - floor) * lightness, abs=1e-4)
    assert daemon.get("DutyCycle", on="linear") == pytest.approx(50.1, abs=0.01)
    assert daemon.get("ActualBrightness") == pytest.approx(50, abs=0.01)
    for level, state in [(100 / 3, "on"), (5e-324, "on"), (0.0, "off"), (100.0, "on")]:
        client.call("SetBrightness", "d", level)
        settled(client)
        assert client.call("GetBrightness") == client.get("Brightness") == level
        assert (client.get("State"), daemon.output() > 0) == (state, level > 0)
    assert daemon.call("GetBrightness") == 100


def test_steps_and_adjustments_stop_at_the_ends(start_daemon, client):
    daemon = start_daemon(config(f"{pwm()}, steps: 10"))
    assert [daemon.call("StepUp"), daemon.call("StepDown")] == [70, 60]
    assert daemon.call("AdjustBrightness", "d", -7.5) == 52.5
    assert daemon.call("AdjustBrightness", "d", 100) == daemon.call("StepUp") == 100
    levels = [client.result(n) for n in client.send(*(request("StepDown") for _ in range(12)))]
    assert levels[:9] == [90, 80, 70, 60, 50, 40, 30, 20, 10]
    assert 0 < levels[-1] == levels[-2] < 10
    settled(client)
    assert daemon.output() > 0


def test_power_blanks_and_keeps_the_level(daemon, client):
    lit = daemon.output()
    daemon.call("SetPowered", "b", "false")
    settled(client)
    names = ("State", "Powered", "Brightness", "ActualBrightness", "DutyCycle", "Reason")
    assert [daemon.get(name) for name in names] == ["off", False, 60, 0, 0, "switched off"]
    assert daemon.output() == 0
    daemon.set("Powered", "b", "true")
    settled(client)
    assert (daemon.output(), daemon.violations()) == (lit, [])


def test_a_call_that_changes_the_light_sets_fading_before_it_replies(start_daemon, client):
    daemon = start_daemon(config(f"{I2C}, fade: 10s"), can_skip=True)
    for words, state in [
        (("SetBrightness", "d", 60.0), "on"),
        (("SetBrightness", "d", 100.0), "fading"),
        (("FadeBrightness", "du", 0.0, 2**32 - 1), "fading"),
        (("StepUp",), "fading"),
        (("SetPowered", "b", False), "fading"),
    ]:
        client.call("SetPowered", "b", True)
        client.call("FadeBrightness", "du", 60.0, 0)
        daemon.skip(10)
        settled(client)
        _, asked = client.send(request(*words), request(*STATE, interface=PROPERTIES))
        assert client.result(asked).value == state, words


def test_the_latest_request_wins_and_the_hardware_is_signalled_once_settled(daemon, client):
    client.listen_until(lambda: client.changes("State")[-1:] == ["on"])
    client.signals.clear()
    daemon.call("FadeBrightness", "du", 100, 60_000)
    began = time.monotonic()
    daemon.call("FadeBrightness", "du", 20, 150)
    client.listen_until(lambda: client.changes("State")[-1:] == ["on"])
    assert time.monotonic() - began > 0.1
    assert client.changes("State") == ["fading", "on"]
    assert client.changes("Brightness")[-1] == 20
    assert client.changes("ActualBrightness") == [pytest.approx(20, abs=1)]
    assert client.changes("DutyCycle") == [client.get("DutyCycle")]


def test_a_fault_is_signalled_once_for_each_change(daemon, client):
    assert daemon.call("GetFault") == ["none", "", 0]
    lit, before = daemon.output(), time.time() * 1e6
    daemon.inject("open-led:4")
    daemon.wait_for("Fault", "fail-pin")
    kind, detail, start = daemon.call("GetFault")
    assert before < start < time.time() * 1e6
    assert daemon.call("GetFaultHistory") == [[kind, detail, start, 0]]
    for _ in range(2):
        with pytest.raises(Refused, match=r"ledbld\.Error\.FaultPersists: an LED string is open"):
            client.call("ClearFault")
    assert daemon.output() == pytest.approx(0.9 * lit)
    daemon.repair()
    assert daemon.get("Fault") == "open-led"
    daemon.call("ClearFault")
    assert (daemon.get("Fault"), daemon.output(), daemon.violations()) == ("none", lit, [])
    assert kinds(client) == ["fail-pin", "open-led", "none"]
    assert client.heard("FaultChanged")[0] == [kind, detail]
    client.listen_until(lambda: client.changes("Fault")[-1:] == ["none"])
    history = daemon.call("GetFaultHistory")
    assert [entry[0] for entry in history] == ["fail-pin", "open-led"]
    assert all(start <= end for _, _, start, end in history)
    assert daemon.log.count("panel: open-led") == 2  # raised, and cleared


def test_over_current_is_told_from_an_open_string(daemon):
    daemon.inject("over-current")
    daemon.wait_for("Fault", "fail-pin")
    with pytest.raises(CallFailed, match="over its current limit"):
        daemon.call("ClearFault")
    assert daemon.get("Fault") == "over-current"


def test_a_chip_that_does_not_answer_comes_back_by_itself(daemon, client):
    daemon.inject("nack")
    daemon.call("SetBrightness", "d", 100)
    daemon.wait_for("State", "unreachable")
    with pytest.raises(Refused, match=r"ledbld\.Error\.Unreachable: cannot write to .* 0x76"):
        client.call("ClearFault")
    assert daemon.call("GetFault")[0] == "unreachable"
    daemon.repair()
    daemon.wait_for("State", "on")
    assert (daemon.output(), kinds(client)) == (1, ["unreachable", "none"])
    assert_clean(daemon.log)


def test_a_chip_with_no_fail_pin_is_unmonitored_and_still_restarts(start_daemon, client):
    daemon = start_daemon(config(f"{pwm()}, pins: {{en: EN}}"))
    settled(client)
    daemon.call("ClearFault")
    assert (daemon.get("Fault"), daemon.get("Features"), kinds(client)) == ("unmonitored", [], [])
    daemon.stop()
    enables = [line["value"] for line in daemon.trace() if line["op"] == "gpio"]
    assert [value for value, _ in groupby(enables)] == [0, 1, 0, 1]


def test_sleep_shuts_down_before_the_reply_and_waking_restores(start_daemon, client):
    daemon = start_daemon(config(LIMITED, lamp=pwm()))
    settled(client, "panel", "lamp")
    daemon.manage("PrepareForSleep", "b", "true")
    asleep_at = time.monotonic()
    assert (daemon.output(), daemon.output(on="lamp")) == (0, 0)
    assert (daemon.get("State"), daemon.get("Reason")) == ("off", "suspended")
    daemon.manage("PrepareForSleep", "b", "true")
    daemon.call("SetBrightness", "d", 100)
    with pytest.raises(Refused, match=r"Unreachable: .* suspend"):
        client.call("ClearFault")
    woken_at = time.monotonic()
    daemon.manage("PrepareForSleep", "b", "false")
    wait_until(lambda: daemon.output() == 1 and daemon.output(on="lamp") > 0)
    assert (daemon.violations(), kinds(client)) == ([], [])
    daemon.stop()
    assert not [line for line in daemon.trace() if asleep_at < line["t"] < woken_at]
    enables = [a["value"] for a in accesses(daemon) if a.get("pin") == "en" and a["t"] < asleep_at]
    assert enables[-2:] == [1, 0]


def test_power_toggles_atomically_and_fades_over_a_given_time(daemon, client):
    serials = client.send(*(request("TogglePowered") for _ in range(3)))
    assert [client.result(serial) for serial in serials] == [False, True, False]
    settled(client)
    assert (daemon.output(), client.get("Brightness")) == (0, 60)

    client.call("FadePowered", "bu", True, 600_000)
    wait_until(daemon.output, "the first light")
    assert (client.get("Powered"), client.get("State")) == (True, "fading")
    assert client.get("ActualBrightness") < 30
    client.call("FadePowered", "bu", True, 0)
    settled(client)
    assert client.get("ActualBrightness") == pytest.approx(60, abs=1)
