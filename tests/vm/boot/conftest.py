import subprocess
from pathlib import Path

import pytest


def pytest_sessionstart():
    if "vm-job.service" not in Path("/proc/cmdline").read_text():
        pytest.exit("these tests change the system; run them with `make test-vm`", returncode=2)


@pytest.fixture(autouse=True)
def show_the_service():
    """pytest prints it if the test has failed."""
    yield
    subprocess.run(["systemctl", "status", "--no-pager", "--lines=30", "ledbld"])
    subprocess.run(["systemctl", "list-jobs"])
