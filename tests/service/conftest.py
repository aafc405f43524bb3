import pytest

from rig.client import Client

from .setups import I2C, config, settled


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
    """It hears the daemon's signals from the start."""
    return connect().subscribe()


@pytest.fixture
def daemon(start_daemon, client):
    """An MC34844 called `panel`, settled at 60."""
    started = start_daemon(config(I2C))
    settled(client)
    return started
