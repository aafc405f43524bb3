"""Tells when chosen callers leave the bus."""

from collections.abc import Callable

from ledbld.bus.connection import Connection
from ledbld.bus.messages import Message
from ledbld.bus.names import DBUS


class Departures:
    """Calls `on_leave` when a watched client disconnects.

    Each name has a match rule of its own, so that other programs' comings and goings do not
    wake the daemon.
    """

    def __init__(self, connection: Connection, on_leave: Callable[[str], None]) -> None:
        self._connection = connection
        self._on_leave = on_leave
        self.watched: set[str] = set()
        connection.listen(self._on_signal)

    async def watch(self, name: str) -> None:
        """Begin to watch a name. If its client has already left, that is reported at once."""
        if name not in self.watched:
            self.watched.add(name)
            self._connection.tell_bus("AddMatch", _rule(name))
        (present,) = await self._connection.call(*DBUS, "NameHasOwner", "s", [name])
        if not present:
            self._left(name)

    def _on_signal(self, signal: Message) -> None:
        if (signal.sender, signal.member) == (DBUS[0], "NameOwnerChanged") and not signal.body[2]:
            self._left(signal.body[0])

    def _left(self, name: str) -> None:
        if name in self.watched:
            self.watched.remove(name)
            self._connection.tell_bus("RemoveMatch", _rule(name))
            self._on_leave(name)


def _rule(name: str) -> str:
    return f"type='signal',sender='{DBUS[0]}',member='NameOwnerChanged',arg0='{name}'"
