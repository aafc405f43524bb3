"""The backend in docs/development/backends.md, installed as a package and driven over D-Bus."""

import subprocess
import sys
from itertools import pairwise

import pytest

from ledbld import plugins
from rig.acme import documented_blocks
from rig.boards import BOARDS
from rig.daemon import wait_until
from rig.stage import settings_of


@pytest.mark.slow
def test_the_documented_plugin_works(tmp_path, start_daemon):
    blocks = documented_blocks()
    source, site = tmp_path / "source", tmp_path / "site"
    source.mkdir()
    (source / "ledbld_acme.py").write_text(blocks["python"])
    (source / "pyproject.toml").write_text(blocks["toml"])
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "-t", site, source], check=True)

    daemon = start_daemon(blocks["yaml"], env={"PYTHONPATH": str(site)})
    daemon.settle()
    assert (daemon.get("Chip"), daemon.get("Fault")) == ("acme", "unmonitored")
    daemon.call("FadeBrightness", "du", 100, 0)
    wait_until(lambda: daemon.trace() and daemon.trace()[-1].get("value") == 255)

    duties = [line for line in daemon.trace() if line.get("reg") == 1 and line["value"]]
    assert {line["addr"] for line in duties} == {0x2C}
    assert duties[0]["value"] == 3
    for before, after in pairwise(duties):  # the plugin says nothing of the step limit
        assert after["value"] - before["value"] <= 2
        assert after["t"] - before["t"] >= 1 / 800


def test_the_shared_suites_cover_every_built_in_backend():
    assert {settings_of(board).chip for board in BOARDS} == set(plugins.names("ledbld.backends"))
