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


def folder_with(path, **levels):
    path.mkdir()
    (path / "state.json").write_bytes(encode({name: Saved(at) for name, at in levels.items()}))
    return path


def mount(folder, point):
    """A link stands in for a mount: the same path leads to another folder."""
    point.unlink(missing_ok=True)
    point.symlink_to(folder)


@on_fake_clock
async def test_a_folder_that_covers_the_first_is_read_once_and_before_any_save(tmp_path):
    under, over = folder_with(tmp_path / "a", panel=1), folder_with(tmp_path / "b", panel=2, lamp=3)
    mount(under, point := tmp_path / "var")
    state, found = StateFile(str(point)), []
    state.on_found = found.append
    state.put("sign", Saved(4))
    mount(over, point)
    await asyncio.sleep(5)
    assert found == [{"panel": Saved(2), "lamp": Saved(3)}]
    assert decode((over / "state.json").read_bytes()).backlights == found[0] | {"sign": Saved(4)}

    mount(under, point)  # as at shutdown
    state.put("sign", Saved(5))
    await state.close()
    assert (len(found), state.get("panel")) == (1, Saved(2))


@on_fake_clock
async def test_a_file_that_is_mounted_in_mid_save_is_not_replaced(tmp_path, monkeypatch):
    under, over = folder_with(tmp_path / "a", panel=1), folder_with(tmp_path / "b", panel=2)
    mount(under, point := tmp_path / "var")
    state = StateFile(str(point))
    monkeypatch.setattr(os, "makedirs", lambda *_, **__: mount(over, point))
    state.put("panel", Saved(9))
    await state.close()
    assert (level_in(over / "state.json"), os.listdir(over)) == (2, ["state.json"])


@on_fake_clock
async def test_a_newer_versions_file_that_comes_late_is_left_alone(tmp_path):
    state = StateFile(str(tmp_path / "var"))
    (tmp_path / "var").mkdir()
    (tmp_path / "var/state.json").write_text('{"version": 2}')
    state.put("panel", Saved(9))
    await state.close()
    assert (tmp_path / "var/state.json").read_text() == '{"version": 2}'
