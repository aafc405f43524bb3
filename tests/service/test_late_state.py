"""A state directory that is mounted after the light has started, on a fake clock."""

import asyncio
import os
from types import SimpleNamespace

import pytest

from ledbld.core.drive.faults import Fault
from ledbld.daemon import backlights
from ledbld.daemon.hosts import Hosts
from ledbld.service import mounts, state
from ledbld.service.state_format import Saved, decode, encode
from ledbld.service.supervisor import Supervisor
from rig.clock import on_fake_clock
from rig.stage import settings_of

from .setups import LIMITED

FAULT = Fault("fail-pin", "last week", 1, 2)
ON_DISK = Saved(25, ambient=False, history=(FAULT,))


class Machine:
    """A link stands in for the mount point. It leads to `under`, and once mounted to `over`."""

    def __init__(self, folder, monkeypatch):
        self.under, self.over, self.point = folder / "under", folder / "over", folder / "var"
        self.fstab = folder / "fstab"
        self.under.mkdir()
        self.over.mkdir()
        self.point.symlink_to(self.under)
        self.fstab.write_text(f"/dev/sda2 {self.under} ext4 defaults 0 2\n")
        (self.over / "state.json").write_bytes(encode({"panel": ON_DISK, "retired": Saved(7)}))
        monkeypatch.delenv("NOTIFY_SOCKET", raising=False)
        monkeypatch.setattr(mounts, "_FSTAB", self.fstab)
        monkeypatch.setattr(state, "MountWatch", self._watch)
        monkeypatch.setattr(backlights, "WAKE_UP_S", 0.0)

    def boot(self):
        supervisor, self.shown = Supervisor(), []
        self.backlights = backlights.Backlights(
            [settings_of(LIMITED)],
            Hosts(supervisor, simulated=True),
            state.StateFile(str(self.point)),
            supervisor,
            lambda _: self.shown.append(self.panel.actual_level),
        )
        self.panel = self.backlights.assemblies["panel"].backlight
        self.backlights.start()

    async def mount(self):
        self.point.unlink()
        self.point.symlink_to(self.over)
        self._on_mount()
        await asyncio.sleep(10)

    def saved(self):
        return decode((self.point / "state.json").read_bytes()).backlights

    def _watch(self, on_change):
        self._on_mount = on_change
        return SimpleNamespace()


@pytest.fixture
def machine(tmp_path, monkeypatch):
    return Machine(tmp_path, monkeypatch)


@pytest.mark.parametrize("stale", [False, True])
@on_fake_clock
async def test_the_light_waits_dimly_and_never_passes_the_saved_level(machine, stale):
    if stale:
        (machine.under / "state.json").write_bytes(encode({"panel": Saved(90)}))
    machine.boot()
    await asyncio.sleep(3)
    assert (machine.panel.state, machine.panel.level) == ("on", 5)
    await machine.mount()
    assert machine.shown == sorted(machine.shown)
    assert machine.panel.actual_level == pytest.approx(25, abs=1)
    assert (machine.panel.ambient_enabled, machine.panel.faults.history) == (False, (FAULT,))
    assert machine.saved() == {"panel": ON_DISK, "retired": Saved(7)}


@pytest.mark.parametrize("stale", [None, 90])
@pytest.mark.parametrize("in_fstab", [False, True])
@on_fake_clock
async def test_what_stood_in_for_a_slow_disks_level_does_not_replace_it(machine, in_fstab, stale):
    if stale:
        (machine.under / "state.json").write_bytes(encode({"panel": Saved(stale)}))
    if not in_fstab:
        machine.fstab.unlink()
    machine.boot()
    await asyncio.sleep(60)
    assert machine.panel.level == (stale or 60)
    await machine.mount()
    assert (machine.panel.level, machine.saved()["panel"]) == (25, ON_DISK)


@pytest.mark.parametrize("after_s", [1, 60])
@on_fake_clock
async def test_a_level_that_was_set_meanwhile_wins_and_the_rest_is_kept(machine, after_s):
    machine.boot()
    await asyncio.sleep(after_s)
    machine.panel.set_level(60)
    await machine.mount()
    assert machine.saved() == {"panel": ON_DISK._replace(level=60), "retired": Saved(7)}


@on_fake_clock
async def test_an_empty_disk_ends_the_wait(machine):
    (machine.over / "state.json").unlink()
    machine.boot()
    await machine.mount()
    assert (machine.panel.level, os.listdir(machine.over)) == (60, [])


@pytest.mark.parametrize(
    ("row", "awaited"),
    [
        ("/dev/sda2 {under}/ ext4", True),
        ("/dev/sda2 {under} ext4 ro,noauto", False),
        ("# /dev/sda2 {under} ext4", False),
        ("/dev/sda2 {under}neath ext4", False),
        ("/dev/sda1 / ext4\nnonsense", False),
    ],
)
def test_only_a_mount_at_boot_above_the_folder_is_awaited(machine, row, awaited):
    machine.fstab.write_text(row.format(under=machine.under))
    assert mounts.awaits_mount(str(machine.point / "lib")) == awaited


def test_a_mount_that_is_there_is_not_awaited(machine):
    machine.fstab.write_text("proc /proc proc\n")
    assert not mounts.awaits_mount("/proc/self")


def test_a_missing_folder_that_cannot_be_made_is_awaited(machine, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert mounts.awaits_mount(str(machine.over / "lib/ledbld"))
    assert not mounts.awaits_mount(str(machine.over))
