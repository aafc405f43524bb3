"""A blocking bus client that stays connected: it pipelines, records signals, and can serve.

It uses dbus-next's marshalling alone, and none of the daemon's own bus code.
"""

import io
import os
import socket
from collections import deque

from dbus_next import Message, MessageFlag, MessageType
from dbus_next._private.unmarshaller import Unmarshaller

from rig.daemon import NAME, ROOT, TIMEOUT_S

DBUS = "org.freedesktop.DBus"
PROPERTIES = f"{DBUS}.Properties"


class Refused(Exception):
    """A call got an error reply. `name` is the last word of the error's name."""

    def __init__(self, reply):
        self.name, self.sentence = reply.error_name.rpartition(".")[2], reply.body[0]
        super().__init__(f"{reply.error_name}: {self.sentence}")


class Client:
    """A connection to a private bus, with helpers for calling the daemon.

    The daemon's interfaces are named by their last word, and `on=None` is the manager's object.
    """

    def __init__(self, bus, *, connect=socket.socket.connect, uid=None, descriptors=False):
        self.signals = []
        self.calls = deque()
        """The method calls that this client was sent, or overheard."""
        self._replies = {}
        self._serial = 0
        self._socket = socket.socket(socket.AF_UNIX)
        connect(self._socket, bus.address.removeprefix("unix:path="))
        self._socket.settimeout(TIMEOUT_S)
        self._stream = self._socket.makefile("rb")
        identity = str(os.geteuid() if uid is None else uid).encode().hex()
        self._socket.sendall(f"\0AUTH EXTERNAL {identity}\r\n".encode())
        assert self._stream.readline().startswith(b"OK")
        if descriptors:
            self._socket.sendall(b"NEGOTIATE_UNIX_FD\r\n")
            assert self._stream.readline().startswith(b"AGREE")
        self._socket.sendall(b"BEGIN\r\n")
        self.name = self.ask_bus("Hello")

    def close(self):
        self._stream.close()
        self._socket.close()

    def send(self, *messages):
        """Send the messages in one write, without waiting for replies, and return their serials."""
        self.write(self.pack(*messages))
        return [message.serial for message in messages]

    def send_descriptor(self, message, descriptor):
        message.serial = self._serial = self._serial + 1
        message.unix_fds = [descriptor]
        socket.send_fds(self._socket, [message._marshall(negotiate_unix_fd=True)], [descriptor])
        return message.serial

    def pack(self, *messages):
        for message in messages:
            message.serial = self._serial = self._serial + 1
        return b"".join(message._marshall() for message in messages)

    def write(self, data):
        self._socket.sendall(data)

    def repeat(self, message, count):
        """Return the bytes of `count` copies of a call, which is marshalled only once."""
        data, first = bytes(self.pack(message)), self._serial
        self._serial += count
        serials = (n.to_bytes(4, "little") for n in range(first, first + count))
        return b"".join(data[:8] + serial + data[12:] for serial in serials)

    def count_errors(self, replies):
        """Wait for that many replies, and return how many of them are errors."""
        kinds = []
        while len(kinds) < replies:
            if (kind := _frame(self._stream)[1]) != MessageType.SIGNAL.value:
                kinds.append(kind)
        return kinds.count(MessageType.ERROR.value)

    def result(self, serial):
        """Wait for a reply, and return None, its value or a list of several, or raise Refused."""
        while serial not in self._replies:
            self._receive()
        reply = self._replies.pop(serial)
        if reply.message_type is MessageType.ERROR:
            raise Refused(reply)
        return reply.body[0] if len(reply.body) == 1 else reply.body or None

    def exchange(self, message):
        return self.result(*self.send(message))

    def call(self, *words, **where):
        return self.exchange(request(*words, **where))

    def get(self, name, *, on="panel", interface="Backlight1"):
        return self.call("Get", "ss", _full(interface), name, on=on, interface=PROPERTIES).value

    def ask_bus(self, member, signature="", *body):
        return self.exchange(Message(DBUS, "/", DBUS, member, signature=signature, body=list(body)))

    def subscribe(self, rule=f"type='signal',sender='{NAME}'"):
        self.ask_bus("AddMatch", "s", rule)
        return self

    def catch_up(self):
        """Receive all that the daemon has sent so far."""
        self.call("Ping", on=None, interface=f"{DBUS}.Peer")

    def heard(self, member):
        return [signal.body for signal in self.signals if signal.member == member]

    def changes(self, name, *, on="panel"):
        """The values that PropertiesChanged has given a property."""
        return [
            signal.body[1][name].value
            for signal in self.signals
            if (signal.member, signal.path) == ("PropertiesChanged", _path(on))
            and name in signal.body[1]
        ]

    def listen_until(self, condition):
        while not condition():
            self._receive()

    def next_message(self):
        """Return the next message of any kind, for a test that keeps its own record."""
        return read_message(self._stream)

    def next_call(self):
        self.listen_until(lambda: self.calls)
        return self.calls.popleft()

    def _receive(self):
        message = read_message(self._stream)
        if message.message_type is MessageType.SIGNAL:
            self.signals.append(message)
        elif message.message_type is MessageType.METHOD_CALL:
            self.calls.append(message)
        else:
            self._replies[message.reply_serial] = message


def request(member, signature="", *body, on="panel", interface="Backlight1", flags=0):
    where = (NAME, _path(on), _full(interface), member)
    return Message(*where, flags=MessageFlag(flags), signature=signature, body=list(body))


def read_message(stream):
    return Unmarshaller(io.BytesIO(_frame(stream))).unmarshall()


def _frame(stream):
    start = stream.read(16)
    assert len(start) == 16, "the bus hung up"
    order = "little" if start[:1] == b"l" else "big"
    body, header = int.from_bytes(start[4:8], order), int.from_bytes(start[12:], order)
    return start + stream.read((header + 7) // 8 * 8 + body)


def _full(interface):
    return interface if not interface or "." in interface else f"org.ledbld.{interface}"


def _path(backlight):
    return ROOT if backlight is None else f"{ROOT}/{backlight.replace('-', '_')}"
