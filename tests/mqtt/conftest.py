import subprocess
from pathlib import Path

import pytest

from rig.mqtt import HOST, Bridge, Broker, Listener
from rig.setups import I2C, assert_clean, config, pwm

OLD_PAHO = Path(__file__).parents[2] / ".venv/paho-1.6"
"""`make test-tools` puts Debian 12's version there."""


@pytest.fixture
def board():
    """Return a configuration with these keys added to `a-rear`. Only `panel` has `idle`."""
    return lambda *keys: config(f"{I2C}, idle: manual", **{"a-rear": ", ".join([pwm(), *keys])})


@pytest.fixture
def daemon(start_daemon, board):
    return start_daemon(board(), as_system=True)


@pytest.fixture
def broker(tmp_path):
    """Not yet started."""
    yield (made := Broker(tmp_path))
    made.stop()


@pytest.fixture
def listen(broker):
    made = []

    def make(**options):
        made.append(Listener(broker, **options))
        return made[-1]

    yield make
    for each in made:
        each.close()


@pytest.fixture
def mqtt(broker, listen):
    """A client of the running broker."""
    broker.start()
    return listen()


@pytest.fixture
def paho_env():
    return {}


@pytest.fixture(params=["paho-2", "paho-1.6"])
def each_paho(request, paho_env):
    """Repeats a test with a bridge on each version."""
    if request.param == "paho-1.6":
        assert (OLD_PAHO / "paho").exists(), "run `make test-tools`"
        paho_env["PYTHONPATH"] = str(OLD_PAHO)


@pytest.fixture
def start_bridge(bus, tmp_path, broker, paho_env):
    made = []

    def start(to=broker, env=None, **settings):
        (folder := tmp_path / f"bridge{len(made)}").mkdir()
        made.append(Bridge(bus, folder, to, env=paho_env | (env or {}), **settings))
        return made[-1].start()

    yield start
    for each in made:
        each.stop()
        assert_clean(each.log)


@pytest.fixture
def bridge(daemon, mqtt, start_bridge):
    """Online, as `hall`."""
    started = start_bridge()
    mqtt.wait_for("ledbld/hall/availability", "online")
    return started


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    """A folder with `broker.crt` and its key, signed by `home.crt` and not by `other.crt`."""
    folder = tmp_path_factory.mktemp("certificates")

    def make(name, *options):
        command = ["openssl", "req", "-x509", "-nodes", "-subj", f"/CN={name}", *options]
        command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
        command += ["-keyout", f"{name}.key", "-out", f"{name}.crt"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    make("home")
    make("other")
    make("broker", "-CA", "home.crt", "-CAkey", "home.key", "-addext", f"subjectAltName=IP:{HOST}")
    return folder
