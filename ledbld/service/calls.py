"""Takes each method call through authorization to its handler, and always answers."""

import asyncio
import logging
from collections.abc import Awaitable
from typing import Any

from ledbld.bus.connection import Connection
from ledbld.bus.frames import Inbox
from ledbld.bus.messages import Message, decode
from ledbld.bus.names import ERROR, BusError
from ledbld.core import errors
from ledbld.service.authorization import Authority
from ledbld.service.members import Method
from ledbld.service.objects import Objects
from ledbld.text import plain

_ERROR_NAMES = {
    errors.InvalidValue: ERROR + "InvalidArgs",
    errors.NotSupported: ERROR + "NotSupported",
    errors.TooBusy: ERROR + "LimitsExceeded",
    errors.FaultPersists: "org.ledbld.Error.FaultPersists",
    errors.Unreachable: "org.ledbld.Error.Unreachable",
    errors.BadConfig: "org.ledbld.Error.BadConfig",
}
_WAITING_BYTES_EACH = 4 << 20  # some 20,000 calls, while the caller's right is looked up
_WAITING_BYTES = 32 << 20

_log = logging.getLogger("ledbld")


class CallServer:
    """Serves the calls that arrive on one connection, in each caller's own order."""

    def __init__(self, connection: Connection, objects: Objects, authority: Authority) -> None:
        self._connection = connection
        self._objects = objects
        self._authority = authority
        self._waiting: dict[str, Inbox] = {}
        """The calls that wait for each caller's authorization. They are kept as bytes, because
        decoded calls take five times the memory, which Python does not give back."""
        self._waiting_bytes = 0
        self._tasks: set[asyncio.Future[Any]] = set()
        connection.on_call = self._receive

    def _receive(self, call: Message) -> None:
        """Serve a call, or queue it behind the caller's call that awaits authorization."""
        waiting = self._waiting.get(call.sender)
        if waiting is None:
            if right := self._serve(call):
                self._waiting[call.sender] = Inbox()
                self._hold(asyncio.create_task(self._serve_in_order(call, right)))
        elif len(waiting) < _WAITING_BYTES_EACH and self._waiting_bytes < _WAITING_BYTES:
            waiting.feed(call.frame)
            self._waiting_bytes += len(call.frame)
        else:
            self._refuse(call, errors.TooBusy("too many calls are waiting to be authorized"))

    async def _serve_in_order(self, first: Message, right: str) -> None:
        waiting = self._waiting[first.sender]
        try:
            await self._serve_once_authorized(first, right)
            while frame := waiting.next_frame():
                self._waiting_bytes -= len(frame)
                call = decode(frame)
                if lacking := self._serve(call):
                    await self._serve_once_authorized(call, lacking)
                await asyncio.sleep(0)  # so that a long queue does not delay the steps of a ramp
        finally:
            del self._waiting[first.sender]

    async def _serve_once_authorized(self, call: Message, right: str) -> None:
        try:
            await self._authority.demand(call, right)
        except Exception as error:
            self._refuse(call, error)
        else:
            self._serve(call, authorized=True)

    def _serve(self, call: Message, *, authorized: bool = False) -> str | None:
        """Answer the call and return None, or return a right that must be looked up first."""
        if self._connection.closed.is_set():  # A HoldIdle served now would never be released.
            return None
        try:
            method = self._objects.method(call.path, call.interface, call.member)
            if call.signature != (signature := "".join(method.takes.values())):
                sentence = f'{call.member} takes "{signature}", not "{call.signature}"'
                raise BusError(ERROR + "InvalidArgs", sentence)
            if method.right and not (
                authorized or self._authority.knows(call.sender, method.right)
            ):
                return method.right
            arguments = [call.sender, *call.body] if method.wants_sender else call.body
            result = method.call(*arguments)
            if hasattr(result, "__await__"):
                self._answer_later(call, method, result)
            else:
                self._answer(call, method, result)
                if method.reveals:
                    self._objects.reveal(call.path, method.reveals)
        except (Exception, SystemExit) as error:  # a plugin may raise anything
            self._refuse(call, error)
        return None

    def _answer_later(self, call: Message, method: Method, result: Awaitable[Any]) -> None:
        def answer(done: asyncio.Future[Any]) -> None:
            try:
                self._answer(call, method, done.result())
            except asyncio.CancelledError:
                self._refuse(call, errors.Unreachable("the daemon is shutting down"))
            except Exception as error:
                self._refuse(call, error)

        future = asyncio.ensure_future(result)
        future.add_done_callback(answer)
        self._hold(future)

    def _answer(self, call: Message, method: Method, result: Any) -> None:
        body = [result] if len(method.gives) == 1 else list(result) if method.gives else []
        self._connection.reply(call, "".join(method.gives.values()), body)

    def _refuse(self, call: Message, error: BaseException) -> None:
        sentence = plain(str(error))
        if isinstance(error, BusError):
            name = error.name
        elif isinstance(error, errors.RequestError):
            name = _ERROR_NAMES[type(error)]
            if isinstance(error, errors.BadConfig):  # one error a line
                sentence = "\n".join(map(plain, str(error).splitlines()))
        else:
            _log.error("%s on %s failed", call.member, call.path, exc_info=error)
            name, sentence = ERROR + "Failed", "the daemon hit an internal error; see its log"
        _log.debug("refused %s from %s: %s", call.member, call.sender, sentence)
        self._connection.reply_error(call, name, sentence)

    def _hold(self, future: asyncio.Future[Any]) -> None:
        """Keep a task alive until it is done, since the loop holds only a weak reference."""
        if future not in self._tasks:
            self._tasks.add(future)
            future.add_done_callback(self._tasks.discard)
