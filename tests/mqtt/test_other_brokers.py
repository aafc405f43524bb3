"""What other brokers may do, and Mosquitto does not. A plain socket stands in for them."""

import socket
import ssl
from types import SimpleNamespace

import pytest

from rig.daemon import TIMEOUT_S
from rig.mqtt import HOST

pytestmark = pytest.mark.usefixtures("each_paho")

ACCEPTED = b"\x20\x03\x00\x00\x00"
SET = "ledbld/hall/panel/light/set"


def publish(topic, payload):
    """Return a short PUBLISH packet of MQTT 5."""
    body = len(topic).to_bytes(2) + topic.encode() + b"\0" + payload.encode()
    return bytes([0x30, len(body)]) + body


def read_until(peer, words):
    heard = b""
    while words not in heard:
        data = peer.recv(1 << 16)
        assert data
        heard = heard[-len(words) :] + data


@pytest.fixture
def server(broker):
    with socket.create_server((HOST, broker.port)) as listening:
        listening.settimeout(TIMEOUT_S)
        yield listening


def accept(server):
    peer, _ = server.accept()
    peer.settimeout(TIMEOUT_S)
    return peer


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (b"\x20\x02\x00\x01", "it does not speak MQTT 5"),
        (b"\x20\x03\x00\x8a\x00", "it refuses the bridge: Banned"),
        (b"HTTP/1.1 400 Bad Request\r\n" + b" " * 200, "it gives no answer in MQTT 5"),
        (ACCEPTED + b"\x90\x04\x00\x01\x00\x87", "refuses a subscription (Not authorized)"),
    ],
    ids=["old", "banned", "http", "subscription"],
)
def test_a_refusal_is_named_once_and_outlasted(broker, server, start_bridge, listen, answer, cause):
    bridge = start_bridge()
    for _ in range(3):
        with accept(server) as peer:
            read_until(peer, b"offline")
            peer.sendall(answer)
            bridge.wait_for_log(cause)
    server.close()
    broker.start()
    listen().wait_for("ledbld/hall/availability", "offline")
    assert bridge.log.count(cause) == 1


def test_several_packets_in_one_tls_record(daemon, broker, server, certificates, start_bridge):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificates / "broker.crt", certificates / "broker.key")
    address = SimpleNamespace(url=f"mqtts://{HOST}:{broker.port}")
    start_bridge(address, ca_file=certificates / "home.crt")
    with context.wrap_socket(accept(server), server_side=True) as peer:
        peer.sendall(ACCEPTED)
        read_until(peer, b"online")
        peer.sendall(publish(SET, '{"brightness": 5}') + publish(SET, '{"brightness": 6}'))
        daemon.wait_for("Brightness", 6)


def test_one_that_stops_reading_costs_no_memory_and_then_gets_the_latest(
    daemon, server, start_bridge
):
    bridge = start_bridge()
    with accept(server) as peer:
        peer.sendall(ACCEPTED)
        read_until(peer, b"online")
        before = bridge.peak_kib
        # Each of these asks for some kilobytes of announcements.
        peer.sendall(publish("homeassistant/status", "online") * 4000)
        peer.sendall(publish(SET, '{"brightness": 6}'))
        daemon.wait_for("Brightness", 6)
        assert bridge.peak_kib - before < 1024
        read_until(peer, b'{"state": "ON", "brightness": 6}')
