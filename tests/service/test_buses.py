"""What differs between buses: dbus-broker's habits, descriptors, and the stock system policy."""

import os
import socket
import subprocess
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest
from dbus_next import Message, Variant

from ledbld.bus.address import endpoints
from ledbld.bus.handshake import Handshake
from rig import glib
from rig.client import DBUS, Refused, read_message, request
from rig.daemon import NAME, ROOT, TIMEOUT_S, Bus, Daemon
from rig.setups import assert_clean, config, pwm


class Broker:
    """One peer's view of dbus-broker 37, after its src/bus/driver.c and src/dbus/connection.c."""

    def __init__(self, listener):
        self._socket, _ = listener.accept()
        self._socket.settimeout(TIMEOUT_S)
        self._stream = self._socket.makefile("rb")
        self._takes_descriptors = False
        while (line := self._stream.readline()) != b"BEGIN\r\n":
            self._takes_descriptors = line == b"NEGOTIATE_UNIX_FD\r\n"
            agreed = b"AGREE_UNIX_FD" if self._takes_descriptors else b"OK " + 32 * b"0"
            self._socket.sendall(agreed + b"\r\n")
        self._answer(self._next(), "s", ":1.0")
        self._answer(self._next(), "u", 1)

    def call(self, sender, member, body, unknown_fields=None):
        """Header fields that it does not know are passed on, where dbus-daemon strips them."""
        fields = {1: f"@o '{ROOT}/panel'", 2: f"'{NAME}'", 3: f"'{member}'", 7: f"'{sender}'"}
        self._socket.sendall(glib.write("l", 1, 9, fields | (unknown_fields or {}), body))
        while (message := self._next()).member == "GetConnectionCredentials":
            assert self._takes_descriptors, "the broker drops the daemon here"
            known = {"UnixUserID": Variant("u", os.geteuid()), "ProcessFD": Variant("h", 0)}
            kept, sent = socket.socketpair()
            with kept:
                with sent:
                    self._answer(message, "a{sv}", known, [sent.fileno()])
                kept.settimeout(TIMEOUT_S)
                assert kept.recv(1) == b""  # so no copy of the other end is open
        assert (message.error_name, message.destination) == (None, sender)
        return message.body

    def close(self):
        self._stream.close()
        self._socket.close()

    def _next(self):
        while (message := read_message(self._stream)).member == "PropertiesChanged":
            pass
        return message

    def _answer(self, call, signature, value, descriptors=()):
        reply = Message.new_method_return(call, signature, [value], list(descriptors))
        reply.serial = 1
        socket.send_fds(self._socket, [reply._marshall(negotiate_unix_fd=True)], descriptors)


@pytest.fixture
def broker(short_folder, tmp_path):
    with ExitStack() as stack:
        listener = stack.enter_context(socket.socket(socket.AF_UNIX))
        listener.bind(f"{short_folder}/broker")
        listener.listen()
        listener.settimeout(TIMEOUT_S)
        bus = SimpleNamespace(address=f"unix:path={short_folder}/broker")
        process = stack.enter_context(Daemon(bus, tmp_path, config(pwm())).spawn())
        stack.callback(process.kill)
        stand_in = Broker(listener)
        stack.callback(stand_in.close)
        yield stand_in


def test_the_brokers_answer_about_a_caller_is_taken_and_its_descriptor_closed(broker):
    for number in range(1, 4):
        assert broker.call(f":1.{number}", "AdjustBrightness", "(1.0,)") == [60 + number]


@pytest.mark.parametrize("value", ["@t 7", "@a{sv} {'sender': <':1.9'>}"])
def test_an_unknown_header_field_is_ignored(broker, value):
    assert broker.call(":1.1", "GetBrightness", "()", {42: value, 200: value}) == [60]


def test_a_callers_descriptor_is_closed_unread(daemon, connect):
    caller, (kept, sent) = connect(descriptors=True), socket.socketpair()
    with kept:
        with sent, pytest.raises(Refused, match='InvalidArgs: SetBrightness takes "d"'):
            caller.result(caller.send_descriptor(request("SetBrightness", "h", 0), sent.fileno()))
        kept.settimeout(TIMEOUT_S)
        assert kept.recv(1) == b""
    assert_clean(daemon.log)


class TestUnderTheStockSystemPolicy:
    """The daemon on a private bus that has the system bus's policy and ledbld's own."""

    @pytest.fixture
    def bus(self, short_folder):
        private = Bus(short_folder, stock_policy=True)
        yield private
        private.stop()

    def test_the_machine_id_is_that_of_libdbus(self, daemon, client):
        known = subprocess.run(["dbus-uuidgen", "--get"], capture_output=True, text=True)
        if known.returncode:  # as in many containers
            with pytest.raises(Refused, match="FileNotFound: there is no id in /etc/machine-id"):
                client.call("GetMachineId", interface=f"{DBUS}.Peer")
        else:
            ours = client.call("GetMachineId", interface=f"{DBUS}.Peer")
            assert ours in (known.stdout.strip(), Path("/etc/machine-id").read_text().strip())


@pytest.mark.parametrize(
    ("address", "found"),
    [
        ("unix:path=/tmp/a%20b%c3%a9,guid=12", ["/tmp/a bé"]),
        ("autolaunch:;unix:abstract=x;tcp:host=panel,port=7;", ["\0x", ("panel", 7)]),
    ],
)
def test_an_address_is_read_as_the_specification_spells_it(address, found):
    assert endpoints(address) == found


@pytest.mark.parametrize("second", [b"AGREE_UNIX_FD", b"ERROR"])
@pytest.mark.parametrize("chunk", [1, 5, 100])
def test_the_handshake_ends_where_the_messages_begin(second, chunk):
    stream, handshake = b"OK 12\r\n" + second + b"\r\nl\r\n\r\n", Handshake()
    pieces = (stream[at : at + chunk] for at in range(0, len(stream), chunk))
    assert b"".join(map(handshake.messages_in, pieces)) == b"l\r\n\r\n"


@pytest.mark.parametrize(
    ("answer", "cause"),
    [(b"REJECTED EXTERNAL\r\n", "refuses"), (b"SSH-2.0\r\n", "D-Bus"), (bytes(20_000), "D-Bus")],
    ids=["rejected", "another protocol", "endless"],
)
def test_a_failed_handshake_names_its_cause(answer, cause):
    with pytest.raises(ConnectionError, match=cause):
        Handshake().messages_in(answer)
