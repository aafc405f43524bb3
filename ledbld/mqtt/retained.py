"""Keeps what the broker retains for this machine equal to what is true."""

import asyncio
from functools import partial

from ledbld.mqtt.connection import Connection, Message
from ledbld.mqtt.topics import COMMANDS, LIGHT, STATUS, Topics

ONLINE, OFFLINE = "online", "offline"
_LEFTOVERS_COME_WITHIN_S = 1.0
"""The most that `online` waits for a broker that is slow to answer."""


class Retained:
    """Publishes the difference between the wanted messages and those sent on this connection.

    Nothing is queued, so a slow or absent broker costs no memory, and gets only the latest state.
    """

    def __init__(self, topics: Topics) -> None:
        self._topics = topics
        self._connection: Connection | None = None
        self._availability = OFFLINE
        self._wanted: dict[str, str] = {}
        self._sent: dict[str, str] = {}
        self._hears_leftovers = self._is_swept = False

    def set_online(self, messages: dict[str, str]) -> None:
        """Want these payloads, by their topics, and no others. They are sent in their order."""
        self._availability, self._wanted = ONLINE, messages
        self.send()

    def set_offline(self) -> None:
        """Keep the entities, and say that nothing is known of them."""
        self._availability = OFFLINE
        self.send()

    def begin(self, connection: Connection) -> None:
        """Start on a new connection, whose broker may have forgotten everything."""
        topics = self._topics
        self._connection, self._hears_leftovers, self._is_swept = connection, False, False
        births = [topics.birth] if topics.discovery_prefix else []
        connection.subscribe([*(topics.of("+", suffix) for suffix in COMMANDS), *births])
        self.send_all()

    def send_all(self) -> None:
        self._sent = dict.fromkeys(self._sent, "")
        self.send()

    def send(self) -> None:
        connection, topics = self._connection, self._topics
        if not connection or connection.is_congested:
            return
        # `online` comes last, so that whoever sees it has the true state already.
        wanted = dict(self._wanted)
        if self._is_swept or self._availability == OFFLINE:
            wanted[topics.availability] = self._availability
        # Removals go backward, so that an entity is gone before its state is emptied.
        for topic in reversed(self._sent):
            if topic not in wanted and topic != topics.availability:
                connection.publish(topic, "")
        for topic, payload in wanted.items():
            if self._sent.get(topic) != payload:
                connection.publish(topic, payload)
        self._sent = wanted
        if self._availability == ONLINE and not self._hears_leftovers:
            self._ask_for_leftovers(connection)

    def remove_if_left_over(self, message: Message) -> None:
        """Empty a topic of this machine that the broker retains, and that is not wanted."""
        is_left_over = message.is_retained and message.payload and message.topic not in self._wanted
        if self._connection and is_left_over:
            self._connection.publish(message.topic, "")

    def _ask_for_leftovers(self, connection: Connection) -> None:
        """Find what a reload removed while the bridge was away, before `online` can revive it."""
        topics, self._hears_leftovers = self._topics, True
        entities = [topics.discovery("+", "+")] if topics.discovery_prefix else []
        connection.subscribe([*entities, topics.of("+", STATUS), topics.of("+", LIGHT)])
        on_swept = partial(self._on_swept, connection)
        connection.after_answers(topics.availability, on_swept)
        asyncio.get_running_loop().call_later(_LEFTOVERS_COME_WITHIN_S, on_swept)

    def _on_swept(self, connection: Connection) -> None:
        if connection is self._connection:
            self._is_swept = True
            self.send()
