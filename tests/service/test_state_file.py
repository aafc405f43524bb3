"""When and how the state is written, on a fake clock."""

import asyncio
import errno
import os
from itertools import pairwise

import pytest

from ledbld.service.state import StateFile
from ledbld.service.state_format import Saved, decode, encode
from rig.clock import on_fake_clock


@pytest.fixture
def file(tmp_path):
    return tmp_path / "state.json"


@pytest.fixture
def saves(monkeypatch, file):
    """The time and the level of each."""
    noted, replace = [], os.replace

    def note(*paths):
        replace(*paths)
        noted.append((asyncio.get_running_loop().time(), level_in(file)))

    monkeypatch.setattr(os, "replace", note)
    return noted


def level_in(file):
    return decode(file.read_bytes()).backlights["panel"].level


def fail(monkeypatch, function, number):
    def refuse(*_):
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


@pytest.mark.parametrize("read_only", [False, True])
@on_fake_clock
async def test_readable_entries_outlive_a_damaged_one(file, monkeypatch, caplog, read_only):
    damaged = encode({"panel": Saved(7), "lamp": Saved(101)})
    file.write_bytes(damaged)
    if read_only:
        fail(monkeypatch, "rename", errno.EROFS)
    state = StateFile(str(file.parent))
    assert (state.get("panel"), state.get("lamp"), level_in(file)) == (Saved(7), None, 7)
    assert "the entry for lamp is malformed" in caplog.text
    state.put("panel", Saved(8))
    await state.close()
    assert damaged in [each.read_bytes() for each in file.parent.iterdir()]


@pytest.mark.parametrize("make", [os.mkfifo, os.mkdir])
@on_fake_clock
async def test_something_that_is_no_file_is_set_aside(file, make):
    make(file)
    state = StateFile(str(file.parent))
    state.put("panel", Saved(3))
    await state.close()
    assert level_in(file) == 3
