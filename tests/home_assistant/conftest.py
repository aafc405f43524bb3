import logging
import signal
from typing import NamedTuple

import pytest
from home_assistant.home import Complaints, Home
from home_assistant.panels import EVENING

from rig.daemon import Daemon
from rig.mqtt import Bridge, Broker
from rig.setups import config


class Machine(NamedTuple):
    """The two programs on the panel's side."""

    daemon: Daemon
    bridge: Bridge


@pytest.fixture
def broker(tmp_path):
    yield (started := Broker(tmp_path).start())
    started.stop()


@pytest.fixture
def complaints(caplog):
    """What Home Assistant has logged against us. A test that expects a line must remove it."""
    caplog.set_level(logging.INFO, "homeassistant")
    logging.getLogger().addHandler(handler := Complaints())
    yield handler.lines
    logging.getLogger().removeHandler(handler)


@pytest.fixture
def home(tmp_path, broker, complaints):
    """A running Home Assistant, which fails the test if it complains or asks for a repair."""
    made = Home(tmp_path / "home", broker)
    try:
        yield made.start()
        repairs = made.repairs()
    finally:
        made.stop()
    assert not complaints, "\n".join(complaints)
    assert not repairs


@pytest.fixture
def start_machine(home, bus, broker, tmp_path, start_daemon):
    """Takes the arguments of `config`, and returns when `panel` is lit in Home Assistant."""
    bridges = []

    def start(panel, *, id="hall", as_system=False, **others):
        text = config(panel, **others)
        daemon = start_daemon(text, preamble=EVENING, can_skip=True, as_system=as_system)
        daemon.settle()
        bridges.append(Bridge(bus, tmp_path, broker, id=id).start())
        home.wait_for("panel", "on")
        return Machine(daemon, bridges[-1])

    yield start
    for bridge in bridges:
        bridge.stop(signal.SIGKILL)
        print(bridge.log)  # pytest shows it if the test has failed
        assert "Traceback" not in bridge.log
