"""The broker, Home Assistant, the daemon and the bus may each be late or restart."""

import signal
from itertools import permutations

import pytest

from rig.daemon import Bus, wait_until

AVAILABILITY, PANEL = "ledbld/hall/availability", "ledbld/hall/panel"
ENTITY = "homeassistant/light/ledbld_hall/panel/config"


def assert_works(daemon, mqtt, level):
    mqtt.wait_for(AVAILABILITY, "online")
    assert mqtt.json(ENTITY)["command_topic"] == f"{PANEL}/light/set"
    mqtt.send(f"{PANEL}/light/set", {"state": "ON", "brightness": level})
    mqtt.wait_for(f"{PANEL}/light", state="ON", brightness=level)
    assert daemon.get("Brightness") == level


@pytest.fixture
def start_bus(short_folder):
    """Start another bus at the same address, after the first has been stopped."""
    started = []
    yield lambda: started.append(Bus(short_folder))
    for each in started:
        each.stop()


@pytest.mark.parametrize("order", list(permutations(["broker", "bus", "daemon"])), ids="-".join)
def test_each_may_be_late(order, bus, start_bus, broker, make_daemon, board, start_bridge, listen):
    bus.stop()
    daemon, bridge = make_daemon(board(), as_system=True), start_bridge()
    bridge.wait_for_log("offline: cannot connect to the bus")
    bridge.wait_for_log(f"cannot connect to {broker.url}: Connection refused")
    for name in order:
        if name == "daemon":
            daemon.process = daemon.spawn()
            wait_until(lambda: daemon.trace_file.exists() and daemon.trace(), "the light")
        elif name == "bus":
            start_bus()
        else:
            broker.start()
    assert_works(daemon, listen(), 20)
    assert bridge.log.count(f"{broker.url}: Connection refused") == 1


@pytest.mark.usefixtures("each_paho")
def test_a_broker_that_forgot_everything_is_told_the_true_state(daemon, broker, bridge, listen):
    broker.stop()
    daemon.call("Blank", interface="Auto1")
    broker.start()
    mqtt = listen()
    mqtt.wait_for(AVAILABILITY, "online")
    mqtt.wait_for(f"{PANEL}/light", state="OFF")
    assert_works(daemon, mqtt, 20)


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_it_is_offline_while_the_daemon_is_away_and_keeps_nothing_for_it(
    daemon, bridge, mqtt, ending
):
    daemon.stop(ending)
    mqtt.wait_for(AVAILABILITY, "offline")
    mqtt.send(f"{PANEL}/light/set", {"state": "OFF"})
    bridge.wait_for_log(f"ignored a command on {PANEL}/light/set: ")
    daemon.start()
    mqtt.wait_for(AVAILABILITY, "online")
    assert daemon.get("Idle", interface="Auto1") == "active"
    assert_works(daemon, mqtt, 20)
    assert len(mqtt.history(ENTITY)) == 1


def test_a_bridge_that_starts_without_the_daemon_removes_no_entity(daemon, bridge, mqtt, broker):
    bridge.stop()
    daemon.stop()
    count, subscriptions = len(mqtt.history(AVAILABILITY)), broker.subscriptions()
    bridge.start()
    wait_until(lambda: broker.subscriptions() > subscriptions, "it to connect")
    daemon.start()
    assert_works(daemon, mqtt, 20)
    assert "offline" in mqtt.history(AVAILABILITY)[count:]
    assert "" not in mqtt.history(ENTITY)


def test_the_bus_restarts(daemon, bridge, mqtt, bus, start_bus):
    bus.stop()
    mqtt.wait_for(AVAILABILITY, "offline")
    start_bus()
    assert_works(daemon, mqtt, 20)


def test_it_announces_itself_to_a_home_assistant_that_has_started(daemon, bridge, mqtt):
    mqtt.send("homeassistant/status", "offline")
    mqtt.send("homeassistant/status", "online")
    assert_works(daemon, mqtt, 20)
    assert len(mqtt.history(ENTITY)) == 2


@pytest.mark.usefixtures("each_paho")
@pytest.mark.parametrize(("ending", "status"), [(signal.SIGTERM, 0), (signal.SIGKILL, -9)])
def test_any_end_of_the_bridge_is_offline_and_leaves_the_light(
    daemon, bridge, mqtt, listen, ending, status
):
    daemon.settle()
    light = daemon.output()
    assert bridge.stop(ending) == status
    mqtt.wait_for(AVAILABILITY, "offline")
    listen().wait_for(AVAILABILITY, "offline")
    assert daemon.output() == light > 0


def test_two_machines_with_one_id_are_told_so_and_slow_down(daemon, bridge, broker, start_bridge):
    twin = start_bridge()
    wait_until(lambda: broker.log.count(" as ledbld_hall ") >= 8, "them to take turns")
    for each in bridge, twin:
        assert each.log.count("another machine has the id hall too") == 1
        assert each.log.count("connected to") == 1


@pytest.mark.slow
@pytest.mark.usefixtures("each_paho")
def test_a_broker_that_falls_silent_is_given_up(daemon, broker, start_bridge, listen):
    broker.configure("max_keepalive 10")
    broker.start()
    bridge = start_bridge()
    bridge.wait_for_log("connected to")
    broker.process.send_signal(signal.SIGSTOP)
    wait_until(lambda: "lost the connection" in bridge.log, "it to notice", timeout_s=40)
    broker.process.send_signal(signal.SIGCONT)
    wait_until(lambda: bridge.log.count("connected to") == 2, "it to connect again")
    assert_works(daemon, listen(), 20)
