"""Both packages are installed once, beside Debian's Mosquitto, which listens on loopback."""

from pathlib import Path

import pytest
from packaged import package, service


@pytest.fixture(scope="session")
def installation():
    """Return what installing ledbld-mqtt printed. The daemon is running."""
    if "vm-job.service" not in Path("/proc/cmdline").read_text():
        pytest.exit("these tests change the system; run them with `make test-vm`", returncode=2)
    package.install()
    printed = package.install(package.built("ledbld-mqtt"))
    service.reset()
    service.start(panel=service.QUICK_PANEL | {"idle": "manual"})
    return printed
