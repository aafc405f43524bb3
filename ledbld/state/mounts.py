"""Reads the table of mounts, and reports changes to it without polling."""

import asyncio
import os
import select
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

_FSTAB, _MOUNTINFO = "/etc/fstab", "/proc/self/mountinfo"


class Mount(NamedTuple):
    """An entry in the mount table. The kernel reuses ids, so the other fields are compared too."""

    id: str
    device: str
    root: str
    point: str
    kind: str


def mounted() -> frozenset[Mount]:
    """Return the mounts that this process sees, or none if /proc cannot be read."""
    rows = (line.split() for line in _lines(_MOUNTINFO))
    return frozenset(Mount(row[0], row[2], row[3], row[4], row[row.index("-") + 1]) for row in rows)


def mount_of(descriptor: int, mounts: frozenset[Mount]) -> Mount | None:
    """Return the mount, among `mounts`, through which a file was opened."""
    rows = [line.split() for line in _lines(f"/proc/self/fdinfo/{descriptor}")]
    return next((mount for mount in mounts if ["mnt_id:", mount.id] in rows), None)


def upwards(folder: str) -> list[str]:
    """Return an absolute path, and then each folder above it."""
    paths = [folder]
    while (parent := os.path.dirname(paths[-1])) != paths[-1]:
        paths.append(parent)
    return paths


def awaits_automount(folder: str) -> bool:
    """Tell, without touching the folder, whether touching it would wait for an automount."""
    above = upwards(os.path.abspath(folder))
    mounts = [mount for mount in mounted() if mount.point in above]
    filled = {mount.point for mount in mounts if mount.kind != "autofs"}
    return any(mount.point not in filled for mount in mounts)


def awaits_mount(folder: str) -> bool:
    """Tell whether fstab has yet to cover the folder, or it is missing and not ours to make."""
    above = upwards(os.path.realpath(folder))
    nearest = next(filter(os.path.exists, above))
    if nearest != above[0] and not os.access(nearest, os.W_OK):
        return True
    expected = _mounted_at_boot().intersection(above[:-1])
    if not expected:
        return False
    table = mounted()
    # The service's sandbox binds the folder onto itself, which is not the mount that fstab means.
    real = (each for each in table if each.point != above[0] or not _is_self_bind(each, table))
    return bool(expected - {mount.point for mount in real})


def _is_self_bind(mount: Mount, table: frozenset[Mount]) -> bool:
    """Tell whether a mount shows the very folder that it covers."""
    return any(
        below.device == mount.device
        and below.point in upwards(mount.point)[1:]
        and mount.root == os.path.join(below.root, os.path.relpath(mount.point, below.point))
        for below in table
    )


def _mounted_at_boot() -> set[str]:
    points = set()
    for line in _lines(_FSTAB):
        row = line.partition("#")[0].split()
        options = "".join(row[3:4]).split(",")
        if row[1:] and ("noauto" not in options or "x-systemd.automount" in options):
            points.add(row[1].rstrip("/"))
    return points


def _lines(path: str) -> list[str]:
    with suppress(OSError), open(path, errors="replace", newline="\n") as file:
        return file.readlines()
    return []


class MountWatch:
    """Calls `on_change` after each mount, remount and unmount. Making one may raise OSError."""

    def __init__(self, on_change: Callable[[], object]) -> None:
        self._on_change = on_change
        self._loop = asyncio.get_running_loop()
        self._table = os.open(_MOUNTINFO, os.O_RDONLY)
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
