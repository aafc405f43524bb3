"""Only the first daemon of a boot takes a supply that is off to have been off since the boot."""

from ledbld.daemon import boot
from rig.boards import configuration

CONFIG = configuration("pwm-bare-panel", "supply_off_time: 60s")
_AN_HOUR_UP = "import time; now = time.monotonic; time.monotonic = lambda: now() + 3600"


def test_the_first_daemon_lights_at_once_and_the_next_waits(start_daemon, tmp_path):
    env = {"RUNTIME_DIRECTORY": str(tmp_path)}
    daemon = start_daemon(CONFIG, env=env, preamble=_AN_HOUR_UP, can_skip=True)
    daemon.wait_for("State", "on")
    daemon.stop()
    daemon.start().skip(10)
    assert daemon.output() == 0
    daemon.skip(60)
    assert (daemon.output() > 0, daemon.violations()) == (True, [])


def test_a_start_that_cannot_be_marked_is_not_the_first(monkeypatch, tmp_path):
    monkeypatch.delenv("RUNTIME_DIRECTORY", raising=False)
    monkeypatch.setattr(boot, "SYSTEM_LOCK", str(tmp_path / "run"))
    assert not boot.claim_first_start(simulated=False)
    (tmp_path / "run").mkdir()
    assert boot.claim_first_start(simulated=True)
    assert [boot.claim_first_start(simulated=False) for _ in range(2)] == [True, False]
