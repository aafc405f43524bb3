"""Passes commands on to the daemon, and keeps only the last of a flood."""

import asyncio
from collections.abc import Callable

from ledbld.cli.output import Failure
from ledbld.limited_log import LimitedLog
from ledbld.mqtt.commands import BadCommand, Command, SetLight, parse
from ledbld.mqtt.snapshot import Snapshot
from ledbld.mqtt.topics import Topics
from ledbld.tasks import start_task
from ledbld.text import plain


class Dispatcher:
    """Runs one command of each topic at a time, while at most one more waits.

    Topics do not wait for each other, so a slow `clear` cannot hold up an OFF.
    """

    def __init__(self, topics: Topics, find: Callable[[str], Snapshot]) -> None:
        """`find` gives a backlight by its name, or raises Failure."""
        self._topics = topics
        self._find = find
        self._waiting: dict[str, Command] = {}
        self._running: dict[str, asyncio.Task[None]] = {}
        self._log = LimitedLog("more command(s) were ignored, or failed")

    def receive(self, topic: str, payload: bytes, *, is_retained: bool) -> None:
        name, suffix = self._topics.split(topic)
        try:
            if is_retained:
                raise BadCommand("it is retained, so it may be old; publish it without that flag")
            command = parse(suffix, payload)
            self._find(name)  # or made-up names could fill the memory
        except (BadCommand, Failure) as cause:
            self._log.warn(f"ignored a command on {plain(topic, 200)}: {cause}")
            return
        earlier = self._waiting.get(topic)
        if isinstance(command, SetLight) and isinstance(earlier, SetLight):
            command = command.after(earlier)
        self._waiting[topic] = command
        if topic not in self._running:
            self._running[topic] = start_task(self._run_waiting(topic, name), topic)

    async def _run_waiting(self, topic: str, name: str) -> None:
        while topic in self._waiting:
            try:
                await self._waiting.pop(topic).run(self._find(name))
            except Failure as failure:
                self._log.warn(f"a command on {topic} failed: {failure}")
        del self._running[topic]
