"""Both packages are installed once, and one daemon serves every test."""

import re
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from guest import board
from packaged import callers, package, service

from desktop.device import PANEL, install_module

_OOPSED, _WARNED = 1 << 7, 1 << 9


class WithoutModule(NamedTuple):
    """The daemon's log and features from before the kernel module was installed."""

    log: str
    features: list


@pytest.fixture(scope="session", autouse=True)
def without_module():
    """Lights the panel at 42%, then adds ledbld-dkms. Gives what was seen in between."""
    if "vm-job.service" not in Path("/proc/cmdline").read_text():
        pytest.exit("these tests change the system; run them with `make test-vm`", returncode=2)
    if service.CONFIGURATION.exists():  # the guest has been rebooted
        return None
    callers.create_users()
    package.install()
    service.start(panel=PANEL)
    service.panel.settle_at(42)
    seen = WithoutModule(service.log(), service.panel.get("Features"))
    install_module()
    stand_in = Path(__file__).with_name("display-manager.service")
    shutil.copy(stand_in, "/etc/systemd/system")
    service.systemctl("enable", "--no-reload", stand_in.name)
    return seen


@pytest.fixture(autouse=True)
def healthy_kernel():
    yield
    log = board.run("dmesg", "--read-clear")
    assert not re.search(r"Call Trace|BUG:|WARNING: CPU", log), log
    assert not int(board.read("/proc/sys/kernel/tainted")) & (_OOPSED | _WARNED)


@pytest.fixture(scope="session", autouse=True)
def healthy_daemon(without_module):
    yield
    service.assert_no_internal_error()
