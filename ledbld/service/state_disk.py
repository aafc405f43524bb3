"""Reads and replaces the state's file. Every function here blocks."""

import errno
import logging
import os
import stat
import time
from collections.abc import Container
from contextlib import suppress
from typing import NamedTuple

from ledbld.service import state_format
from ledbld.service.state_format import Parsed, Saved

Folder = tuple[int, int] | None
"""The device and inode of the folder that a path leads to, which a mount changes."""

_log = logging.getLogger("ledbld")


class Found(NamedTuple):
    backlights: dict[str, Saved]
    may_replace: bool


def folder_of(path: str) -> Folder:
    try:
        status = os.stat(os.path.dirname(path))
    except OSError:
        return None
    return status.st_dev, status.st_ino


def load(path: str) -> Found:
    try:
        parsed = state_format.decode(_read(path))
    except (FileNotFoundError, NotADirectoryError):
        return Found({}, may_replace=True)
    except OSError as error:
        _log.warning("cannot use %s: %s; nothing will be saved", path, error.strerror)
        return Found({}, may_replace=False)
    if parsed.newer_version:
        _log.warning(
            "%s is from a newer ledbld (format %s); leaving it alone, so nothing will be saved",
            path,
            parsed.newer_version,
        )
        return Found({}, may_replace=False)
    return Found(parsed.backlights, may_replace=not parsed.damage or _set_aside(path, parsed))


def replace(path: str, backlights: dict[str, Saved], replaceable: Container[Folder]) -> Folder:
    """Refuses to replace a file in any other folder. Returns the folder that it wrote to."""
    directory, draft = os.path.dirname(path), path + ".new"
    os.makedirs(directory, exist_ok=True)
    try:
        with open(draft, "wb") as file:
            file.write(state_format.encode(backlights))
            file.flush()
            os.fsync(file.fileno())
        # A mount that comes after this check hides the draft, so the rename fails.
        folder = folder_of(path)
        if folder not in replaceable and os.path.lexists(path):
            raise OSError(errno.ESTALE, "a file that is yet to be read has taken its place")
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
    return folder


def _read(path: str) -> bytes:
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    try:
        status = os.fstat(descriptor)
        if not stat.S_ISREG(status.st_mode):
            return b""
        return os.read(descriptor, min(status.st_size, state_format.LARGEST_BYTES) + 1)
    finally:
        os.close(descriptor)


def _set_aside(path: str, parsed: Parsed) -> bool:
    aside = f"{path}.damaged-{time.time_ns() // 1000}"
    try:
        os.rename(path, aside)
    except OSError as error:
        outcome = f"it cannot be set aside ({error.strerror}), so nothing will be saved"
        _log.warning("%s is damaged: %s; %s", path, parsed.damage, outcome)
        return False
    if parsed.backlights:
        with suppress(OSError):  # the next save reports it
            replace(path, parsed.backlights, ())
    _log.warning("%s is damaged: %s; setting it aside as %s", path, parsed.damage, aside)
    return True
