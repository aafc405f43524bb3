"""Tells systemd of readiness and status, feeds its watchdog, and uses its descriptor store."""

import asyncio
import logging
import os
from collections.abc import Callable, Sequence
from typing import Any

_STATUS_SPACING_S = 0.25


class Notifier:
    """Sends notifications to systemd. Outside a service it does nothing, and imports nothing."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._systemd = _import_systemd() if os.environ.get("NOTIFY_SOCKET") else None
        self._inherited: dict[str, int] = {}
        self._status: Callable[[], str] = str
        self._status_sent = ""
        self._is_ready = False
        self._status_timer: asyncio.TimerHandle | None = None
        if self._systemd:
            for descriptor, name in self._systemd.listen_fds_with_names().items():
                if name in self._inherited:  # stored twice, because the first had gone stale
                    os.close(self._inherited[name])
                self._inherited[name] = descriptor
            self._feed_watchdog()

    @property
    def is_present(self) -> bool:
        return self._systemd is not None

    def ready(self, status: Callable[[], str]) -> None:
        """Tell systemd that the daemon is ready, unless it has been told already."""
        if not self._is_ready:
            self._is_ready, self._status, self._status_sent = True, status, status()
            self.notify(f"READY=1\nSTATUS={self._status_sent}")

    def status_changed(self) -> None:
        if self._systemd and self._status_timer is None:
            self._status_timer = self._loop.call_later(_STATUS_SPACING_S, self._send_status)

    def notify(self, state: str, descriptors: Sequence[int] = ()) -> None:
        if self._systemd:
            try:
                if descriptors:
                    self._systemd.notify(state, fds=list(descriptors))
                else:
                    self._systemd.notify(state)
            except OSError as error:
                logging.getLogger("ledbld").warning("cannot notify systemd: %s", error.strerror)

    def take(self, name: str) -> int | None:
        return self._inherited.pop(name, None)

    def keep(self, name: str, descriptor: int) -> None:
        self.notify(f"FDSTORE=1\nFDNAME={name}", [descriptor])

    def drop(self, name: str) -> None:
        if name in self._inherited:
            os.close(self._inherited.pop(name))
        self.notify(f"FDSTOREREMOVE=1\nFDNAME={name}")

    def drop_unclaimed(self) -> None:
        """Drop the inherited descriptors that no port took, or their GPIO lines would stay busy."""
        for name in list(self._inherited):
            self.drop(name)

    def _send_status(self) -> None:
        self._status_timer = None
        if (status := self._status()) != self._status_sent:
            self._status_sent = status
            self.notify(f"STATUS={status}")

    def _feed_watchdog(self) -> None:
        """Feed systemd's watchdog from the event loop, so that it fires if the loop hangs."""
        microseconds = os.environ.get("WATCHDOG_USEC", "")
        is_ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        if is_ours and microseconds.isdigit() and int(microseconds):
            self.notify("WATCHDOG=1")
            self._loop.call_later(int(microseconds) / 3e6, self._feed_watchdog)


def _import_systemd() -> Any:
    try:
        from systemd import daemon
    except ImportError:
        logging.getLogger("ledbld").warning(
            "cannot report to systemd: install the extra `systemd`, or python3-systemd"
        )
        return None
    return daemon
