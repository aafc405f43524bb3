import os
import shutil
import subprocess
import tempfile
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import pytest

from rig import acme, boards
from rig.client import Client
from rig.daemon import Bus, Daemon
from rig.kernel_lights import KernelLights
from rig.setups import I2C, config, settled
from rig.stage import Store
from rig.systemd import Systemd

pytest.register_assert_rewrite("sweep.verdicts")


def pytest_addoption(parser):
    parser.addoption("--every-access", action="store_true", help="sweep faults over every access")


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    """Where a test is repeated for each `board`, mark the cases beyond its quick share as slow."""
    repeats = defaultdict(lambda: defaultdict(list))
    for item in items:
        board = item.callspec.params.get("board") if hasattr(item, "callspec") else None
        if isinstance(board, str) and board in boards.EVERY:
            repeats[item.function][board].append(item)
    for cases in repeats.values():
        for board in cases.keys() - boards.quick_share(cases):
            for item in cases[board]:
                item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def coverage_variables():
    """Under `make coverage`, the environment that makes a daemon measure itself; else empty.

    Other subprocesses must not inherit it, since some tests count their modules or memory.
    """
    name = "COVERAGE_PROCESS_START"
    return {name: os.environ.pop(name)} if name in os.environ else {}


@pytest.fixture
def short_folder():
    """A socket's path may have 108 bytes, which pytest's own folders can exceed."""
    folder = Path(tempfile.mkdtemp(prefix="ledbld-"))
    yield folder
    shutil.rmtree(folder)


@pytest.fixture
def bus(short_folder):
    private = Bus(short_folder)
    yield private
    private.stop()


@pytest.fixture
def make_daemon(bus, tmp_path, coverage_variables):
    """Takes a configuration's text, and gives a simulated daemon that is not yet started."""
    made = []

    def make(config, **options):
        made.append(Daemon(bus, tmp_path, config, **options))
        made[-1].env |= coverage_variables
        return made[-1]

    yield make
    for daemon in made:
        if daemon.process:
            if coverage_variables:  # a daemon that is killed saves no measurements
                with suppress(subprocess.TimeoutExpired):
                    daemon.stop()
            daemon.process.kill()
            daemon.process.wait()


@pytest.fixture
def start_daemon(make_daemon):
    return lambda config, **options: make_daemon(config, **options).start()


@pytest.fixture
def store():
    yield (kept := Store())
    kept.close()


@pytest.fixture
def kernel_lights(tmp_path):
    return KernelLights(tmp_path / "machine")


@pytest.fixture
def drive(start_daemon, kernel_lights):
    """Start the real daemon on `kernel_lights`."""
    return lambda config, **options: start_daemon(
        config, preamble=kernel_lights.preamble, **options
    )


@pytest.fixture
def systemd(short_folder):
    yield (stand_in := Systemd(short_folder))
    stand_in.close()


@pytest.fixture
def connect(bus):
    clients = []

    def connect_one(**options):
        clients.append(Client(bus, **options))
        return clients[-1]

    yield connect_one
    for each in clients:
        each.close()


@pytest.fixture
def client(connect):
    """Return a client that hears the daemon's signals from the start."""
    return connect().subscribe()


@pytest.fixture
def daemon(start_daemon, client):
    """An MC34844 called `panel`, settled at 60."""
    started = start_daemon(config(I2C))
    settled(client)
    return started


@pytest.fixture(scope="session")
def acme_folder(tmp_path_factory):
    acme.install(folder := tmp_path_factory.mktemp("acme"))
    return folder


@pytest.fixture(autouse=True)
def outside_plugin(request, monkeypatch):
    """Installs the documented plugin for the cases that name it."""
    if "acme-panel" in request.node.name:
        monkeypatch.syspath_prepend(request.getfixturevalue("acme_folder"))
