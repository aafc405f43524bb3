"""Sends and receives messages on a socket.

dbus-next's MessageBus is not used, for four reasons. A full socket kills its connection while the
name stays owned, a flood of calls starves timers, its calls have no timeout, and it sends
tracebacks to callers.
"""

import asyncio
import socket
import sys
from collections.abc import Callable, Sequence
from typing import Any

from ledbld.bus import frames
from ledbld.bus.handshake import Handshake
from ledbld.bus.messages import Message, MessageFlag, MessageType, decode, encode
from ledbld.bus.names import DBUS, DISCONNECTED, ERROR, BusError

# Each turn of the event loop handles only this many, so that a flood of calls cannot stall a ramp.
_MESSAGES_PER_TURN = 4
_CONGESTED_BYTES = 1 << 20


class Connection:
    """A D-Bus connection that makes calls, and hands on the calls and signals that it receives.

    Messages can be sent at once: they wait in the socket, behind the handshake.
    """

    def __init__(self, sock: socket.socket) -> None:
        self.on_call: Callable[[Message], None] = self._refuse
        self.closed = asyncio.Event()
        self._loop = asyncio.get_running_loop()
        self._socket = sock
        self._serial = 0
        self._incoming = frames.Inbox()
        self._outgoing = bytearray()
        self._replies: dict[int, asyncio.Future[list[Any]]] = {}
        self._listeners: list[Callable[[Message], None]] = []
        self._reading = False
        self._resume: asyncio.Handle | None = None
        self._why_closed = "the bus has gone away"
        self._handshake = Handshake()
        self._read_on()
        self._queue(self._handshake.opening)

    @property
    def congested(self) -> bool:
        """Whether so much output is queued that a sender should hold back whatever can wait."""
        return len(self._outgoing) > _CONGESTED_BYTES

    def owner_uid(self) -> int:
        """Return the id of the user who runs the bus, or -1 if the bus is not local."""
        credentials = self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
        return int.from_bytes(credentials[4:8], sys.byteorder, signed=True)

    def listen(self, listener: Callable[[Message], None]) -> None:
        """Pass every signal that arrives to `listener`. The bus sends those that AddMatch names."""
        self._listeners.append(listener)

    async def call(
        self,
        destination: str,
        path: str,
        interface: str,
        member: str,
        signature: str = "",
        body: Sequence[Any] = (),
        *,
        timeout_s: float | None = 25.0,
        interactive: bool = False,
        autostart: bool = True,
    ) -> list[Any]:
        """Call a method, and return the reply's body or raise BusError.

        With `interactive`, polkit may ask the user for a password.
        """
        flags = MessageFlag.NONE if autostart else MessageFlag.NO_AUTOSTART
        if interactive:
            flags |= MessageFlag.ALLOW_INTERACTIVE_AUTHORIZATION
        message = Message(
            destination, path, interface, member, flags=flags, signature=signature, body=list(body)
        )
        reply: asyncio.Future[list[Any]] = self._loop.create_future()
        serial = self._send(message, reply)
        try:
            async with asyncio.timeout(timeout_s):
                return await reply
        except TimeoutError:
            raise BusError(ERROR + "NoReply", f"no reply to {member} in {timeout_s:g} s") from None
        finally:
            self._replies.pop(serial, None)

    def ask_bus(self, member: str, signature: str = "", *body: Any) -> asyncio.Future[list[Any]]:
        """Call the bus itself, at once and with no timeout. The first call must be Hello."""
        reply: asyncio.Future[list[Any]] = self._loop.create_future()
        self._send(Message(*DBUS, member, signature=signature, body=list(body)), reply)
        return reply

    def tell_bus(self, member: str, argument: str) -> None:
        """Send AddMatch or RemoveMatch with no reply. The bus applies it before any later call."""
        flags = MessageFlag.NO_REPLY_EXPECTED
        self._send(Message(*DBUS, member, flags=flags, signature="s", body=[argument]))

    def reply(self, call: Message, signature: str, body: list[Any]) -> None:
        if not call.flags & MessageFlag.NO_REPLY_EXPECTED:
            self._send(Message.new_method_return(call, signature, body))

    def reply_error(self, call: Message, name: str, sentence: str) -> None:
        if not call.flags & MessageFlag.NO_REPLY_EXPECTED:
            self._send(Message.new_error(call, name, sentence))

    def emit(self, path: str, interface: str, member: str, signature: str, body: list[Any]) -> None:
        self._send(Message.new_signal(path, interface, member, signature, body))

    def close(self) -> None:
        if self.closed.is_set():
            return
        self._read_off()
        self._loop.remove_writer(self._socket)
        self._socket.close()
        self._outgoing.clear()
        self.closed.set()
        for reply in self._replies.values():
            if not reply.done():
                reply.set_exception(BusError(DISCONNECTED, self._why_closed))

    def _refuse(self, call: Message) -> None:
        self.reply_error(call, ERROR + "UnknownObject", "this connection serves no objects")

    def _send(self, message: Message, reply: asyncio.Future[list[Any]] | None = None) -> int:
        message.serial = self._serial = self._serial % 0xFFFFFFFF + 1
        data = encode(message)
        if reply is not None and self.closed.is_set():
            reply.set_exception(BusError(DISCONNECTED, self._why_closed))
        elif reply is not None:
            self._replies[self._serial] = reply
        self._queue(data)
        return self._serial

    def _queue(self, data: bytes | bytearray) -> None:
        if not self.closed.is_set():
            waiting = bool(self._outgoing)
            self._outgoing += data
            if not waiting and not self._write():
                self._loop.add_writer(self._socket, self._on_writable)

    def _write(self) -> bool:
        """Send as much as the socket takes, and return whether that was everything."""
        try:
            del self._outgoing[: self._socket.send(self._outgoing)]
        except BlockingIOError:
            pass
        except OSError:
            self.close()
        return not self._outgoing

    def _on_writable(self) -> None:
        if self._write() and not self.closed.is_set():
            self._loop.remove_writer(self._socket)
            if not self._reading and self._resume is None:
                self._dispatch()

    def _read_on(self) -> None:
        if not self._reading:
            self._reading = True
            self._loop.add_reader(self._socket, self._on_readable)

    def _read_off(self) -> None:
        if self._reading:
            self._reading = False
            self._loop.remove_reader(self._socket)

    def _on_readable(self) -> None:
        try:
            # With no room given for descriptors, the kernel closes any that come along.
            data = self._socket.recv(1 << 16)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            self.close()
            return
        try:
            self._incoming.feed(self._handshake.messages_in(data))
        except ConnectionError as error:
            self._why_closed = str(error)
            self.close()
        self._dispatch()

    def _dispatch(self) -> None:
        """Handle a few messages, and leave the rest for the next turn of the event loop.

        Reading stops while input or much output is queued, so the bus buffers a flood for us.
        """
        self._resume = None
        for _ in range(_MESSAGES_PER_TURN):
            if self.closed.is_set():
                return
            if self.congested:
                self._read_off()
                return
            frame = self._incoming.next_frame()
            if frame is None:
                self._read_on()
                return
            try:
                self._deliver(decode(frame))
            except Exception as error:
                context = {"message": "a message from the bus was dropped", "exception": error}
                self._loop.call_exception_handler(context)
        if not self.closed.is_set():
            self._read_off()
            self._resume = self._loop.call_soon(self._dispatch)

    def _deliver(self, message: Message) -> None:
        if message.message_type is MessageType.METHOD_CALL:
            if message.signature and not message.body:
                sentence = f"the arguments are larger than {frames.LARGEST_BODY_BYTES // 1024} KiB"
                self.reply_error(message, ERROR + "InvalidArgs", sentence)
            else:
                self.on_call(message)
        elif message.message_type is MessageType.SIGNAL:
            for listener in self._listeners:
                listener(message)
        elif (reply := self._replies.pop(message.reply_serial, None)) and not reply.done():
            if message.message_type is MessageType.ERROR:
                sentence = str(message.body[0]) if message.body else message.error_name
                reply.set_exception(BusError(message.error_name, sentence))
            else:
                reply.set_result(message.body)
