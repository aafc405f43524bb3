"""Floods of calls, and hardware that hangs or chatters."""

import signal
import time

import pytest

from rig.client import Refused, request
from rig.daemon import wait_until

from .setups import I2C, LIMITED, accesses, assert_clean, config, pwm, settled


def test_eight_clients_pipeline_2000_calls_while_a_subscriber_never_reads(start_daemon, connect):
    daemon = start_daemon(config(LIMITED))
    connect().subscribe()
    callers, watcher = [connect() for _ in range(8)], connect().subscribe()
    settled(watcher)
    began = time.monotonic()
    daemon.process.send_signal(signal.SIGSTOP)  # so that all of it queues behind the look-ups
    for number, caller in enumerate(callers):
        for level in 10 * (number, 100 - number):
            caller.write(caller.repeat(request("SetBrightness", "d", float(level)), 100))
    daemon.process.send_signal(signal.SIGCONT)
    assert [caller.count_errors(2000) for caller in callers] == 8 * [0]
    assert watcher.get("Brightness") in range(93, 101)  # some caller's last

    callers[0].write(callers[0].repeat(request("SetBrightness", "d", 1.0), 500))
    callers[0].send(request("SetBrightness", "d", 42.0))
    assert callers[0].count_errors(501) == 0
    settled(watcher)
    watcher.listen_until(lambda: watcher.changes("Brightness")[-1:] == [42])
    assert watcher.get("ActualBrightness") == pytest.approx(42, abs=0.5)
    assert len(watcher.signals) <= (time.monotonic() - began) * 100 + 10
    assert daemon.violations() == []
    assert_clean(daemon.log)


def test_replies_wait_for_a_bus_that_stalls(daemon, bus, client):
    introspect = request("Introspect", interface="org.freedesktop.DBus.Introspectable")
    daemon.process.send_signal(signal.SIGSTOP)
    client.write(client.repeat(introspect, 400))  # over 1 MiB of replies
    client.ask_bus("GetId")
    bus.process.send_signal(signal.SIGSTOP)
    try:
        daemon.process.send_signal(signal.SIGCONT)
        daemon.process.send_signal(signal.SIGHUP)
        wait_until(lambda: "reloaded" in daemon.log)
    finally:
        bus.process.send_signal(signal.SIGCONT)
    assert client.count_errors(400) == 0
    assert daemon.call("StepUp") == 65


def test_concurrent_clears_share_one_recovery(daemon, client, connect):
    daemon.inject("open-led:2")
    daemon.wait_for("Fault", "fail-pin")
    daemon.repair()
    callers = [client, connect(), connect()]
    for caller in callers:
        caller.call("SetPowered", "b", True)
    began = time.monotonic()
    daemon.process.send_signal(signal.SIGSTOP)
    serials = [caller.send(*(request("ClearFault") for _ in range(20))) for caller in callers]
    for caller in callers:
        caller.ask_bus("GetId")
    daemon.process.send_signal(signal.SIGCONT)
    for caller, own in zip(callers, serials, strict=True):
        assert [caller.result(serial) for serial in own] == 20 * [None]
    assert daemon.get("Fault") == "none"
    daemon.stop()
    assert sum(a["value"] for a in accesses(daemon) if a.get("pin") == "en" and a["t"] > began) == 1


def test_too_many_string_changes_are_refused_and_the_rest_answered(daemon, client):
    same = (request("SetEnabled", "ub", 0, True, interface="Strings1") for _ in range(40))
    _, *serials = client.send(request("ClearFault"), *same)
    client.result(serials[0])
    with pytest.raises(Refused, match="LimitsExceeded"):
        client.result(serials[-1])


def test_a_hanging_bus_delays_neither_replies_nor_other_backlights(start_daemon, client):
    daemon = start_daemon(config(I2C, lamp=pwm()))
    settled(client, "panel", "lamp")
    daemon.inject("hang")
    client.call("SetBrightness", "d", 10.0)
    client.call("SetBrightness", "d", 100.0, on="lamp")
    settled(client, "lamp")
    client.call("SetBrightness", "d", 100.0)
    assert client.get("State") == "fading"  # so all of this came within the first write
    assert client.get("DutyCycle", on="lamp") == 100
    daemon.repair()
    client.listen_until(lambda: len(client.heard("FaultChanged")) == 2)
    assert "timed out" in client.heard("FaultChanged")[0][1]
    wait_until(lambda: daemon.output() == 1)


def test_a_chattering_fail_pin_floods_nothing(daemon, client):
    client.listen_until(lambda: client.changes("State")[-1:] == ["on"])
    client.signals.clear()
    daemon.inject("chatter")
    wait_until(lambda: daemon.trace_file.read_text().count('"input"') > 400, "400 edges")
    client.catch_up()
    assert len(client.heard("FaultChanged")) == len(daemon.call("GetFaultHistory")) <= 1
    assert len(client.signals) <= 2
    assert len(daemon.log.splitlines()) <= 2
