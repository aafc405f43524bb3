import shutil
import tempfile
from pathlib import Path

import pytest

from rig.daemon import Bus, Daemon


def pytest_addoption(parser):
    parser.addoption("--every-access", action="store_true", help="sweep faults over every access")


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
def make_daemon(bus, tmp_path):
    """Takes a configuration's text, and gives a simulated daemon that is not yet started."""
    made = []

    def make(config, **options):
        made.append(Daemon(bus, tmp_path, config, **options))
        return made[-1]

    yield make
    for daemon in made:
        if daemon.process:
            daemon.process.kill()
            daemon.process.wait()


@pytest.fixture
def start_daemon(make_daemon):
    return lambda config, **options: make_daemon(config, **options).start()
