"""Keeps the saved state on disk: soon after a change, seldom, and never half written."""

import asyncio
import logging
import math
import os
import stat
import time
from contextlib import suppress

from ledbld.service import state_format
from ledbld.service.state_format import Parsed, Saved
from ledbld.worker import Worker

_GATHER_S = 0.5
_SPACING_S = 2.0  # to spare flash
_RETRY_S = 30.0

_log = logging.getLogger("ledbld")


class StateFile:
    """With no directory, or a file that must not be overwritten, it only remembers."""

    def __init__(self, directory: str | None) -> None:
        self._path = os.path.join(directory, "state.json") if directory else None
        self._loop = asyncio.get_running_loop()
        self._worker = Worker("state")
        self._backlights = self._load(self._path) if self._path else {}
        self._unsaved = self._failing = False
        self._saved_at = -math.inf
        self._timer: asyncio.TimerHandle | None = None
        self._saving: asyncio.Task[None] | None = None

    def get(self, name: str) -> Saved | None:
        return self._backlights.get(name)

    def put(self, name: str, saved: Saved) -> None:
        if saved != self._backlights.get(name):
            self._backlights[name] = saved
            self._unsaved = True
            self._schedule()

    async def close(self) -> None:
        if self._saving:
            await self._saving
        if self._timer:
            self._timer.cancel()
        if self._unsaved and self._path:
            await self._write(self._path)
        self._path = None

    def _schedule(self) -> None:
        if self._unsaved and self._path and not self._timer and not self._saving:
            spacing_s = _RETRY_S if self._failing else _SPACING_S
            due = max(self._loop.time() + _GATHER_S, self._saved_at + spacing_s)
            self._timer = self._loop.call_at(due, self._start_saving, self._path)

    def _start_saving(self, path: str) -> None:
        self._timer, self._saving = None, asyncio.create_task(self._save(path))

    async def _save(self, path: str) -> None:
        await self._write(path)
        self._saved_at, self._saving = self._loop.time(), None
        self._schedule()

    async def _write(self, path: str) -> None:
        self._unsaved = False
        try:
            await self._worker.run(_replace, path, dict(self._backlights))
        except OSError as error:
            if not self._failing:
                _log.warning("cannot save %s: %s; the light is not affected", path, error.strerror)
            self._unsaved = self._failing = True
        else:
            if self._failing:
                _log.info("%s can be saved again", path)
            self._failing = False

    def _load(self, path: str) -> dict[str, Saved]:
        try:
            parsed = state_format.decode(_read(path))
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except OSError as error:
            _log.warning("cannot use %s: %s; nothing will be saved", path, error.strerror)
            self._path = None
            return {}
        if parsed.newer_version:
            _log.warning(
                "%s is from a newer ledbld (format %s); leaving it alone, so nothing will be saved",
                path,
                parsed.newer_version,
            )
            self._path = None
        elif parsed.damage:
            self._set_aside(path, parsed)
        return parsed.backlights

    def _set_aside(self, path: str, parsed: Parsed) -> None:
        aside = f"{path}.damaged-{time.time_ns() // 1000}"
        try:
            os.rename(path, aside)
        except OSError as error:
            outcome = f"it cannot be set aside ({error.strerror}), so nothing will be saved"
            self._path = None
        else:
            outcome = f"setting it aside as {aside}"
            if parsed.backlights:
                with suppress(OSError):  # the next save reports it
                    _replace(path, parsed.backlights)
        _log.warning("%s is damaged: %s; %s", path, parsed.damage, outcome)


def _read(path: str) -> bytes:
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    try:
        status = os.fstat(descriptor)
        if not stat.S_ISREG(status.st_mode):
            return b""
        return os.read(descriptor, min(status.st_size, state_format.LARGEST_BYTES) + 1)
    finally:
        os.close(descriptor)


def _replace(path: str, backlights: dict[str, Saved]) -> None:
    directory, draft = os.path.dirname(path), path + ".new"
    os.makedirs(directory, exist_ok=True)
    try:
        with open(draft, "wb") as file:
            file.write(state_format.encode(backlights))
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except OSError:
        with suppress(OSError):
            os.unlink(draft)
        raise
    descriptor = os.open(directory, os.O_RDONLY | os.O_DIRECTORY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
