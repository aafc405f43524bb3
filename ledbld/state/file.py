"""Keeps the saved state on disk: soon after a change, seldom, and never half written.

The daemon starts before disks are mounted, so the state's path may lead to several folders in
turn. One rule covers that, and this module alone applies it: the folder that was mounted last
is read once and takes every save, which is tried until it succeeds, and a folder beneath it
never counts again.
"""

import asyncio
import errno
import logging
import math
import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress

from ledbld.state import disk
from ledbld.state.disk import Folder, Found
from ledbld.state.format import Parsed, Saved, decode, encode
from ledbld.state.mounts import MountWatch, awaits_automount, awaits_mount
from ledbld.worker import Worker

_GATHER_S = 0.5
_SPACING_S = 2.0  # to spare flash
_LONGEST_RETRY_S = 30.0
_MOUNT_TIMEOUT_S = 5.0
_UNREAD_EXIT_TIMEOUT_S = 1.0

_log = logging.getLogger("ledbld")


class StateFile:
    """The saved entries of all backlights. With no directory, they are only held in memory."""

    def __init__(self, directory: str | None) -> None:
        self.directory = directory
        self.on_found: Callable[[Mapping[str, Saved], bool], None] = lambda *_: None
        """A callback that gets the entries of a folder that is read after the start, and True.

        If the wait for a mount runs out, it gets those that were there at the start, and False.
        """
        self.on_error: Callable[[], None] = lambda: None
        """A callback for each change of `error`."""
        self.error = ""
        """Why the state cannot be saved, or empty if it can."""
        self._path = os.path.join(directory or "", disk.NAME)
        self._loop = asyncio.get_running_loop()
        self._worker = Worker("state")
        self._entries: dict[str, Saved] = {}
        self._home: Found | None = None
        """The folder that counts, with its file as it was last read or written."""
        self._stored: dict[str, Saved] = {}
        """The entries in that file."""
        self._aside: str | None = None
        """The name under which the next save keeps that file, if it is damaged."""
        self._reached: Folder | None = None
        """The folder that counts if the last look led to it, and otherwise None."""
        self._must_visit = self._is_closed = False
        self._tried_at = -math.inf
        self._spacing_s = _SPACING_S
        self._visit: asyncio.Task[None] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._wait: asyncio.TimerHandle | None = None
        self._mounts: MountWatch | None = None
        if directory:
            self._open(directory)

    @property
    def is_waiting(self) -> bool:
        """Whether a mount is expected soon. Until then there are no entries to get or put."""
        return self._wait is not None

    def get(self, name: str) -> Saved | None:
        return None if self.is_waiting else self._entries.get(name)

    def put(self, name: str, saved: Saved) -> None:
        if not self.is_waiting:
            self._entries[name] = saved
            self._schedule()

    def save_now(self) -> None:
        """Start a visit to the disk, which reads a new folder and writes what is unsaved."""
        if self._timer:
            self._timer.cancel()
        self._timer, self._must_visit = None, True
        if self.directory and not self._visit and not self._is_closed:
            self._visit = asyncio.create_task(self._visit_disk(self.directory))

    async def close(self) -> None:
        """Make a last try to save, and wait for it."""
        if self._mounts:
            self._mounts.close()
            self._mounts = None
        # A save in hand may be writing a change that has since been undone.
        if self._is_unsaved or self.is_waiting or self._visit:
            self.save_now()
        self._is_closed = True
        if self._visit:  # an automount of an absent disk can hold a visit up for minutes
            await asyncio.wait(
                [self._visit], timeout=None if self._home else _UNREAD_EXIT_TIMEOUT_S
            )
        for timer in filter(None, (self._timer, self._wait)):
            timer.cancel()

    @property
    def _is_unsaved(self) -> bool:
        return self._entries != self._stored or self._aside is not None

    def _open(self, directory: str) -> None:
        with suppress(OSError):  # with no /proc, the next save finds a new folder
            self._mounts = MountWatch(self.save_now)
        would_block = awaits_automount(directory)
        if would_block or awaits_mount(directory):
            self._wait = self._loop.call_later(_MOUNT_TIMEOUT_S, self._give_up)
        if would_block:
            self.save_now()
            return
        try:
            self._take(disk.look(directory, None))
        except OSError as error:
            self._fail(error)
        if self._aside:
            self.save_now()
        self._schedule()

    def _give_up(self) -> None:
        self._announce(is_new=False)
        self.save_now()  # a missing folder may have been made, of which no mount tells

    def _announce(self, *, is_new: bool) -> None:
        if self._wait:
            self._wait.cancel()
            self._wait = None
        self.on_found(dict(self._entries), is_new)

    def _schedule(self) -> None:
        is_idle = self.directory and not (self._timer or self._visit or self._is_closed)
        if is_idle and (self.error or self._is_unsaved):
            due = max(self._loop.time() + _GATHER_S, self._tried_at + self._spacing_s)
            self._timer = self._loop.call_at(due, self.save_now)

    async def _visit_disk(self, directory: str) -> None:
        try:
            while self._must_visit:
                self._must_visit = False
                try:
                    await self._read_if_new(directory)
                    if self._is_unsaved:
                        await self._write(directory)
                except OSError as error:
                    self._fail(error)
                else:
                    self._spacing_s = _SPACING_S
                    self._set_error("")
        finally:
            self._visit = None
            self._schedule()

    async def _read_if_new(self, directory: str) -> None:
        known, self._reached = self._reached, None
        found = await self._worker.run(disk.look, directory, known)
        if found.folder == known:
            self._reached = known
        elif not self._is_beneath(found):
            # One mount may follow another, as /var/lib/ledbld follows /var.
            is_last = not (self.is_waiting and await self._worker.run(awaits_mount, directory))
            if (self._take(found) or self.is_waiting) and is_last:
                if found.folder.inode:
                    _log.info("found %s", directory)
                self._announce(is_new=True)

    def _is_beneath(self, found: Found) -> bool:
        """Tell whether an unmount has uncovered this folder."""
        if self._home is None or self._home.folder.mount in found.mounts:
            return False
        return found.folder.mount in self._home.mounts

    def _take(self, found: Found) -> bool:
        """Make this the folder that counts. Return False if it holds the file that we left."""
        parsed = Parsed({}) if found.data is None else decode(found.data)
        if version := parsed.newer_version:
            raise OSError(errno.EPERM, f"it is from a newer ledbld (format {version})")
        is_new = self._home is None or found.data != self._home.data
        self._home, self._reached = found, found.folder
        if is_new:
            self._entries, self._stored = dict(parsed.backlights), parsed.backlights
            self._aside = None
            if parsed.damage:
                suffix = f".damaged-{time.time_ns() // 1000}"
                self._aside, path = disk.NAME + suffix, self._path
                _log.warning(
                    "%s is damaged: %s; setting it aside as %s", path, parsed.damage, path + suffix
                )
        return is_new

    async def _write(self, directory: str) -> None:
        if self._home is None or self._reached is None:
            raise OSError(errno.ENOMEDIUM, "its disk has been unmounted")
        entries = dict(self._entries)
        data = encode(entries)
        folder = await self._worker.run(disk.replace, directory, self._reached, data, self._aside)
        self._home, self._reached = self._home._replace(folder=folder, data=data), folder
        self._stored, self._aside, self._tried_at = entries, None, self._loop.time()

    def _fail(self, error: OSError) -> None:
        # The first retries come soon, since a new disk is given to our user just after its mount.
        self._spacing_s = min(2 * self._spacing_s, _LONGEST_RETRY_S) if self.error else _SPACING_S
        self._tried_at = self._loop.time()
        # A separate /var is unmounted before the daemon stops, at every shutdown.
        level = logging.INFO if error.errno == errno.ENOMEDIUM else logging.WARNING
        self._set_error(f"cannot save {self._path}: {error.strerror}", level)

    def _set_error(self, error: str, level: int = logging.INFO) -> None:
        if error != self.error:
            self.error = error
            if error:
                _log.log(level, "%s; the light is not affected", error)
            else:
                _log.info("%s can be saved again", self._path)
            self.on_error()
