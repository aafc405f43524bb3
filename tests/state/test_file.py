"""When and how the state is written, on a fake clock."""

import asyncio
import errno
import os
import threading
from itertools import pairwise

import pytest

from ledbld.state import disk as disk_module
from ledbld.state import mounts
from ledbld.state.file import StateFile
from ledbld.state.format import Parsed, Saved, decode, encode
from ledbld.worker import Worker
from rig.clock import on_fake_clock
from rig.disks import Disk, with_own_mounts


@pytest.fixture
def file(tmp_path):
    return tmp_path / "state.json"


@pytest.fixture
def saves(monkeypatch, file):
    """The time and the level of each."""
    noted, replace = [], os.replace

    def note(*paths, **folders):
        replace(*paths, **folders)
        noted.append((asyncio.get_running_loop().time(), level_in(file)))

    monkeypatch.setattr(os, "replace", note)
    return noted


def level_in(file):
    return decode(file.read_bytes()).backlights["panel"].level


def fail(monkeypatch, function, number):
    def refuse(*_, **__):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, function, refuse)


@pytest.mark.parametrize("interval_s", [0.1, 0.7, 1.99, 2.6])
@on_fake_clock
async def test_each_change_is_saved_within_2_s_and_at_most_once_in_2_s(file, saves, interval_s):
    state, changes = StateFile(str(file.parent)), []
    for level in range(25):
        state.put("panel", Saved(level))
        changes.append((asyncio.get_running_loop().time(), level))
        await asyncio.sleep(interval_s)
    await asyncio.sleep(60)
    for changed_at, level in changes:
        assert min(at for at, saved in saves if saved >= level) - changed_at <= 2 + 1e-6
    assert all(b[0] - a[0] >= 2 - 1e-6 and b[1] != a[1] for a, b in pairwise(saves))


@on_fake_clock
async def test_it_saves_at_exit_but_never_for_nothing(file, saves):
    state = StateFile(str(file.parent))
    state.put("panel", Saved(1))
    await state.close()
    again = StateFile(str(file.parent))
    again.put("panel", Saved(1))
    await asyncio.sleep(60)
    await again.close()
    assert [level for _, level in saves] == [1]


@on_fake_clock
async def test_the_new_file_is_whole_and_synced_before_it_replaces_the_old(file, monkeypatch):
    file.write_bytes(encode({"panel": Saved(1)}))
    synced = []

    def note(descriptor):
        target = os.readlink(f"/proc/self/fd/{descriptor}")
        what = "folder" if os.path.isdir(target) else level_in(file.parent / target)
        synced.append((what, level_in(file)))

    monkeypatch.setattr(os, "fsync", note)
    state = StateFile(str(file.parent))
    state.put("panel", Saved(2))
    await state.close()
    assert synced == [(2, 1), ("folder", 2)]
    assert os.listdir(file.parent) == ["state.json"]


@on_fake_clock
async def test_a_full_disk_is_reported_once_and_tried_again(file, monkeypatch, caplog):
    file.write_bytes(encode({"panel": Saved(1)}))
    state = StateFile(str(file.parent))
    fail(monkeypatch, "fsync", errno.ENOSPC)
    for level in range(2, 6):
        state.put("panel", Saved(level))
        await asyncio.sleep(40)
    assert (level_in(file), os.listdir(file.parent)) == (1, ["state.json"])
    assert caplog.text.count("No space left on device") == 1
    monkeypatch.undo()
    await asyncio.sleep(31)
    assert level_in(file) == 5


@pytest.mark.parametrize("trouble", [Disk.set_full, Disk.set_read_only])
@pytest.mark.parametrize(
    "damaged", [encode({"panel": Saved(7), "lamp": Saved(101)}), b"{"], ids=len
)
@with_own_mounts
async def test_a_damaged_file_is_mended_once_its_disk_allows(tmp_path, caplog, trouble, damaged):
    disk = Disk(tmp_path / "disk")
    disk.file.write_bytes(damaged)
    trouble(disk, True)
    state = StateFile(str(disk.folder))
    await asyncio.sleep(100)
    assert (caplog.text.count("is damaged"), caplog.text.count("cannot save")) == (1, 1)
    assert state.error in caplog.text
    assert [each.read_bytes() for each in disk.folder.iterdir()] == [damaged]
    trouble(disk, False)
    await asyncio.sleep(31)
    assert (decode(disk.file.read_bytes()), state.error) == (Parsed(decode(damaged).backlights), "")
    assert [each.read_bytes() for each in disk.folder.glob("*.damaged-*")] == [damaged]
    state.put("panel", Saved(8))
    await state.close()
    assert (level_in(disk.file), len(os.listdir(disk.folder))) == (8, 2)


