"""Joins the daemon's side and the broker's. Each comes and goes without the other."""

import asyncio
import logging
import math
import signal
from typing import Any

from ledbld.cli.arguments import Request
from ledbld.cli.client import CallFailure, Client
from ledbld.cli.follow import Follower
from ledbld.cli.output import Failure
from ledbld.mqtt.connection import Message
from ledbld.mqtt.discovery import announcements
from ledbld.mqtt.dispatcher import Dispatcher
from ledbld.mqtt.link import Link
from ledbld.mqtt.report import Report
from ledbld.mqtt.retained import ONLINE, Retained
from ledbld.mqtt.settings import Settings
from ledbld.mqtt.snapshot import Snapshot, take_snapshot
from ledbld.mqtt.topics import COMMANDS, LIGHT, STATUS, Topics
from ledbld.systemd.notify import Notifier
from ledbld.tasks import start_task
from ledbld.text import plain

_log = logging.getLogger("ledbld")


async def serve(settings: Settings, bus: str) -> int:
    """Run the bridge until SIGTERM, SIGINT or an internal error, and return the exit status."""
    loop = asyncio.get_running_loop()
    statuses: asyncio.Queue[int] = asyncio.Queue()

    def on_error(_loop: object, context: dict[str, Any]) -> None:
        # A bridge that went on might show a stale state. Its exit makes it offline instead.
        _log.error("%s", context["message"], exc_info=context.get("exception"))
        statuses.put_nowait(1)

    loop.set_exception_handler(on_error)
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, statuses.put_nowait, 0)
    tasks = Bridge(settings, bus).start()
    status = await statuses.get()
    for task in tasks:
        task.cancel()
    return status


class Bridge:
    """Publishes what the daemon says of its backlights, and passes the commands on."""

    def __init__(self, settings: Settings, bus: str) -> None:
        self._loop = asyncio.get_running_loop()
        self._topics = topics = Topics(settings.id, settings.discovery_prefix)
        self._reports: dict[str, Report] = {}
        self._absence = ""
        """Why the last try to read the daemon failed, if it did."""
        self._next_reading: asyncio.TimerHandle | None = None
        self._notifier = Notifier()
        self._retained = Retained(topics)
        self._dispatcher = Dispatcher(topics, self._find)
        self._link = Link(
            settings, topics, self._retained, self._on_message, self._notifier.status_changed
        )
        self._follower = Follower(
            Request("watch", bus=bus),
            choose=Client.every,
            read=self._read,
            on_failure=self._on_failure,
        )

    def start(self) -> list[asyncio.Task[None]]:
        self._notifier.ready(self._describe)
        return [start_task(self._follower.run(), "daemon"), start_task(self._link.run(), "broker")]

    async def _read(self, clients: list[Client]) -> None:
        panels = [await take_snapshot(client) for client in clients]
        now, reports = self._loop.time(), {}
        for panel in panels:
            name = panel.status["name"]
            reports[name] = self._reports.get(name) or Report(panel, now)
            reports[name].update(panel, now)
        self._reports = reports
        self._note_absence("")
        self._retained.set_online(self._messages())
        self._read_again_at(min((r.next_reading(now) for r in reports.values()), default=math.inf))

    def _messages(self) -> dict[str, str]:
        """Return all that the broker is to retain, with each state before its entities."""
        topics, messages = self._topics, {}
        for name, report in self._reports.items():
            messages[topics.of(name, STATUS)] = report.status_payload
            messages[topics.of(name, LIGHT)] = report.light_payload
            if topics.discovery_prefix:
                messages |= announcements(topics, report.panel.status)
        return messages

    def _read_again_at(self, when: float) -> None:
        if self._next_reading:
            self._next_reading.cancel()
        if when < math.inf:
            self._next_reading = self._loop.call_at(when, self._follower.read_again)

    def _on_failure(self, failure: Failure) -> None:
        # Any other failure means that a reload came between two reads, and its signal follows.
        if isinstance(failure, CallFailure):
            self._reports = {}
            self._note_absence(str(failure))
            self._retained.set_offline()

    def _note_absence(self, cause: str) -> None:
        if cause and not self._absence:
            _log.warning("offline: %s", cause)
        elif self._absence and not cause:
            _log.info("online: ledbld answers again")
        self._absence = cause
        self._notifier.status_changed()

    def _describe(self) -> str:
        return plain("; ".join(filter(None, (self._link.state, self._absence))))

    def _find(self, name: str) -> Snapshot:
        if name not in self._reports:
            names = ", ".join(self._reports) or "none"
            raise Failure(self._absence or f"there is no such backlight; ledbld has: {names}")
        return self._reports[name].panel

    def _on_message(self, message: Message) -> None:
        topic, payload, is_retained = message
        if topic == self._topics.birth:
            if payload == ONLINE.encode():
                self._retained.send_all()
        elif self._topics.split(topic)[1] in COMMANDS:
            self._dispatcher.receive(topic, payload, is_retained=is_retained)
        else:
            self._retained.remove_if_left_over(message)
