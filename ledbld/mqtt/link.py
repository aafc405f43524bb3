"""Connects to the broker again and again, and logs each cause of failure once."""

import asyncio
import logging
from collections.abc import Callable
from typing import NoReturn

from ledbld.bus.address import LONGEST_PAUSE_S, pauses
from ledbld.mqtt.connection import Connection, Handlers, Message, NotConnected, dial
from ledbld.mqtt.retained import OFFLINE, Retained
from ledbld.mqtt.settings import Settings
from ledbld.mqtt.topics import Topics
from ledbld.worker import Worker

_STEADY_S = 2 * LONGEST_PAUSE_S
"""Two bridges with one id push each other off the broker within a pause, so neither is steady."""

_log = logging.getLogger("ledbld")


class Link:
    """Keeps a connection to the broker, and hands each new one to `retained`."""

    def __init__(
        self,
        settings: Settings,
        topics: Topics,
        retained: Retained,
        on_message: Callable[[Message], None],
        on_change: Callable[[], None],
    ) -> None:
        self.state = f"connecting to {settings.broker}"
        """A sentence. `on_change` is called after it has changed."""
        self._settings = settings
        self._topics = topics
        self._retained = retained
        self._on_change = on_change
        self._handlers = Handlers(self._on_accepted, on_message, retained.send, self._warn)
        self._pauses = pauses()
        self._logged: list[str] = []
        """The lines since a connection was last steady. None is repeated until then."""
        self._until_steady: asyncio.TimerHandle | None = None

    async def run(self) -> NoReturn:
        settings, worker = self._settings, Worker("mqtt")
        # With the same client id each time, the broker ends a dead connection, and publishes its
        # will, before it accepts the next one. So a late `offline` cannot follow `online`.
        identity = self._topics.node, (self._topics.availability, OFFLINE)
        while True:
            try:
                client = await worker.run(dial, settings, *identity)
                await Connection(client, self._handlers).serve()
            except NotConnected as cause:
                self._enter(f"cannot connect to {settings.broker}: {cause}", logging.WARNING)
            else:
                self._on_lost()
            await asyncio.sleep(next(self._pauses))

    def _on_accepted(self, connection: Connection) -> None:
        self._enter(f"connected to {self._settings.broker}", logging.INFO)
        self._until_steady = asyncio.get_running_loop().call_later(_STEADY_S, self._on_steady)
        self._retained.begin(connection)

    def _on_steady(self) -> None:
        if self._logged[-1] != self.state:
            _log.info("%s", self.state)
        self._logged, self._pauses, self._until_steady = [], pauses(), None

    def _on_lost(self) -> None:
        sentence = f"lost the connection to {self._settings.broker}"
        if self._until_steady:
            self._until_steady.cancel()
            twin = f"another machine has the id {self._settings.id} too"
            sentence += f" soon after making it; if that goes on, {twin}"
        self._enter(sentence, logging.WARNING)

    def _enter(self, state: str, level: int) -> None:
        self.state = state
        self._log_once(state, level)
        self._on_change()

    def _warn(self, sentence: str) -> None:
        self._log_once(sentence, logging.WARNING)

    def _log_once(self, sentence: str, level: int) -> None:
        if sentence not in self._logged:
            self._logged.append(sentence)
            _log.log(level, "%s", sentence)
