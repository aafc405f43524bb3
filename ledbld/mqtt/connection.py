"""One connection to the broker, which paho speaks and the event loop drives.

This is the only module that imports paho. It works with versions 1.6 and 2. It uses MQTT 5, in
which a message keeps its retain flag on the way, and a client can limit the size of what it gets.
"""

import asyncio
import socket
import ssl
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, cast

from paho.mqtt import client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from ledbld.config.quantity import BadValue
from ledbld.mqtt.credentials import read_password, tls_context
from ledbld.mqtt.settings import Settings

_KEEP_ALIVE_S = 30
_CHECK_EVERY_S = 2.0
_LARGEST_PACKET_BYTES = 2 << 20
"""The broker drops a larger one. paho would hold all of it, up to 256 MiB, before we saw it."""

# MQTT 5.0, section 2.4
_FIRST_ERROR = 0x80
_UNSUPPORTED_VERSION, _BAD_LOGIN, _NOT_AUTHORIZED = 0x84, 0x86, 0x87

_NO_ANSWER = (
    "it gives no answer in MQTT 5; check the port, and whether it takes mqtt:// or mqtts://"
)


class Message(NamedTuple):
    """A message from the broker."""

    topic: str
    payload: bytes
    is_retained: bool


class Handlers(NamedTuple):
    """What a connection tells its owner."""

    on_accepted: Callable[["Connection"], None]
    on_message: Callable[[Message], None]
    on_drained: Callable[[], None]
    """Called when the connection is no longer congested."""
    on_warning: Callable[[str], None]


class NotConnected(Exception):
    """The broker was not reached, or refused the bridge. The message gives the cause."""


def dial(settings: Settings, client_id: str, will: tuple[str, str]) -> paho.Client:
    """Open a socket, and ask the broker to accept us. This blocks, and raises NotConnected."""
    options: dict[str, Any] = {"client_id": client_id, "protocol": paho.MQTTv5}
    if versions := getattr(paho, "CallbackAPIVersion", None):  # from paho 2
        options["callback_api_version"] = versions.VERSION2
    client = paho.Client(**options)
    client.will_set(*will, qos=1, retain=True)
    if settings.username:
        path = settings.password_file
        password = _read("password_file", read_password, path) if path else None
        client.username_pw_set(settings.username, password)
    if settings.broker.uses_tls:
        client.tls_set_context(_read("ca_file", tls_context, settings.ca_file))
    properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    properties.MaximumPacketSize = _LARGEST_PACKET_BYTES
    host, port, _ = settings.broker
    try:
        client.connect(host, port, _KEEP_ALIVE_S, clean_start=True, properties=properties)
    except (OSError, UnicodeError) as error:
        raise NotConnected(_explain(error)) from None
    if client.socket() is None:
        raise NotConnected(_NO_ANSWER)
    return client


