"""What the record holds after floods, restarts and power cuts, and how often it is saved."""

import asyncio
import os
from types import SimpleNamespace

import pytest
from state.machine import Machine

from ledbld.core.clock import Clock
from ledbld.core.errors import Unreachable
from ledbld.core.events import Event
from ledbld.state.format import Saved
from rig.disks import with_own_mounts

THERMAL = "thermal: {sensor: cpu, from: 70C, to: 90C}, refresh: off"
MINUTE_S, HOUR_S, US = 60, 3600, 1_000_000


class Unit(Machine):
    """A machine whose wall clock follows the fake one, and whose saves are counted."""

    def __init__(self, folder, monkeypatch, **disks):
        super().__init__(folder, in_fstab=False, **disks)
        self.wall, self.saves, replace = SimpleNamespace(ahead_s=1.8e9), [], os.replace
        monkeypatch.setattr(Clock, "epoch_us", lambda c: int((c.now() + self.wall.ahead_s) * US))
        monkeypatch.setattr(os, "replace", lambda *a, **k: self.saves.append(replace(*a, **k)))

    async def run(self):
        self.mount()
        self.boot(THERMAL)
        await asyncio.sleep(10)
        return self

    def inject(self, event):
        self.backlights.assemblies["panel"].simulator.inject(event)

    async def hold(self, celsius, seconds):
        self.inject(f"celsius:{celsius}")
        await asyncio.sleep(seconds)

    async def cut_power(self, seconds):
        """Boot from the file as it is now, after that long."""
        left = self.data.file.read_bytes()
        await self.stop()
        self.data.file.write_bytes(left)
        self.wall.ahead_s += seconds
        self.boot(THERMAL)

    @property
    def events(self):
        return self.panel.record.events

    @property
    def on_disk(self):
        return self.saved()["panel"].events

    @property
    def codes(self):
        return [problem.code for problem in self.panel.problems]


def minutes(event):
    return (event.end_us - event.start_us) / US / MINUTE_S


@pytest.mark.parametrize("trouble", ["reset", "outage"])
@with_own_mounts
async def test_a_flood_causes_few_saves_and_pushes_nothing_else_out(tmp_path, monkeypatch, trouble):
    unit = await Unit(tmp_path, monkeypatch).run()
    await unit.hold(95, 5)
    await unit.hold(40, 5)
    await unit.panel.self_test()
    await asyncio.sleep(10)
    unit.saves.clear()
    for number in range(600):
        if trouble == "reset":
            unit.inject("reset")
        else:
            unit.panel.note_outage("gone", None, fail_was_high=False)
            unit.panel.faults.clear_outage()
        await asyncio.sleep(6)
        if not number:
            assert sum(unit.saved()["panel"].counts[2:]) == 1
    assert len(unit.saves) <= 16

    unit.panel.note_auto_clear("auto_clear gave up")
    await asyncio.sleep(3)
    kinds = [event.kind for event in unit.on_disk]
    assert (kinds[:2], kinds[-1]) == (["hot", "self-test"], "auto-clear")
    assert len(kinds) == (128 if trouble == "reset" else 3)
    assert sum(unit.saved()["panel"].counts[2:]) == 600


@with_own_mounts
async def test_the_end_of_a_flood_is_saved_and_the_next_event_at_once(tmp_path, monkeypatch):
    unit = await Unit(tmp_path, monkeypatch).run()
    for quiet_s in 5 * MINUTE_S, 10 * MINUTE_S:
        for _ in range(1100):
            unit.panel.note_reset()
            await asyncio.sleep(1)
        await asyncio.sleep(quiet_s)
        assert (unit.on_disk == unit.events) == (quiet_s == 10 * MINUTE_S)
        unit.panel.note_reset()
        await asyncio.sleep(3)
        assert unit.on_disk == unit.events


@with_own_mounts
async def test_a_wandering_temperature_is_one_event_and_few_saves(tmp_path, monkeypatch):
    unit = await Unit(tmp_path, monkeypatch).run()
    for celsius in 300 * [69, 71.2, 73, 70.6]:
        await unit.hold(celsius, 3)
    assert len(unit.saves) <= 18
    await unit.hold(40, 16 * MINUTE_S)
    await unit.hold(80, 2)
    assert [(each.celsius, bool(each.end_us)) for each in unit.events] == [(73, True), (80, False)]


