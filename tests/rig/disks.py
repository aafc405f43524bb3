"""Real mounts of small file systems, which only the test's own process can see."""

import ctypes
import errno
import functools
import os
import traceback
from contextlib import suppress

import pytest

from rig.clock import run

_CLONE_NEWNS, _CLONE_NEWUSER = 0x20000, 0x10000000
_MS_RDONLY, _MS_REMOUNT, _MS_BIND, _MS_REC, _MS_PRIVATE = 1, 32, 4096, 1 << 14, 1 << 18
_MNT_DETACH = 2
_libc = ctypes.CDLL(None, use_errno=True)


def _check(result):
    if result:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def _mount(source, point, kind=None, flags=0, options=None):
    _check(_libc.mount(bytes(source), bytes(point), kind, ctypes.c_ulong(flags), options))


def _enter_namespace():
    uid, gid = os.getuid(), os.getgid()
    _check(_libc.unshare(_CLONE_NEWUSER | _CLONE_NEWNS))
    for name, text in {
        "setgroups": "deny",
        "uid_map": f"0 {uid} 1",
        "gid_map": f"0 {gid} 1",
    }.items():
        with open(f"/proc/self/{name}", "w") as file:
            file.write(text)
    _mount(b"none", b"/", flags=_MS_REC | _MS_PRIVATE)


def with_own_mounts(test):
    """Runs an async test on the fake clock, in a child process with a mount namespace."""

    @functools.wraps(test)
    def wrapper(*arguments, **fixtures):
        reader, writer = os.pipe()
        if not (child := os.fork()):
            try:
                _enter_namespace()
                run(test(*arguments, **fixtures))
                os.write(writer, b"passed")
            except BaseException:
                os.write(writer, traceback.format_exc().encode())
            finally:
                os._exit(0)
        os.close(writer)
        with open(reader) as pipe:
            outcome = pipe.read()
        os.waitpid(child, 0)
        if outcome != "passed":
            pytest.fail(outcome or "the test's process died", pytrace=False)

    return wrapper


class Disk:
    """A tmpfs of 256 KiB at `path`, with a `folder` on it that can be mounted elsewhere."""

    def __init__(self, path):
        self.path, self.folder = path, path / "ledbld"
        self.file = self.folder / "state.json"
        self.is_full = self.is_read_only = False
        path.mkdir()
        _mount(b"disk", path, b"tmpfs", options=b"size=256k")
        self.folder.mkdir()

    def mount_on(self, point):
        _mount(self.folder, point, flags=_MS_BIND)
        # A bind mount copies the read-only flag, and would keep it after `set_read_only(False)`.
        _mount(self.folder, point, flags=_MS_BIND | _MS_REMOUNT)

    def set_read_only(self, read_only):
        _mount(b"disk", self.path, flags=_MS_REMOUNT | (_MS_RDONLY if read_only else 0))
        self.is_read_only = read_only

    def set_full(self, full):
        filler, self.is_full = self.path / "filler", full
        with suppress(FileNotFoundError):
            filler.unlink()
        if full:
            with pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
                filler.write_bytes(bytes(1 << 20))


def unmount(point):
    """Unmount lazily, since a daemon may have the folder open for a moment."""
    _check(_libc.umount2(bytes(point), _MNT_DETACH))
