"""Tells when a folder's entries appear, go or change permissions, with no polling."""

import asyncio
import ctypes
import os
from collections.abc import Callable, Sequence
from contextlib import suppress

_MODIFY = 0x002
_ATTRIB = 0x004
_MOVED_TO = 0x080
_CREATE = 0x100
_DELETE = 0x200
_MOVE_SELF = 0x800

_libc = ctypes.CDLL(None, use_errno=True)


class FolderWatch:
    """Calls `on_change` after each change in a folder. The constructor raises OSError.

    The folder and its parents may come and go, as /dev/input does.
    """

    def __init__(
        self, folder: str, on_change: Callable[[], None], files: Sequence[str] = ()
    ) -> None:
        """Start watching. A change to any of `files` that exist now is reported too."""
        self._folder = folder
        self._on_change = on_change
        self._loop = asyncio.get_running_loop()
        self._descriptor = _checked(_libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC))
        try:
            self._arm()
            for file in files:
                with suppress(FileNotFoundError):
                    self._add(file, _MODIFY | _ATTRIB | _MOVE_SELF)
        except OSError:
            os.close(self._descriptor)
            raise
        self._loop.add_reader(self._descriptor, self._changed)

    def stop(self) -> int:
        """Stop watching. The caller closes the returned descriptor, since that blocks a little."""
        self._loop.remove_reader(self._descriptor)
        return self._descriptor

    def _arm(self) -> None:
        # The parent comes first, so that the folder cannot appear unseen in between.
        self._watch_parent(self._folder)
        with suppress(FileNotFoundError):
            self._add(self._folder, _CREATE | _MOVED_TO | _DELETE | _ATTRIB)

    def _watch_parent(self, path: str) -> None:
        parent = os.path.dirname(os.path.abspath(path))
        try:
            self._add(parent, _CREATE | _MOVED_TO)
        except FileNotFoundError:
            self._watch_parent(parent)
            with suppress(FileNotFoundError):
                self._add(parent, _CREATE | _MOVED_TO)

    def _add(self, path: str, events: int) -> None:
        _checked(_libc.inotify_add_watch(self._descriptor, os.fsencode(path), events))

    def _changed(self) -> None:
        with suppress(OSError):
            os.read(self._descriptor, 65536)  # which entry it was does not matter
            self._arm()
        self._on_change()


def _checked(result: int) -> int:
    if result < 0:
        code = ctypes.get_errno()
        raise OSError(code, os.strerror(code))
    return result