@on_fake_clock
async def test_a_file_that_cannot_be_read_is_not_replaced_until_it_has_been(file, monkeypatch):
    file.write_bytes(encode({"panel": Saved(1), "lamp": Saved(2)}))
    with monkeypatch.context() as patch:
        fail(patch, "read", errno.EIO)
        state, found = StateFile(str(file.parent)), []
        state.on_found = lambda entries, _: found.append(entries)
        state.put("panel", Saved(3))
        await asyncio.sleep(100)
    assert (level_in(file), state.error) == (1, f"cannot save {file}: Input/output error")
    await asyncio.sleep(31)
    assert (found, state.error) == ([{"panel": Saved(1), "lamp": Saved(2)}], "")


@on_fake_clock
async def test_retries_begin_soon_and_slow_down_to_one_in_30_s(file, monkeypatch):
    loop, tries = asyncio.get_running_loop(), []

    def refuse(*_):
        tries.append(loop.time())
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(disk_module, "look", refuse)
    StateFile(str(file.parent))
    await asyncio.sleep(100)
    assert [later - earlier for earlier, later in pairwise(tries)] == [2, 4, 8, 16, 30, 30]


@pytest.mark.parametrize("make", [os.mkfifo, os.mkdir])
@on_fake_clock
async def test_something_that_is_no_file_is_set_aside(file, make):
    make(file)
    state = StateFile(str(file.parent))
    state.put("panel", Saved(3))
    await state.close()
    assert level_in(file) == 3


@pytest.mark.parametrize("moment", [(disk_module, "replace"), (os, "fsync")], ids=["before", "in"])
@with_own_mounts
async def test_a_file_that_is_mounted_in_mid_save_is_not_replaced(tmp_path, monkeypatch, moment):
    under, over = Disk(tmp_path / "a"), Disk(tmp_path / "b")
    over.file.write_bytes(encode({"panel": Saved(2)}))
    state, real = StateFile(str(under.folder)), getattr(*moment)

    def mount_first(*arguments):
        monkeypatch.undo()
        over.mount_on(under.folder)
        return real(*arguments)

    monkeypatch.setattr(*moment, mount_first)
    state.put("panel", Saved(9))
    await state.close()
    assert (level_in(under.file), os.listdir(over.folder)) == (2, ["state.json"])


@on_fake_clock
async def test_an_automount_of_an_absent_disk_delays_neither_start_nor_exit(tmp_path, monkeypatch):
    """Any access would hang, so the worker's calls never return and no other is allowed."""
    table = tmp_path / "mountinfo"
    table.write_text("40 1 0:35 / /appliance rw shared:9 - autofs systemd-1 rw,direct\n")
    loop, found = asyncio.get_running_loop(), []
    with monkeypatch.context() as patch:
        patch.setattr(mounts, "_MOUNTINFO", table)
        patch.setattr("ledbld.state.file.MountWatch", lambda _: None)
        patch.setattr(Worker, "run", lambda *_: loop.create_future())
        patch.setattr(os.path, "realpath", None)
        started, state = loop.time(), StateFile("/appliance/ledbld")
        state.on_found = lambda *_: found.append(loop.time() - started)
        await asyncio.sleep(6)
        await state.close()
    assert (found, loop.time() - started) == ([5], 7)


@on_fake_clock
async def test_a_newer_versions_file_that_comes_late_is_left_alone(tmp_path):
    state = StateFile(str(tmp_path / "var"))
    (tmp_path / "var").mkdir()
    (tmp_path / "var/state.json").write_text('{"version": 2}')
    state.put("panel", Saved(9))
    await state.close()
    assert (tmp_path / "var/state.json").read_text() == '{"version": 2}'


def test_a_change_that_is_undone_during_its_save_is_not_kept_at_exit(file, monkeypatch):
    file.write_bytes(encode({"panel": Saved(10)}))
    is_syncing, may_end = threading.Event(), threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: (is_syncing.set(), may_end.wait(10)))

    async def play():
        state = StateFile(str(file.parent))
        state.put("panel", Saved(90))
        state.save_now()
        await asyncio.to_thread(is_syncing.wait, 10)
        state.put("panel", Saved(10))
        asyncio.get_running_loop().call_soon(may_end.set)
        await state.close()

    asyncio.run(play())
    assert level_in(file) == 10
