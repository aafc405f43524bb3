"""Keeps the saved state on disk: soon after a change, seldom, and never half written.

The daemon starts before /var is mounted, so the path may lead to another folder later. Each
folder is read once, before anything is written to it.
"""

import asyncio
import logging
import math
import os
from collections.abc import Callable, Mapping
from contextlib import suppress

from ledbld.service import state_disk
from ledbld.service.mounts import MountWatch, awaits_mount
from ledbld.service.state_disk import Folder, Found
from ledbld.service.state_format import Saved
from ledbld.worker import Worker

_GATHER_S = 0.5
_SPACING_S = 2.0  # to spare flash
_RETRY_S = 30.0

_log = logging.getLogger("ledbld")


class StateFile:
    """With no directory, or a file that must not be overwritten, it only remembers."""

    def __init__(self, directory: str | None) -> None:
        self.on_found: Callable[[Mapping[str, Saved]], None] = lambda _: None
        """Told the entries of a folder that has turned up since the start."""
        self.is_late = False
        """Whether the folder was still to be mounted at the start."""
        self._path = path = os.path.join(directory, "state.json") if directory else None
        self._loop = asyncio.get_running_loop()
        self._worker = Worker("state")
        self._backlights: dict[str, Saved] = {}
        self._may_replace: dict[Folder, bool] = {}
        self._unsaved = self._failing = self._is_due = self._must_look = False
        self._saved_at = -math.inf
        self._timer: asyncio.TimerHandle | None = None
        self._visit: asyncio.Task[None] | None = None
        self._mounts: MountWatch | None = None
        if path:
            with suppress(OSError):  # with no /proc, the next save finds the folder
                self._mounts = MountWatch(self._look)
            folder = state_disk.folder_of(path)
            self.is_late = awaits_mount(os.path.dirname(path))
            self._take(folder, state_disk.load(path))

    def get(self, name: str) -> Saved | None:
        return self._backlights.get(name)

    def put(self, name: str, saved: Saved) -> None:
        if saved != self._backlights.get(name):
            self._backlights[name] = saved
            self._unsaved = True
            self._schedule()

    def save_now(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer, self._is_due = None, True
        self._look()

    async def close(self) -> None:
        if self._mounts:
            self._mounts.close()
            self._mounts = None
        if self._unsaved or self._visit:
            self.save_now()
        self._path = None
        if self._visit:
            await self._visit

    def _schedule(self) -> None:
        if self._unsaved and self._path and not self._timer and not self._visit:
            spacing_s = _RETRY_S if self._failing else _SPACING_S
            due = max(self._loop.time() + _GATHER_S, self._saved_at + spacing_s)
            self._timer = self._loop.call_at(due, self.save_now)

    def _look(self) -> None:
        self._must_look = True
        if self._path and not self._visit:
            self._visit = asyncio.create_task(self._visit_disk(self._path))

    async def _visit_disk(self, path: str) -> None:
        """Read the folder if it is a new one, and then write to it if a save is due."""
        while self._must_look:
            is_due, self._is_due, self._must_look = self._is_due, False, False
            folder = await self._worker.run(state_disk.folder_of, path)
            if folder not in self._may_replace:
                found = await self._worker.run(state_disk.load, path)
                self._take(folder, found)
                if folder:
                    _log.info("found %s", os.path.dirname(path))
                    self.on_found(found.backlights)
                    self._unsaved, is_due = self._backlights != found.backlights, True
            if not self._may_replace[folder]:
                self._unsaved = False
            elif self._unsaved and is_due:
                await self._write(path)
        self._visit = None
        self._schedule()

    def _take(self, folder: Folder, found: Found) -> None:
        self._may_replace[folder] = found.may_replace
        self._backlights |= found.backlights

    async def _write(self, path: str) -> None:
        self._unsaved = False
        replaceable = {folder for folder, may in self._may_replace.items() if may}
        try:
            folder = await self._worker.run(
                state_disk.replace, path, dict(self._backlights), replaceable
            )
        except OSError as error:
            if not self._failing:
                _log.warning("cannot save %s: %s; the light is not affected", path, error.strerror)
            self._unsaved = self._failing = True
        else:
            self._may_replace[folder] = True
            if self._failing:
                _log.info("%s can be saved again", path)
            self._failing = False
        self._saved_at = self._loop.time()
