import pytest

from .machine import Machine


@pytest.fixture
def machine(make_daemon, bus, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.address)
    return Machine(make_daemon, tmp_path, capsys)
