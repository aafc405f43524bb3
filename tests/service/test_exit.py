"""What clients hear while the daemon exits."""

import pytest

from rig.daemon import wait_until
from rig.setups import LIMITED, config

FEATURES = (
    "ambient: {sensor: als, interval: 20ms}, idle: {dim: 100ms}, keys: true, "
    "thermal: {sensor: cpu, from: 70C, to: 90C, interval: 20ms}"
)


@pytest.mark.parametrize("on_exit", ["keep", "off"])
def test_an_exit_signals_only_the_light_that_it_changes(start_daemon, client, on_exit):
    daemon = start_daemon(config(f"{LIMITED}, {FEATURES}, on_exit: {on_exit}"))
    daemon.inject("celsius:87")
    daemon.wait_for("ProblemCodes", ["hot"])
    daemon.inject("sensor-error")
    daemon.wait_for("ProblemCodes", ["sensor", "sensor", "hot"])
    daemon.wait_for("Idle", "dimmed", interface="Auto1")
    daemon.settle()
    client.listen_until(lambda: ["sensor", "sensor", "hot"] in client.changes("ProblemCodes"))
    client.listen_until(lambda: "dimmed" in client.changes("Idle"))
    client.catch_up()
    client.signals.clear()

    daemon.stop()
    wait_until(lambda: not daemon.bus.has_daemon(), "the daemon to leave the bus")
    client.ask_bus("GetId")
    signalled = {name for _, changed, _ in client.heard("PropertiesChanged") for name in changed}
    assert signalled <= {"State", "ActualBrightness", "DutyCycle"}