@with_own_mounts
async def test_a_power_cut_keeps_the_peak_and_claims_no_heat_after_it(tmp_path, monkeypatch):
    unit = await Unit(tmp_path, monkeypatch).run()
    for celsius in range(71, 101):
        await unit.hold(celsius, 4)
    await unit.cut_power(30 * 24 * HOUR_S)
    await unit.hold(75, 5)
    before, now = unit.events
    assert "100 C" in before.sentence
    assert "still hot" in before.sentence
    assert minutes(before) == pytest.approx(2, abs=0.2)
    assert (now.celsius, now.end_us) == (75, 0)


@pytest.mark.parametrize("way", ["restart", "crash", "late mount"])
@with_own_mounts
async def test_a_spell_goes_on_through_a_restart(tmp_path, monkeypatch, way):
    unit = await Unit(tmp_path, monkeypatch).run()
    await unit.hold(95, 39 * MINUTE_S)
    if way != "crash":  # where a save would hide the lack of one
        unit.panel.note_reset()
    before = unit.events
    if way == "crash":
        await unit.cut_power(1)
    else:
        await unit.stop()
        if way == "late mount":
            unit.unmount()
        unit.start(THERMAL)
    await unit.hold(80, 20)
    if not unit.is_mounted:
        unit.mount()
    await asyncio.sleep(40)
    assert unit.events == before
    await unit.hold(40, 20)
    assert unit.on_disk == unit.events
    assert minutes(unit.events[0]) == pytest.approx(40, abs=0.1)


@pytest.mark.parametrize("leap_s", [-1.7e9, 8 * HOUR_S])
@with_own_mounts
async def test_no_spell_spans_a_setting_of_the_clock_or_a_long_sleep(tmp_path, monkeypatch, leap_s):
    unit = await Unit(tmp_path, monkeypatch).run()
    await unit.hold(95, MINUTE_S)
    unit.wall.ahead_s += leap_s
    await unit.hold(80, 2 * MINUTE_S)
    await unit.reload()  # without `thermal`
    assert [round(minutes(each)) for each in unit.events] == [1, 2]


@pytest.mark.parametrize("is_tested", [False, True])
@with_own_mounts
async def test_a_late_file_comes_before_what_has_happened_since(tmp_path, monkeypatch, is_tested):
    stale = Saved(50, events=(Event("reset", "stale", 1, 1),))
    real = Saved(50, events=(Event("hot", "left open", 2, 0),), failed_test="string 4 is open")
    unit = Unit(tmp_path, monkeypatch, root={"panel": stale}, data={"panel": real})
    unit.boot()
    unit.panel.note_auto_clear("since")
    if is_tested:
        await unit.panel.self_test()
    for change in unit.mount, unit.unmount, unit.mount:
        change()
        await asyncio.sleep(40)
    assert [event.sentence for event in unit.on_disk][:2] == ["left open", "since"]
    assert (unit.events, len(unit.events)) == (unit.on_disk, 2 + is_tested)
    assert all(event.end_us for event in unit.events)
    assert unit.codes == ([] if is_tested else ["self-test"])


@pytest.mark.parametrize("failed_test", ["", "string 4 is open"])
@pytest.mark.parametrize("way", ["off", "suspend"])
@with_own_mounts
async def test_a_self_test_that_is_cut_short_is_neither(tmp_path, monkeypatch, way, failed_test):
    saved = {"panel": Saved(50, failed_test=failed_test)}
    unit = await Unit(tmp_path, monkeypatch, data=saved).run()
    test = asyncio.create_task(unit.panel.self_test())
    await asyncio.sleep(0.01)
    if way == "off":
        unit.panel.set_powered(False)
    else:
        unit.panel.set_suspended(True)
    with pytest.raises(Unreachable):
        await test
    assert (unit.events, unit.codes) == ((), ["self-test"] if failed_test else [])
