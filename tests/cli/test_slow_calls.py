"""A slow call waits for as long as the daemon is alive, and no longer."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from ledbld.bus.connection import Connection
from ledbld.cli import client
from rig.boards import configuration
from rig.daemon import TIMEOUT_S, wait_until


@pytest.fixture
def daemon(start_daemon):
    config = configuration("a-pair-panel", "supply_off_time: 60s")
    started = start_daemon(config, can_skip=True)
    started.skip(70)
    started.settle()
    return started


@pytest.fixture
def calls(monkeypatch):
    """Make ledblctl ping often, and give each call's member, connection and timeout."""
    made, call = [], Connection.call

    def spy(connection, destination, path, interface, member, *arguments, **options):
        made.append((member, connection, options["timeout_s"]))
        return call(connection, destination, path, interface, member, *arguments, **options)

    monkeypatch.setattr(Connection, "call", spy)
    monkeypatch.setattr(client, "_PING_EVERY_S", 0.01)
    return made


def test_the_longest_self_test_is_waited_for(daemon, ledblctl, calls):
    with ThreadPoolExecutor() as pool:
        outcome = pool.submit(ledblctl, "selftest")
        wait_until(lambda: [member for member, *_ in calls].count("Ping") > 2, "some pings")
        daemon.wait_for("State", "fading")
        last = {member: (connection, timeout_s) for member, connection, timeout_s in calls}
        daemon.skip(last["SelfTest"][1])
        assert outcome.result(TIMEOUT_S).status == 0
    # Behind the call, a ping would wait for its password.
    assert last["Ping"][0] is not last["SelfTest"][0]


def test_a_daemon_that_hangs_in_a_slow_call_is_reported(daemon, ledblctl, calls, monkeypatch):
    monkeypatch.setattr(client, "_TIMEOUT_S", 0.2)
    daemon.process.send_signal(signal.SIGSTOP)
    try:
        outcome = ledblctl("reload")
    finally:
        daemon.process.send_signal(signal.SIGCONT)
    assert outcome.failed_with("ledbld did not answer (no reply to Ping in 0.2 s); see its log")
