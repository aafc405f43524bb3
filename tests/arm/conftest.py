"""A start takes long on this board, so the tests share one service, and each leaves it lit."""

from pathlib import Path

import pytest
import yaml
from guest import board, trace
from packaged import package, service

LAMP = {"chip": "pwm", "pwm_output": {"chip": "2080000.pwm", "channel": 0}, "pwm_frequency": 200}


@pytest.fixture(scope="session")
def started_service():
    if "vm-job.service" not in Path("/proc/cmdline").read_text():
        pytest.exit("these tests change the system; run them with `make test-arm`", returncode=2)
    assert board.run("dpkg", "--print-architecture") == "armhf"
    package.install()
    example = Path("/usr/share/doc/ledbld/examples/mc34844a.yaml")
    service.start(**yaml.safe_load(example.read_text())["backlights"], lamp=LAMP)


@pytest.fixture(autouse=True)
def lit_panel(started_service):
    yield
    service.assert_no_internal_error()
    trace.clear()
