"""What the daemon leaves out of its start, during which the panel is dark."""

import pytest

from rig.setups import I2C, config, pwm, settled

IMPORT_SPY = """
import sys, time
class Spy:
    def find_spec(name, *_):
        print("imported", name, time.monotonic(), file=sys.stderr)
sys.meta_path.insert(0, Spy)
"""
COLLECTOR_SPY = """
import atexit, gc, sys
atexit.register(lambda: print("collecting", gc.isenabled(), file=sys.stderr))
"""
ON_DEMAND = {f"ledbld.core.controller.{name}" for name in ("recovery", "self_test", "trial")}
FOR_A_HOST_PWM = {"ledbld.api.pwm_backend", "ledbld.ports.pwm_channel"}


def imported(daemon):
    """Return when each module was first looked for."""
    lines = [line.split() for line in daemon.log.splitlines() if line.startswith("imported")]
    return {name: float(when) for _, name, when in reversed(lines)}


@pytest.mark.parametrize("as_system", [True, False])
def test_the_bus_library_is_loaded_after_the_first_access(start_daemon, as_system):
    daemon = start_daemon(config(pwm()), preamble=IMPORT_SPY, as_system=as_system)
    daemon.stop()
    times = imported(daemon)
    assert daemon.trace()[0]["t"] < min(times["dbus_next"], times["ledbld.bus.connection"])


def test_the_procedures_are_imported_only_when_first_needed(start_daemon, client):
    # With FAIL, a fall that is heard late after the soft start would need examining.
    without_fail = I2C.replace(", fail: FAIL", "")
    daemon = start_daemon(config(without_fail), preamble=IMPORT_SPY, can_skip=True)
    settled(client)
    daemon.skip(60)
    assert imported(daemon).keys() & (ON_DEMAND | FOR_A_HOST_PWM) == set()
    assert client.call("SelfTest")[0][:2] == ["chip", "pass"]
    assert imported(daemon).keys() >= ON_DEMAND


def test_the_garbage_collector_is_on_again_after_the_start(start_daemon):
    daemon = start_daemon(config(I2C), preamble=COLLECTOR_SPY)
    assert daemon.stop() == 0
    assert "collecting True" in daemon.log
