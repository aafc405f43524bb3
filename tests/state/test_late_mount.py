"""A state folder that is mounted after the light has started: real mounts, on a fake clock."""

import asyncio
import os

import pytest
from state.machine import Machine

from ledbld.core.counters import Counts
from ledbld.core.history import HISTORY_LENGTH, Fault
from ledbld.state import mounts
from ledbld.state.format import Saved, decode, encode
from rig.daemon import Bus, Daemon, wait_until
from rig.disks import Disk, unmount, with_own_mounts
from rig.setups import I2C, config, pwm

FAULT = Fault("fail-pin", "yesterday", 1000, 1001)
ON_DISK = Saved(25, ambient=False, history=(FAULT,), counts=Counts(9000, 800, 7, 6))
REAL = {"panel": ON_DISK, "retired": Saved(7)}
OLD_FAULTS = tuple(Fault("fail-pin", "last year", n, n + 1) for n in range(1, HISTORY_LENGTH + 1))
STALE = {"panel": Saved(90, history=OLD_FAULTS, counts=Counts(1, 1, 1, 1)), "gone": Saved(1)}


def without_time(entries):
    """The entries as they would be had no time been counted since `ON_DISK` was saved."""
    panel = entries["panel"]
    assert panel.counts >= ON_DISK.counts
    counts = panel.counts._replace(lit_seconds=9000, full_light_seconds=800)
    return entries | {"panel": panel._replace(counts=counts)}


@pytest.mark.parametrize("meanwhile", ["nothing", "reload", "new chip", "restart"])
@pytest.mark.parametrize("root", [None, STALE], ids=["empty", "stale"])
@with_own_mounts
async def test_the_light_waits_dimly_and_never_passes_the_saved_level(tmp_path, root, meanwhile):
    machine = Machine(tmp_path, root=root, data=REAL)
    machine.boot()
    await asyncio.sleep(1)
    if meanwhile == "restart":
        await machine.restart()
    elif meanwhile == "reload":
        await machine.reload("steps: 7")
    elif meanwhile == "new chip":
        await machine.reload(board=I2C)
    await asyncio.sleep(2)
    assert (machine.panel.state, machine.panel.level) == ("on", 5)
    machine.mount()
    await asyncio.sleep(10)
    assert max(machine.shown) == machine.panel.actual_level == pytest.approx(25, abs=1)
    assert (machine.panel.ambient_enabled, machine.panel.history.records) == (False, (FAULT,))
    assert without_time(machine.saved()) == REAL


@with_own_mounts
async def test_the_sandbox_s_bind_mount_does_not_pass_for_the_awaited_disk(tmp_path):
    machine = Machine(tmp_path, root=STALE, data=REAL)
    machine.root.mount_on(machine.point)  # as ReadWritePaths= does
    machine.boot()
    await asyncio.sleep(3)
    machine.mount()
    await asyncio.sleep(1)
    assert max(machine.shown) == machine.panel.actual_level == pytest.approx(25, abs=1)


@with_own_mounts
async def test_a_backlight_that_a_reload_adds_during_the_wait_is_dim_too(tmp_path):
    machine = Machine(tmp_path, data=REAL)
    machine.boot()
    await machine.backlights.reload([])
    await machine.reload()
    await asyncio.sleep(2)
    assert (machine.panel.state, machine.panel.level) == ("on", 5)


@with_own_mounts
async def test_a_mount_between_two_daemons_ends_the_wait(tmp_path):
    machine = Machine(tmp_path, data=REAL)
    machine.boot()
    await asyncio.sleep(1)
    await machine.stop()
    machine.mount()
    machine.start()
    await asyncio.sleep(10)
    assert (machine.panel.level, machine.saved()["panel"].level) == (25, 25)


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("root", [None, STALE], ids=["empty", "stale"])
@pytest.mark.parametrize("in_fstab", [False, True])
@with_own_mounts
async def test_nothing_from_beneath_a_slow_disk_reaches_it(tmp_path, in_fstab, root, restart):
    machine = Machine(tmp_path, in_fstab=in_fstab, root=root, data=REAL)
    machine.boot()
    await asyncio.sleep(60)
    if restart:
        await machine.restart()
        await asyncio.sleep(60)
    assert machine.panel.level == (90 if root else 60)
    machine.mount()
    await asyncio.sleep(10)
    assert (machine.panel.level, without_time(machine.saved())) == (25, REAL)


@pytest.mark.parametrize("after_s", [1, 60])
@with_own_mounts
async def test_what_happened_meanwhile_is_added_to_the_real_state(tmp_path, after_s):
    machine = Machine(tmp_path, root=STALE, data=REAL)
    machine.boot()
    await asyncio.sleep(after_s)
    machine.panel.set_level(90)  # though the stale file says the same
    machine.panel.counters.count_reset()
    today = machine.panel.history.open("fail-pin", "today")
    await asyncio.sleep(3)
    machine.mount()
    await asyncio.sleep(10)
    merged = ON_DISK._replace(level=90, history=(FAULT, today), counts=Counts(9000, 800, 8, 6))
    assert without_time(machine.saved()) == REAL | {"panel": merged}


