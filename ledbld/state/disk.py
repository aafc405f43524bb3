"""Finds, reads and replaces the state file. Every function here blocks and may raise OSError.

Files are opened relative to a descriptor of their folder, so a mount that comes in the middle
of a call cannot redirect it.
"""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from ledbld.state import mounts
from ledbld.state.format import LARGEST_BYTES
from ledbld.state.mounts import Mount

NAME = "state.json"
_DRAFT = NAME + ".new"


class Folder(NamedTuple):
    """The folder to which a path leads at one moment. A mount makes it lead to another."""

    mount: Mount | None
    inode: tuple[int, int] | None
    """The device and inode numbers, or None if the folder has yet to be made on that mount."""


class Found(NamedTuple):
    """What one look at the state's path found."""

    folder: Folder
    mounts: frozenset[Mount]
    """Every mount that was there at the time."""
    data: bytes | None
    """The file's bytes, or None if there is no file or it was not read."""


def look(directory: str, known: Folder | None) -> Found:
    """Find the folder that `directory` leads to, and read its file unless it is `known`."""
    for depth, path in enumerate(mounts.upwards(os.path.realpath(directory))):
        with suppress(FileNotFoundError, NotADirectoryError), _opened(path, os.O_PATH) as opened:
            table = mounts.mounted()
            folder = _identify(opened, table)
            if depth:
                return Found(folder._replace(inode=None), table, None)
            return Found(folder, table, None if folder == known else _read(opened))
    raise OSError(errno.ENOENT, os.strerror(errno.ENOENT))


def replace(directory: str, expected: Folder, data: bytes, aside: str | None) -> Folder:
    """Replace the file in the folder `expected`, which is made if need be and then returned.

    With `aside`, the old file is kept under that name. That happens only once the new file is
    on the disk, so a full disk leaves the old one where the next start can read it.
    """
    if expected.inode is None:
        os.makedirs(os.path.realpath(directory), exist_ok=True)
    with _opened(directory, os.O_RDONLY) as opened:
        folder = _identify(opened, mounts.mounted())
        is_just_made = expected == (folder.mount, None) and NAME not in os.listdir(opened)
        if folder != expected and not is_just_made:
            raise OSError(errno.ESTALE, "another folder has taken its place")
        try:
            _write_draft(opened, data)
            if aside:
                _set_aside(opened, aside)
            os.replace(_DRAFT, NAME, src_dir_fd=opened, dst_dir_fd=opened)
        except OSError:
            with suppress(OSError):
                os.unlink(_DRAFT, dir_fd=opened)
            raise
        os.fsync(opened)
    return folder


@contextmanager
def _opened(directory: str, flags: int) -> Iterator[int]:
    descriptor = os.open(directory, flags | os.O_DIRECTORY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _identify(folder: int, table: frozenset[Mount]) -> Folder:
    status = os.fstat(folder)
    return Folder(mounts.mount_of(folder, table), (status.st_dev, status.st_ino))


def _read(folder: int) -> bytes | None:
    try:
        descriptor = os.open(NAME, os.O_RDONLY | os.O_NONBLOCK, dir_fd=folder)
    except FileNotFoundError:
        return None
    try:
        status = os.fstat(descriptor)
        if not stat.S_ISREG(status.st_mode):
            return b""
        return os.read(descriptor, min(status.st_size, LARGEST_BYTES) + 1)
    finally:
        os.close(descriptor)


def _write_draft(folder: int, data: bytes) -> None:
    descriptor = os.open(_DRAFT, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666, dir_fd=folder)
    with open(descriptor, "wb") as file:
        file.write(data)
        file.flush()
        os.fsync(descriptor)


def _set_aside(folder: int, aside: str) -> None:
    try:
        # With a link, there is a state file at every moment, should the power fail.
        os.link(NAME, aside, src_dir_fd=folder, dst_dir_fd=folder)
    except (FileExistsError, FileNotFoundError):
        pass  # an earlier try has set it aside, or somebody has removed it
    except OSError:  # FAT has no links, and a folder cannot be linked
        os.rename(NAME, aside, src_dir_fd=folder, dst_dir_fd=folder)
