"""Tells whether a mount is still to come, and when one has, with no polling."""

import asyncio
import os
import select
from collections.abc import Callable

_FSTAB, _MOUNTED = "/etc/fstab", "/proc/self/mounts"


def awaits_mount(folder: str) -> bool:
    """Whether the folder is missing and not ours to make, or fstab has yet to cover it."""
    above = [os.path.realpath(folder)]
    while above[-1] != "/":
        above.append(os.path.dirname(above[-1]))
    nearest = next(filter(os.path.exists, above))
    if nearest != above[0] and not os.access(nearest, os.W_OK):
        return True
    expected = _mount_points(_FSTAB).intersection(above[:-1])
    return bool(expected and expected - _mount_points(_MOUNTED))


def _mount_points(table: str) -> set[str]:
    try:
        with open(table, errors="replace") as file:
            rows = [line.partition("#")[0].split() for line in file]
    except OSError:
        return set()
    return {row[1].rstrip("/") for row in rows if row[1:] and "noauto" not in "".join(row[3:4])}


class MountWatch:
    """Raises OSError."""

    def __init__(self, on_change: Callable[[], object]) -> None:
        self._on_change = on_change
        self._loop = asyncio.get_running_loop()
        self._table = os.open(_MOUNTED, os.O_RDONLY)
        # The table is always readable, so only an edge tells of a change.
        self._edges = select.epoll()
        self._edges.register(self._table, select.EPOLLIN | select.EPOLLET)
        self._edges.poll(0)
        self._loop.add_reader(self._edges.fileno(), self._changed)

    def close(self) -> None:
        self._loop.remove_reader(self._edges.fileno())
        self._edges.close()
        os.close(self._table)

    def _changed(self) -> None:
        self._edges.poll(0)
        self._on_change()
