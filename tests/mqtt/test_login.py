"""A password and TLS, against Mosquitto."""

from pathlib import Path
from types import SimpleNamespace

import pytest

from rig.daemon import wait_until
from rig.mqtt import HOST, free_port

pytestmark = pytest.mark.usefixtures("each_paho")

AVAILABILITY = "ledbld/hall/availability"
PASSWORD = " sésame #1 "
LOGIN = "panels", PASSWORD


@pytest.fixture
def login(tmp_path):
    (path := tmp_path / "password").write_text(PASSWORD + "\n")
    return {"username": "panels", "password_file": path}


@pytest.fixture
def tls_port(broker, certificates):
    """Start the broker with a password, and with TLS on a second port."""
    port = free_port()
    files = f"certfile {certificates}/broker.crt", f"keyfile {certificates}/broker.key"
    broker.configure(f"listener {port} {HOST}", *files, users=dict([LOGIN]))
    broker.start()
    return port


def at(url):
    return SimpleNamespace(url=url)


def wait_for_tries(broker, count):
    tries = "New connection from", "Client connection from"
    wait_until(lambda: max(map(broker.log.count, tries)) >= count, "more tries")


def test_a_burst_of_commands_over_tls(daemon, tls_port, certificates, login, start_bridge, listen):
    url = f"mqtts://{HOST}:{tls_port}"
    bridge, mqtt = (
        start_bridge(at(url), ca_file=certificates / "home.crt", **login),
        listen(login=LOGIN),
    )
    mqtt.wait_for(AVAILABILITY, "online")
    for level in range(1, 51):
        mqtt.send("ledbld/hall/panel/light/set", {"brightness": level})
    daemon.wait_for("Brightness", 50)
    assert bridge.log == f"connected to {url}\n"
    assert "sésame" not in Path(f"/proc/{bridge.process.pid}/cmdline").read_text()


def test_the_systems_certificates_are_the_default(
    daemon, tls_port, certificates, login, start_bridge
):
    env = {"SSL_CERT_FILE": str(certificates / "home.crt")}
    start_bridge(at(f"mqtts://{HOST}:{tls_port}"), env, **login).wait_for_log("connected to")


def test_a_wrong_password_is_logged_once_and_can_be_mended_meanwhile(
    daemon, broker, tls_port, login, start_bridge, listen
):
    login["password_file"].write_text("not-sésame")
    bridge = start_bridge(**login)
    wait_for_tries(broker, 4)
    cause = "it refuses the user name or password; check username and password_file"
    assert bridge.log == f"cannot connect to {broker.url}: {cause}\n"
    login["password_file"].write_bytes(f"{PASSWORD}\r\n".encode("utf-16"))
    listen(login=LOGIN).wait_for(AVAILABILITY, "online")
    assert "sésame" not in bridge.log


@pytest.mark.parametrize(
    ("host", "authority", "cause"),
    [
        (HOST, "other.crt", "unable to get local issuer certificate"),
        (HOST, None, "unable to get local issuer certificate"),
        ("localhost", "home.crt", "Hostname mismatch"),
    ],
)
def test_a_certificate_that_does_not_verify_is_logged_once(
    daemon, broker, tls_port, certificates, login, start_bridge, host, authority, cause
):
    ca_file = authority and certificates / authority
    bridge = start_bridge(at(f"mqtts://{host}:{tls_port}"), ca_file=ca_file, **login)
    wait_for_tries(broker, 4)
    (line,) = bridge.log.splitlines()
    assert f"its certificate is refused: {cause}" in line
    assert "panels" not in broker.log


def test_the_wrong_scheme_for_a_port_is_named(daemon, broker, tls_port, login, start_bridge):
    plain = start_bridge(at(f"mqtt://{HOST}:{tls_port}"), **login)
    secure = start_bridge(at(f"mqtts://{HOST}:{broker.port}"), **login)
    for bridge in plain, secure:
        bridge.wait_for_log("whether it takes mqtt:// or mqtts://")
