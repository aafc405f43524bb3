import asyncio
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
