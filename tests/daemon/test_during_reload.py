"""Calls that arrive while a reload restarts chips, and an edited `default_brightness`."""

import time
from contextlib import suppress

import pytest
from dbus_next import Variant

from rig.client import PROPERTIES, Refused, request
from rig.daemon import wait_until
from rig.setups import I2C, assert_clean, config, pwm, settled

MANAGER = {"on": None, "interface": "Manager1"}
AUTO, STRINGS = {"interface": "Auto1"}, {"interface": "Strings1"}
SLOW = I2C.replace("2kHz", "200Hz") + ", default_brightness: 100"
"""The step limit makes its way down last 640 ms."""
FEATURES = "idle: {dim: 1h}, ambient: {sensor: als}"


def both(ovp, channel):
    return config(f"{SLOW.replace('47V', ovp)}, {FEATURES}", lamp=f"{pwm(channel)}, {FEATURES}")


@pytest.fixture
def daemon(start_daemon, client):
    started = start_daemon(both("47V", 0))
    settled(client, "panel", "lamp")
    yield started
    assert started.stop() == 0
    assert_clean(started.log)


def begin_reload(daemon, client, text):
    """Returns the call's serial, once the lamp is down and while the panel is on its way."""
    lit = client.get("DutyCycle")
    daemon.rewrite(text)
    (serial,) = client.send(request("Reload", **MANAGER))
    with suppress(Refused):  # a slow machine may miss all of it, and find the panel removed
        wait_until(lambda: client.get("DutyCycle") < lit or "reloaded" in daemon.log)
    return serial


def test_sleep_is_answered_once_the_chips_are_down_and_they_stay_down(daemon, client):
    reload = begin_reload(daemon, client, both("43V", 1))
    began = time.monotonic()
    client.call("PrepareForSleep", "b", True, **MANAGER)
    assert time.monotonic() - began < 14  # at 15 s it gives up on a chip
    asleep_at = time.monotonic()
    client.result(reload)
    assert daemon.output() == daemon.output(on="lamp") == 0
    woken_at = time.monotonic()
    client.call("PrepareForSleep", "b", False, **MANAGER)
    wait_until(lambda: daemon.output() and daemon.output(on="lamp"))
    daemon.stop()
    assert not [line for line in daemon.trace() if asleep_at < line["t"] < woken_at]


@pytest.mark.parametrize("on", ["panel", "lamp"])
def test_a_hold_and_auto_off_succeed_and_outlast_it(daemon, client, on):
    reload = begin_reload(daemon, client, both("43V", 1))
    client.call("HoldIdle", "s", "a film", on=on, **AUTO)
    off = ("org.ledbld.Auto1", "AmbientEnabled", Variant("b", False))
    client.call("Set", "ssv", *off, on=on, interface=PROPERTIES)
    client.result(reload)
    assert client.get("Idle", on=on, **AUTO) == "held"
    assert client.get("AmbientEnabled", on=on, **AUTO) is False


@pytest.mark.parametrize("text", [both("43V", 1), config(lamp=pwm())], ids=["restart", "removal"])
@pytest.mark.parametrize("is_first", [True, False], ids=["before", "during"])
def test_no_call_waits_on_a_backlight_that_it_closes(daemon, client, text, is_first):
    calls = [
        request("FindOpenStrings", **STRINGS),
        request("ClearFault"),
        request("SetEnabled", "ub", 1, False, **STRINGS),
        request("SetTrim", "ud", 2, 50.0, **STRINGS),
        request("ClearFault", on="lamp"),
    ]
    serials = client.send(*calls) if is_first else []
    reload = begin_reload(daemon, client, text)
    for serial in serials or client.send(*calls):
        try:
            client.result(serial)
        except Refused as refusal:
            assert refusal.name in ("Unreachable", "UnknownObject")
    client.result(reload)


def test_a_level_that_nobody_chose_follows_default_brightness(start_daemon, client):
    daemon = start_daemon(config(f"{pwm()}, default_brightness: 60"))
    settled(client)
    daemon.rewrite(config(f"{pwm()}, default_brightness: 25"))
    daemon.manage("Reload")
    assert daemon.stop() == 0
    assert daemon.start().get("Brightness") == 25

    daemon.call("SetBrightness", "d", 25)  # a choice, though it is the default
    assert daemon.stop() == 0
    daemon.rewrite(config(f"{pwm()}, default_brightness: 70"))
    assert daemon.start().get("Brightness") == 25
