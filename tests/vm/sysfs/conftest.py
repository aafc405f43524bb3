"""The drivers are loaded and the package installed once. Each module runs one configuration."""

from pathlib import Path

import pytest
from guest import board
from packaged import package, service

from sysfs import lights

# Distributions and brightnessctl give these files to a group with such a rule.
DISTRIBUTION_RULE = (
    'ACTION=="add", KERNEL=="10-0045", SUBSYSTEM=="backlight", '
    'RUN+="/bin/chgrp video %S%p/brightness", RUN+="/bin/chmod g+w %S%p/brightness"\n'
)


@pytest.fixture(scope="package")
def permissions_without_ledbld():
    """Install the package on a machine whose lights exist, and give their earlier permissions."""
    if "vm-job.service" not in Path("/proc/cmdline").read_text():
        pytest.exit("these tests change the system; run them with `make test-vm`", returncode=2)
    Path("/run/udev/rules.d/99-distribution.rules").write_text(DISTRIBUTION_RULE)
    board.run("udevadm", "control", "--reload")
    lights.load_drivers()
    present = lights.panel, lights.coarse, lights.keyboard
    for light in present:
        light.plug()
    before = {light: light.permissions() for light in present}
    package.install()
    service.reset()
    return before


@pytest.fixture(autouse=True)
def no_internal_error(permissions_without_ledbld):
    yield
    service.assert_no_internal_error()
