"""Follows the daemon's backlights, through restarts of the daemon and of the bus."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import NoReturn

from ledbld.bus.messages import Message
from ledbld.bus.names import DBUS, DISCONNECTED, ERROR, NAME, ROOT
from ledbld.cli.arguments import Request
from ledbld.cli.client import CallFailure, Client, connected
from ledbld.cli.output import Failure

_FIRST_RETRY_S = 0.1
_LONGEST_RETRY_S = 2.0


class Follower:
    """Has its owner read the backlights again after each burst of signals."""

    def __init__(
        self,
        request: Request,
        *,
        choose: Callable[[Client], Awaitable[list[Client]]],
        read: Callable[[list[Client]], Awaitable[None]],
        on_failure: Callable[[Failure], None],
    ) -> None:
        """`choose` gives the backlights to `read`. Their failures go to `on_failure`."""
        self._request = request
        self._choose = choose
        self._read = read
        self._on_failure = on_failure
        self._followed: list[Client] = []
        self._changed = asyncio.Event()

    def read_again(self) -> None:
        """Have the backlights read soon, as after a signal."""
        self._changed.set()

    async def run(self) -> NoReturn:
        """Follow until cancelled, or until `on_failure` raises."""
        retry_s = _FIRST_RETRY_S
        while True:
            try:
                async with connected(self._request) as client:
                    retry_s = _FIRST_RETRY_S
                    await self._follow_daemon(client)
                self._on_failure(CallFailure(DISCONNECTED, "the bus has gone away"))
            except CallFailure as failure:
                self._on_failure(failure)
            await asyncio.sleep(retry_s)
            retry_s = min(2 * retry_s, _LONGEST_RETRY_S)

    async def _follow_daemon(self, client: Client) -> None:
        """Follow until the bus goes away."""
        connection = client.connection
        connection.listen(self._on_signal)
        client.subscribe_to_restarts()
        connection.tell_bus("AddMatch", f"type='signal',sender='{NAME}'")
        closed = asyncio.create_task(connection.closed.wait())
        closed.add_done_callback(lambda _: self.read_again())
        while not connection.closed.is_set():
            self._changed.clear()
            try:
                # A reload or a restart may have changed the backlights, or which of them is first.
                self._followed = await self._choose(client)
                await self._read(self._followed)
            except Failure as failure:
                self._followed = []
                self._on_failure(failure)
                if isinstance(failure, CallFailure) and failure.error_name == ERROR + "NoReply":
                    continue  # a daemon that was only stalled sends no signal when it goes on
            await self._changed.wait()

    def _on_signal(self, message: Message) -> None:
        paths = [each.path for each in self._followed]
        if not paths or None in paths or message.path in (*paths, ROOT, DBUS[1]):
            self.read_again()
