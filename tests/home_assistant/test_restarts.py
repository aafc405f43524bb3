"""Each program goes and comes back. Meanwhile the level changes, so that a stale state shows."""

import re
import signal

import pytest
from home_assistant.panels import ALL_UNAVAILABLE, EVERY_STATE, EVERYTHING, slider
from homeassistant.helpers import device_registry

from rig.daemon import Bus, wait_until

SIGNALS = pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL], ids=["term", "kill"])


@pytest.fixture
def machine(home, start_machine):
    # Only on the system bus does the daemon outlive its bus.
    started = start_machine(EVERYTHING, as_system=True)
    home.wait_for_all(EVERY_STATE)
    return started


@pytest.fixture
def assert_recovery(home, machine):
    """Gives a check that the same entities show the truth at level 20, and take a command."""
    entities, devices = home.entities(), home.devices()
    home.changes.clear()

    def check():
        home.wait_for("panel", "on", brightness=slider(20))
        home.wait_for_all(EVERY_STATE)
        assert _identities(home.entities()) == _identities(entities)
        assert [device.id for device in home.devices()] == [device.id for device in devices]
        assert home.removed == []
        for name, true in EVERY_STATE.items():
            assert {now.state for now in home.history(name)} <= {true, "unavailable", "unknown"}
        home.call("panel", "turn_on", brightness_pct=80)
        machine.daemon.wait_for("Brightness", 80)
        home.wait_for("panel", "on", brightness=slider(80))

    return check


def _identities(entities):
    return {name: (it.id, it.entity_id, it.unique_id) for name, it in entities.items()}


def test_the_broker_restarts_with_nothing_kept(home, broker, machine, assert_recovery, complaints):
    # Home Assistant logs an error if it loses the broker before it has announced its own start.
    wait_until(lambda: re.search("PUBLISH from .*'homeassistant/status'", broker.log), "its birth")
    broker.stop()
    home.wait_for_all(ALL_UNAVAILABLE)
    complaints[:] = [line for line in complaints if "The connection was lost" not in line]
    machine.daemon.call("SetBrightness", "d", 20)
    broker.start()
    assert_recovery()


def test_home_assistant_restarts(home, machine, assert_recovery):
    home.stop()
    machine.daemon.call("SetBrightness", "d", 20)
    home.start()
    assert_recovery()


def test_home_assistant_and_the_broker_restart_together(home, broker, machine, assert_recovery):
    home.stop()
    broker.stop()
    machine.daemon.call("SetBrightness", "d", 20)
    broker.start()
    home.start()
    assert_recovery()


@SIGNALS
def test_the_daemon_restarts(home, machine, assert_recovery, number):
    machine.daemon.stop(number)
    home.wait_for_all(ALL_UNAVAILABLE)
    machine.daemon.start().call("SetBrightness", "d", 20)
    assert_recovery()


def test_the_bus_restarts(home, bus, short_folder, machine, assert_recovery):
    bus.stop()
    home.wait_for_all(ALL_UNAVAILABLE)
    bus.process = Bus(short_folder).process
    wait_until(bus.has_daemon, "the daemon")
    machine.daemon.call("SetBrightness", "d", 20)
    assert_recovery()


@SIGNALS
def test_the_bridge_restarts(home, machine, assert_recovery, number):
    machine.bridge.stop(number)
    home.wait_for_all(ALL_UNAVAILABLE)
    machine.daemon.call("SetBrightness", "d", 20)
    home.changes.clear()
    machine.bridge.start()
    assert_recovery()
    assert home.history("panel")[0].attributes["brightness"] == slider(20)


def test_the_bridge_starts_before_the_daemon(home, machine, assert_recovery):
    machine.bridge.stop()
    machine.daemon.stop()
    home.wait_for_all(ALL_UNAVAILABLE)
    machine.bridge.start().wait_for_log("offline")
    wait_until(lambda: machine.bridge.log.count("connected to") == 2, "the second connection")
    machine.daemon.start().call("SetBrightness", "d", 20)
    assert_recovery()


def test_a_deleted_device_returns_when_home_assistant_restarts(home, machine):
    """Deleting it empties the retained discovery, so only the bridge can bring it back."""
    (device,) = home.devices()
    home.read(lambda hass: device_registry.async_get(hass).async_remove_device(device.id))
    home.wait_for_all({})
    home.stop()
    home.start()
    home.wait_for_all(EVERY_STATE)
