"""When the counters are saved, and what they outlive, on a fake clock."""

import asyncio
import os

import pytest
from state.machine import Machine

from rig.disks import with_own_mounts
from rig.setups import I2C

HOUR_S = 3600


async def lit_machine(folder):
    machine = Machine(folder, in_fstab=False)
    machine.mount()
    machine.boot("refresh: off")  # or the refresh of the chip would wake the loop
    machine.panel.set_level(100)
    await asyncio.sleep(10)
    return machine


def lit_s(machine):
    return machine.panel.counters.values()["lit_seconds"]


@with_own_mounts
async def test_time_alone_saves_once_an_hour_so_a_crash_loses_no_more(tmp_path, monkeypatch):
    machine, saves, replace = await lit_machine(tmp_path), [], os.replace
    monkeypatch.setattr(os, "replace", lambda *a, **k: saves.append(replace(*a, **k)))
    for _ in range(5 * 6):
        await asyncio.sleep(600)
        machine.panel.announce()  # as each reading of a sensor does
        assert 0 <= lit_s(machine) - machine.saved()["panel"].counts.lit_seconds <= HOUR_S
    assert len(saves) == 5


@pytest.mark.parametrize("way", ["off", "suspend"])
@with_own_mounts
async def test_a_dark_panel_counts_nothing_and_wakes_nothing(tmp_path, way):
    machine, loop = await lit_machine(tmp_path), asyncio.get_running_loop()
    if way == "off":
        machine.panel.set_powered(False)
    else:
        await machine.backlights.prepare_for_sleep(True)
    await asyncio.sleep(10)
    counted, wake_ups = machine.panel.counters.values(), loop.wake_ups
    await asyncio.sleep(10 * HOUR_S)
    assert (machine.panel.counters.values(), loop.wake_ups) == (counted, wake_ups + 1)
    assert counted["lit_seconds"] >= 9


@with_own_mounts
async def test_the_counters_outlive_reloads_restarts_and_reboots(tmp_path):
    machine = await lit_machine(tmp_path)

    async def remove_and_add():
        await machine.backlights.reload([])
        await machine.reload()

    async def reboot():
        await machine.stop()
        machine.boot()

    events = [
        lambda: machine.reload("steps: 7"),
        lambda: machine.reload(board=I2C),
        remove_and_add,
        machine.restart,
        reboot,
    ]
    for number, event in enumerate(events, 1):
        machine.panel.counters.count_reset()
        await asyncio.sleep(1000)
        await event()
        counted = machine.panel.counters.values()
        assert counted["resets"] == number
        assert counted["lit_seconds"] == pytest.approx(10 + 1000 * number, abs=10)
        assert counted["full_light_seconds"] == pytest.approx(10 + 1000 * number, abs=10)
