"""Drop-in files on the running daemon."""

import time

import pytest

from rig.client import Refused
from rig.daemon import wait_until
from rig.setups import accesses, config, pwm, settled

MANAGER = {"on": None, "interface": "Manager1"}


def test_a_reload_reads_them_again_and_a_failed_one_changes_nothing(start_daemon, client, tmp_path):
    def limit(name, value):
        (folder / name).write_text(f"backlights:\n  panel:\n    max_output: {value}\n", "utf-16")

    def reload_and_expect(light):
        client.call("Reload", **MANAGER)
        wait_until(lambda: daemon.output() == pytest.approx(light, abs=0.001), f"light {light}")
        settled(client)

    folder = tmp_path / "ledbld.yaml.d"
    folder.mkdir()
    limit("10-unit.yaml", "50%")
    daemon = start_daemon(config(f"{pwm()}, default_brightness: 100"))
    settled(client)
    assert daemon.output() == pytest.approx(0.5, abs=0.001)
    limit("20-site.yaml", "30%")
    reload_and_expect(0.3)

    began = time.monotonic()
    limit("20-site.yaml", "80%")
    (folder / "30-bad.yaml").write_text("backlights:\n  panel: {steps: 0}\n")
    with pytest.raises(Refused, match=r"BadConfig: .*/30-bad\.yaml:2: panel: steps 0 is below"):
        client.call("Reload", **MANAGER)
    assert daemon.output() == pytest.approx(0.3, abs=0.001)
    ended = time.monotonic()

    for path in folder.iterdir():
        path.unlink()
    reload_and_expect(1)
    assert daemon.stop() == 0
    assert [line for line in accesses(daemon) if began < line["t"] < ended] == []
