"""One installed service serves every test, since a start costs many seconds here."""

from pathlib import Path

import pytest
from guest import board
from packaged import package, service

from kiosk.compositor import Compositor
from kiosk.terminal import BACKLIGHTS, CONNECTOR, LEVEL, auto, wait_for_light


@pytest.fixture(scope="package")
def compositor():
    if "vm-job.service" not in Path("/proc/cmdline").read_text():
        pytest.exit("these tests change the system; run them with `make test-vm`", returncode=2)
    with Compositor(CONNECTOR) as compositor:
        yield compositor


@pytest.fixture(scope="package")
def running_service(compositor):
    if not Path("/usr/bin/ledblctl").exists():
        package.install()
    service.reset()
    service.start(**BACKLIGHTS)
    yield
    service.stop()
    service.assert_no_internal_error()


@pytest.fixture(autouse=True)
def lit_panel(running_service):
    board.set_knobs(nack=0)
    auto.call("Wake")
    service.panel.settle_at(LEVEL)
    wait_for_light(LEVEL)
