import asyncio
import inspect
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from guest import board, source, trace
from guest.daemon import Daemon, start_bus
from guest.process import close_gpio_lines

if not board.ROOT.is_dir():
    pytest.exit("these tests drive real devices: run them through tests/vm/run", 2)
source.stage()
sys.path.insert(0, str(source.COPY))


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    test = pyfuncitem.obj
    if not inspect.iscoroutinefunction(test):
        return None
    arguments = {name: pyfuncitem.funcargs[name] for name in inspect.signature(test).parameters}
    asyncio.run(_failing_on_callback_errors(test(**arguments)))
    return True


async def _failing_on_callback_errors(test):
    errors = []
    asyncio.get_running_loop().set_exception_handler(lambda _, context: errors.append(context))
    await test
    assert not errors


@pytest.fixture(autouse=True)
def healthy_board():
    board.reset()
    trace.clear()
    yield
    board.reset()  # another suite may follow in the same boot


@pytest.fixture
def folder():
    """Unlike tmp_path, it is open to a daemon that runs as another user."""
    path = Path(tempfile.mkdtemp())
    path.chmod(0o777)
    yield path
    shutil.rmtree(path)


@pytest.fixture
def daemon(folder):
    bus, address = start_bus(folder)
    daemon = Daemon(folder, address)
    yield daemon
    board.set_knobs(delay_ms=0)
    daemon.kill()
    bus.kill()
    bus.communicate()
    print(daemon.log)
    assert "Traceback" not in daemon.log


class Store(dict):
    """Keeps copies of descriptors, as systemd does."""

    def take(self, name):
        return os.dup(self[name]) if name in self else None

    def keep(self, name, descriptor):
        assert name not in self
        self[name] = os.dup(descriptor)

    def drop(self, name):
        # systemd closes its copy only when it gets to the message.
        asyncio.get_running_loop().call_later(0.1, os.close, self.pop(name))


@pytest.fixture
def store():
    return Store()


@pytest.fixture
def host(store):
    from ledbld.linux.host import LinuxHost

    yield LinuxHost(store)
    # Whatever a test left open must not make the next one's lines busy.
    close_gpio_lines()
