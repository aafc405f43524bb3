"""What the daemon leaves out of its start, during which the panel is dark."""

from rig.setups import I2C, config, settled

IMPORT_SPY = """
import sys
class Spy:
    def find_spec(name, *_):
        print("imported", name, file=sys.stderr)
sys.meta_path.insert(0, Spy)
"""
COLLECTOR_SPY = """
import atexit, gc, sys
atexit.register(lambda: print("collecting", gc.isenabled(), file=sys.stderr))
"""
ON_DEMAND = {f"ledbld.core.controller.{name}" for name in ("recovery", "self_test", "trial")}
FOR_A_HOST_PWM = {"ledbld.api.pwm_backend", "ledbld.ports.pwm_channel"}


def imported(daemon):
    return {line.split()[1] for line in daemon.log.splitlines() if line.startswith("imported")}


def test_the_procedures_are_imported_only_when_first_needed(start_daemon, client):
    # With FAIL, a fall that is heard late after the soft start would need examining.
    without_fail = I2C.replace(", fail: FAIL", "")
    daemon = start_daemon(config(without_fail), preamble=IMPORT_SPY, can_skip=True)
    settled(client)
    daemon.skip(60)
    assert imported(daemon) & (ON_DEMAND | FOR_A_HOST_PWM) == set()
    assert client.call("SelfTest")[0][:2] == ["chip", "pass"]
    assert imported(daemon) >= ON_DEMAND


def test_the_garbage_collector_is_on_again_after_the_start(start_daemon):
    daemon = start_daemon(config(I2C), preamble=COLLECTOR_SPY)
    assert daemon.stop() == 0
    assert "collecting True" in daemon.log
