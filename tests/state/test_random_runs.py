"""Seeded runs that mix mounts, full and read-only disks, damage, reloads and restarts.

The expected state follows from docs/development/state.md. The daemon holds what it cannot save, so
a restart is the only way to lose anything: it keeps the level, but not faults and counts that
have yet to reach the data disk.
"""

import asyncio
import json
import random

import pytest
from state.machine import Machine

from ledbld.core.counters import Counts
from ledbld.core.history import HISTORY_LENGTH, Fault
from ledbld.state.format import Saved
from rig.disks import with_own_mounts
from rig.marks import slow_but
from rig.setups import I2C, LIMITED

STALE_FAULTS = tuple(Fault("old", "stale", n, n) for n in range(1, HISTORY_LENGTH + 1))
STALE = {"panel": Saved(90, history=STALE_FAULTS, counts=Counts(resets=500)), "gone": Saved(1)}
REAL = {"panel": Saved(25, history=(Fault("real", "0", 99, 99),)), "retired": Saved(7)}
LONGEST_RETRY_S = 30


class Run:
    """A random run of events on one machine, with what its saved state should then hold."""

    def __init__(self, folder, seed):
        self.random = random.Random(seed)
        self.machine = Machine(folder, in_fstab=seed % 2, root=STALE, data=REAL)
        self.level, self.faults, self.made = 25, ["0"], 0
        self.has_read_real = False

    def on_disk(self):
        return [fault.detail for fault in self.machine.saved()["panel"].history]

    async def set_level(self):
        self.level = self.random.choice([*range(10, 90), *20 * [90]])
        self.machine.panel.set_level(self.level)

    async def have_fault(self):
        self.made += 1
        panel = self.machine.panel
        panel.history.close(panel.history.open(f"kind-{self.made}", str(self.made)))
        panel.counters.count_reset()
        panel.announce()
        self.faults.append(str(self.made))

    async def toggle_mount(self):
        (self.machine.unmount if self.machine.is_mounted else self.machine.mount)()
        await asyncio.sleep(0.01)

    async def toggle_full(self):
        disk = self.random.choice([self.machine.root, self.machine.data])
        if not disk.is_read_only:
            disk.set_full(not disk.is_full)

    async def toggle_read_only(self):
        disk = self.random.choice([self.machine.root, self.machine.data])
        disk.set_read_only(not disk.is_read_only)
        self.machine.deliver_mount_events()

    async def reload(self):
        if self.random.random() < 0.5:
            await self.machine.reload(f"steps: {self.random.randrange(5, 30)}")
        else:  # which may restart the chip
            await self.machine.reload(board=self.random.choice([LIMITED, I2C]))

    async def restart(self):
        machine = self.machine
        could_save = machine.is_mounted and not (machine.data.is_full or machine.data.is_read_only)
        await machine.stop()
        if could_save:
            self.check_saved()
        self.faults = self.on_disk()
        self.damage()
        if could_save and self.random.random() < 0.5:
            machine.unmount()
            self.has_read_real = False
            machine.boot()
        else:
            machine.start()

    def damage(self):
        """Add a malformed entry to the real file, or wreck the one beneath it."""
        machine = self.machine
        if self.random.random() < 0.5 and not (machine.data.is_full or machine.data.is_read_only):
            document = json.loads(machine.data.file.read_bytes())
            document["backlights"]["lamp"] = {"level": "bright"}
            machine.data.file.write_text(json.dumps(document))
        can_reach_root = not (
            machine.is_mounted or machine.root.is_full or machine.root.is_read_only
        )
        if self.random.random() < 0.2 and can_reach_root:
            machine.root.file.write_text('{"version": 1, "backl')

    async def wait(self):
        await asyncio.sleep(self.random.choice([0.1, 1, 3, 6, 40]))

    def check_live(self):
        machine = self.machine
        self.has_read_real |= machine.is_mounted
        if self.has_read_real:
            assert machine.panel.level == self.level
        if machine.is_mounted:
            assert [fault.detail for fault in machine.panel.history.records] == self.faults
        # At no moment does the real disk hold anything stale, or lack an older fault.
        assert self.on_disk() == self.faults[: len(self.on_disk())] != []
        assert machine.saved().keys() == REAL.keys()

    def check_saved(self):
        saved = self.machine.saved()["panel"]
        assert (saved.level, self.on_disk()) == (self.level, self.faults)
        assert saved.counts.resets == len(self.faults) - 1


@pytest.mark.parametrize("seed", slow_but(range(24), range(6)))
@with_own_mounts
async def test_the_newest_level_and_the_real_history_survive(tmp_path, seed):
    run, done = Run(tmp_path, seed), []
    machine = run.machine
    if seed % 3 == 0:
        machine.mount()
    machine.boot()
    actions = [run.set_level, run.have_fault, run.toggle_mount, run.wait] * 2
    actions += [run.toggle_full, run.toggle_read_only, run.reload, run.restart]
    try:
        for action in run.random.choices(actions, k=60):
            done.append(action.__name__)
            await action()
            run.check_live()
        machine.data.set_read_only(False)
        machine.data.set_full(False)
        if not machine.is_mounted:
            machine.mount()
        await asyncio.sleep(LONGEST_RETRY_S + 1)
        run.check_live()
        run.check_saved()
        assert machine.panel.save_error == ""
    except AssertionError as error:
        error.add_note(f"after: {', '.join(done)}")
        raise