@pytest.mark.parametrize("in_fstab", [False, True])
@pytest.mark.parametrize("restart", [False, True])
@with_own_mounts
async def test_the_folder_that_an_unmount_uncovers_never_counts(tmp_path, restart, in_fstab):
    machine = Machine(tmp_path, in_fstab=in_fstab, root=STALE, data=REAL)
    machine.mount()
    machine.boot()
    await asyncio.sleep(10)
    machine.unmount()
    if restart:
        await machine.restart()
    await asyncio.sleep(60)
    assert machine.panel.level == 25
    machine.mount()
    await asyncio.sleep(10)
    assert max(machine.shown) < 26
    assert without_time(machine.saved()) == REAL


@with_own_mounts
async def test_a_change_while_the_disk_is_away_is_saved_when_it_is_back(tmp_path):
    machine = Machine(tmp_path, root=STALE, data=REAL)
    machine.mount()
    machine.boot()
    machine.panel.counters.count_outage()
    await asyncio.sleep(10)
    machine.unmount()
    machine.panel.set_level(33)
    await asyncio.sleep(10)
    assert machine.panel.save_error.endswith("state.json: its disk has been unmounted")
    assert machine.saved(machine.root) == STALE
    machine.mount()
    await asyncio.sleep(1)
    saved = machine.saved()["panel"]
    assert (saved.level, saved.counts.outages, machine.panel.save_error) == (33, 7, "")


@with_own_mounts
async def test_with_the_disk_absent_the_level_is_kept_beneath_it(tmp_path):
    machine = Machine(tmp_path)
    machine.boot()
    await asyncio.sleep(1)
    assert machine.panel.state == "on"
    machine.panel.set_level(40)
    await asyncio.sleep(10)
    await machine.stop()
    machine.boot()
    await asyncio.sleep(6)
    assert (machine.panel.level, machine.panel.save_error) == (40, "")


@with_own_mounts
async def test_an_empty_disk_ends_the_wait(tmp_path):
    machine = Machine(tmp_path, root=STALE)
    machine.boot()
    machine.mount()
    await asyncio.sleep(1)
    assert (machine.panel.level, machine.panel.history.records) == (60, ())


@with_own_mounts
async def test_without_restore_level_a_boot_neither_waits_nor_restores(tmp_path):
    machine = Machine(tmp_path, data=REAL)
    machine.boot("restore_level: false")
    await asyncio.sleep(1)
    assert machine.panel.level == 60
    machine.mount()
    await asyncio.sleep(10)
    assert (machine.panel.level, machine.panel.history.records) == (60, (FAULT,))
    machine.panel.set_level(30)
    await machine.restart("restore_level: false")
    assert machine.panel.level == 30
    await machine.stop()
    machine.boot("restore_level: false")
    assert (machine.saved()["panel"].level, machine.panel.level) == (30, 60)


@with_own_mounts
async def test_the_real_daemon_hears_of_mounts_by_itself(tmp_path, short_folder):
    disk, bus = Disk(tmp_path / "data"), Bus(short_folder)
    daemon = Daemon(bus, tmp_path, config(pwm()))
    daemon.state_dir.mkdir()
    (daemon.state_dir / "state.json").write_bytes(encode(STALE))
    disk.file.write_bytes(encode(REAL))
    try:
        daemon.start()
        disk.mount_on(daemon.state_dir)
        daemon.wait_for("Brightness", 25)
        unmount(daemon.state_dir)
        assert daemon.call("StepUp") == 30
        wait_until(lambda: "its disk has been unmounted" in daemon.log)
        disk.mount_on(daemon.state_dir)
        wait_until(lambda: "can be saved again" in daemon.log)
        saved = decode(disk.file.read_bytes()).backlights["panel"]
        assert (saved.level, saved.history) == (30, (FAULT,))
    finally:
        daemon.process.kill()
        bus.stop()


@pytest.mark.parametrize(
    ("row", "awaited"),
    [
        ("/dev/sda2 {under}/ ext4", True),
        ("/dev/sda2 {under} ext4 ro,noauto", False),
        ("/dev/sda2 {under} ext4 noauto,x-systemd.automount", True),
        ("# /dev/sda2 {under} ext4", False),
        ("/dev/sda2 {under}neath ext4", False),
        ("/dev/sda1 / ext4\nnonsense", False),
    ],
)
def test_only_a_mount_at_boot_above_the_folder_is_awaited(tmp_path, monkeypatch, row, awaited):
    (tmp_path / "fstab").write_text(row.format(under=tmp_path))
    monkeypatch.setattr(mounts, "_FSTAB", tmp_path / "fstab")
    assert mounts.awaits_mount(str(tmp_path / "lib")) == awaited


def test_a_mount_that_is_there_is_not_awaited(tmp_path, monkeypatch):
    (tmp_path / "fstab").write_text("proc /proc proc\n")
    monkeypatch.setattr(mounts, "_FSTAB", tmp_path / "fstab")
    assert not mounts.awaits_mount("/proc/self")


def test_a_missing_folder_that_cannot_be_made_is_awaited(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert mounts.awaits_mount(str(tmp_path / "lib/ledbld"))
    assert not mounts.awaits_mount(str(tmp_path))
