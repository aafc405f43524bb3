import asyncio
import errno
import math
import os
import shutil

import pytest

from ledbld.linux.host import LinuxHost


class Tree:
    """A stand-in for / that holds fake `sys` and `dev` folders."""

    def __init__(self, root):
        self.root = root

    def add(self, folder, behind=None, **files):
        """`behind` is the name of the hardware that the folder's `device` link points to."""
        path = self.root / folder
        path.mkdir(parents=True, exist_ok=True)
        for name, value in files.items():
            (path / name).write_text(f"{value}\n")
        if behind:
            (path / "device").symlink_to(self.add(f"sys/devices/{behind}"))
        return path

    def add_to_bus(self, bus, device, **files):
        """`device` is a path under /sys/devices, to which the bus gets a link."""
        path = self.add(f"sys/devices/{device}", **files)
        (self.add(f"sys/bus/{bus}/devices") / path.name).symlink_to(path)
        return path

    def read(self, file):
        """The latest value. Unlike sysfs, a plain file keeps the tail of a longer one."""
        return (self.root / file).read_text().partition("\n")[0]

    def remove(self, folder):
        # Moved aside, since a new file could otherwise get the same inode.
        shutil.move(self.root / folder, self.add("removed"))


@pytest.fixture
def tree(tmp_path):
    return Tree(tmp_path)


@pytest.fixture
def host(tree):
    return LinuxHost(store=None, root=str(tree.root))


@pytest.fixture
def run():
    """Runs a coroutine, on one loop for the whole test."""
    with asyncio.Runner() as runner:
        yield lambda coroutine: runner.run(asyncio.wait_for(coroutine, 30))


@pytest.fixture
def deny(tree, monkeypatch):
    """Makes opening a file fail, even for root: for ever, or so many times."""
    left, real_open = {}, os.open

    def guarded_open(path, *arguments, **keywords):
        if left.get(path, 0) > 0:
            left[path] -= 1
            raise PermissionError(errno.EACCES, "denied", path)
        return real_open(path, *arguments, **keywords)

    monkeypatch.setattr(os, "open", guarded_open)
    return lambda file, times=math.inf: left.update({str(tree.root / file): times})
