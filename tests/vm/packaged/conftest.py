"""The package is installed once, and each test starts with the service stopped."""

from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

import pytest
from guest import board, trace

from packaged import callers, package, service

# In the manner of Raspberry Pi OS, and sorted after the package's own rules.
DISTRIBUTION_RULES = """
SUBSYSTEM=="i2c-dev", GROUP="i2c", MODE="0660"
SUBSYSTEM=="gpio", GROUP="gpio", MODE="0660"
SUBSYSTEM=="pwm", ACTION!="remove", PROGRAM="/bin/sh -c 'chgrp -R gpio /sys%p; chmod -R g=u /sys%p'"
"""


class Installation(NamedTuple):
    """What installing the package printed, and which hardware it touched."""

    output: str
    hardware_accesses: list


@pytest.fixture(scope="session")
def first_installation():
    if "vm-job.service" not in Path("/proc/cmdline").read_text():
        pytest.exit("these tests change the system; run them with `make test-vm`", returncode=2)
    callers.create_users()
    Path("/run/udev/rules.d/99-distribution.rules").write_text(DISTRIBUTION_RULES)
    board.run("udevadm", "control", "--reload")
    board.run("udevadm", "trigger", "--settle", "-s", "i2c-dev", "-s", "pwm", "-s", "gpio")
    trace.clear()
    return Installation(package.install(), trace.events())


@pytest.fixture(autouse=True)
def stopped_service(first_installation):
    service.reset()
    trace.clear()
    yield
    service.assert_no_internal_error()


@pytest.fixture(params=["polkit", "no-polkit"])
def has_polkit(request):
    with nullcontext() if request.param == "polkit" else callers.no_polkit():
        yield request.param == "polkit"