class Connection:
    """Serves a client that `dial` made, until its connection ends.

    It never says goodbye, so the broker publishes the last will however the bridge ends.
    """

    def __init__(self, client: paho.Client, handlers: Handlers) -> None:
        self._loop = asyncio.get_running_loop()
        self._client = client
        self._handlers = handlers
        self._socket = cast(socket.socket, client.socket())
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._ended = asyncio.Event()
        self._is_accepted = False
        self._refusal = ""
        self._events: list[Callable[[], None]] = []
        """What paho's callbacks heard. It is handled after paho returns, outside paho's locks."""
        client.on_connect = lambda _client, _data, _flags, *answer: self._on_answer(*answer)
        client.on_subscribe = lambda _client, _data, _id, reasons, _more: self._on_suback(reasons)
        client.on_message = lambda _client, _data, message: self._on_message(message)
        client.on_socket_close = lambda *_: self._end()

    @property
    def is_congested(self) -> bool:
        """Whether output is queued, so that a sender should hold back until `on_drained`."""
        return self._client.want_write()

    async def serve(self) -> None:
        """Return when an accepted connection is lost. Raises NotConnected if it never was."""
        self._loop.add_reader(self._socket, self._read)
        try:
            while not self._ended.is_set():
                self._drive(self._client.loop_misc)  # sends the keep-alives, and misses their reply
                await _wait(self._ended, _CHECK_EVERY_S)
        finally:
            self._end()
            self._socket.close()
        if not self._is_accepted:
            raise NotConnected(self._refusal or _NO_ANSWER)

    def publish(self, topic: str, payload: str) -> None:
        """Have the broker retain a payload. An empty one removes the topic."""
        self._drive(partial(self._client.publish, topic, payload, retain=True))

    def subscribe(self, filters: Sequence[str]) -> None:
        # At QoS 1, a broker would drop the end of a flood as soon as its short queue was full.
        options = SubscribeOptions(qos=0, noLocal=True, retainAsPublished=True)
        self._drive(partial(self._client.subscribe, [(each, options) for each in filters]))

    def after_answers(self, unused_filter: str, then: Callable[[], None]) -> None:
        """Call `then` once the broker has answered the subscriptions so far.

        Nothing marks the end of their retained messages, so this asks for a reply that follows
        them, by giving up a filter that was never in use.
        """
        self._client.on_unsubscribe = lambda *_: self._events.append(then)
        self._drive(partial(self._client.unsubscribe, unused_filter))

    def _read(self) -> None:
        while True:
            self._drive(self._client.loop_read)
            events, self._events = self._events, []
            for event in events:
                event()
            # What TLS has decrypted already does not make the socket readable.
            has_more = isinstance(self._socket, ssl.SSLSocket) and self._socket.pending()
            if self._ended.is_set() or not has_more:
                return

    def _write(self) -> None:
        self._loop.remove_writer(self._socket)
        self._drive(self._client.loop_write)
        if not self.is_congested:
            self._handlers.on_drained()

    def _drive(self, step: Callable[[], object]) -> None:
        """Let paho use the socket."""
        if self._ended.is_set():
            return
        try:
            step()
        except Exception as error:  # paho raises all kinds at bytes that are not MQTT
            self._refusal = _explain(error) if isinstance(error, ssl.SSLError) else ""
            self._end()
        if self.is_congested and not self._ended.is_set():
            self._loop.add_writer(self._socket, self._write)

    def _end(self) -> None:
        if not self._ended.is_set():
            self._ended.set()
            self._loop.remove_reader(self._socket)
            self._loop.remove_writer(self._socket)

    def _on_answer(self, reason: Any, properties: object) -> None:
        code = getattr(reason, "value", reason)  # paho 1.6 gives a bare number for an old broker
        if code in (_BAD_LOGIN, _NOT_AUTHORIZED):
            self._refusal = "it refuses the user name or password; check username and password_file"
        elif code == _UNSUPPORTED_VERSION:
            self._refusal = "it does not speak MQTT 5; use a broker that does, such as Mosquitto 2"
        elif code:
            self._refusal = f"it refuses the bridge: {reason}"
        else:
            self._is_accepted = True
            # A broker may demand more frequent keep-alives. paho 1.6 ignores that, and would be
            # dropped again and again; it has no public way to obey.
            self._client._keepalive = getattr(properties, "ServerKeepAlive", _KEEP_ALIVE_S)
            self._events.append(partial(self._handlers.on_accepted, self))

    def _on_suback(self, reasons: Sequence[Any]) -> None:
        if refused := [str(each) for each in reasons if each.value >= _FIRST_ERROR]:
            sentence = f"the broker refuses a subscription ({refused[0]}); check its access rules"
            self._events.append(partial(self._handlers.on_warning, sentence))

    def _on_message(self, message: paho.MQTTMessage) -> None:
        heard = Message(message.topic, bytes(message.payload), bool(message.retain))
        self._events.append(partial(self._handlers.on_message, heard))


def _read(key: str, read: Callable[[str], Any], path: str) -> Any:
    try:
        return read(path)
    except (BadValue, OSError) as error:
        raise NotConnected(f"{key} {error}") from None


def _explain(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"its certificate is refused: {error.verify_message.rstrip('.')}; check ca_file, "
            "the host's name in broker, and this machine's clock"
        )
    if isinstance(error, ssl.SSLEOFError | ConnectionResetError):  # one cause can give either
        return _NO_ANSWER
    if isinstance(error, ssl.SSLError):
        return f"TLS failed: {error.reason}; check the port, and the broker's log"
    return getattr(error, "strerror", None) or str(error)


async def _wait(event: asyncio.Event, seconds: float) -> None:
    try:
        async with asyncio.timeout(seconds):
            await event.wait()
    except TimeoutError:
        return
