"""`chip: sysfs` from the core down to the files of a stand-in tree. tests/vm/sysfs has a kernel."""

import asyncio
import errno
import functools
import mmap
import os
import threading
import time
from unittest import mock

import pytest

from ledbld.linux import sysfs
from ledbld.linux.host import LinuxHost
from rig import scenes
from rig.stage import Stage

PANEL = "sys/class/backlight/panel"
LED = "sys/class/leds/panel"


class Machine:
    """A stand-in tree with one device, and a record of what ledbld writes to it."""

    def __init__(self, tree, monkeypatch):
        self.tree = tree
        self.folder = PANEL
        self.writes = []
        self.before_write = lambda name, value: None
        real_write, real_write_once = sysfs.Attribute.write, sysfs.write_once

        def write(attribute, value):
            self._note(attribute.path, value)
            real_write(attribute, value)

        def write_once(path, value):
            self._note(path, value)
            real_write_once(path, value)

        monkeypatch.setattr(sysfs.Attribute, "write", write)
        monkeypatch.setattr(sysfs, "write_once", write_once)

    def _note(self, path, value):
        self.before_write(os.path.basename(path), value)
        self.writes.append(value if path.endswith("brightness") else f"power {value}")

    def add(self, top=255, brightness=0, folder=PANEL, **more):
        self.folder = folder
        files = {"bl_power": 0, "actual_brightness": 0} if folder == PANEL else {}
        new = self.tree.add("new", max_brightness=top, brightness=brightness, **files | more)
        new.rename(self.tree.add(os.path.dirname(folder)) / "panel")

    def __getitem__(self, name):
        return int(self.tree.read(f"{self.folder}/{name}"))

    def __setitem__(self, name, value):
        with open(self.tree.root / self.folder / name, "r+") as file:
            file.write(f"{value}\n")

    def mapped(self, name):
        """Map a file's first byte. inotify does not see what is written there."""
        with open(self.tree.root / self.folder / name, "r+b") as file:
            return mmap.mmap(file.fileno(), 1)

    def begin(self, extra="fade: 0s"):
        self.stage = stage = Stage("chip: sysfs, device: panel", extra)
        stage.host = LinuxHost(store=None, root=str(self.tree.root))
        return stage.start()

    async def start(self, extra="fade: 0s"):
        await self.begin(extra).settle()
        return self.stage

    async def show(self, level, fade_s=0):
        await self.stage.show(level, fade_s)
        return self["brightness"]


@pytest.fixture
def machine(tree, monkeypatch):
    return Machine(tree, monkeypatch)


def on_real_clock(test):
    """The port works on a thread, which a fake clock would not wait for."""

    @functools.wraps(test)
    def run(machine, **arguments):
        async def play():
            asyncio.get_running_loop().stages = []
            try:
                await asyncio.wait_for(test(machine, **arguments), 30)
            finally:
                await machine.stage.assembly.let_go()

        asyncio.run(play())

    return run


async def until(condition):
    while not condition():
        await asyncio.sleep(0.01)


def fail_with(code, attribute):
    def before_write(name, value):
        if name == attribute:
            raise OSError(code, os.strerror(code))

    return before_write


@pytest.mark.parametrize(("top", "middle"), [(1, 1), (7, 2), (255, 48), (120_000, 22_103)])
@on_real_clock
async def test_the_levels_span_the_device_s_own_range(machine, top, middle):
    machine.add(top)
    await machine.start()
    assert [await machine.show(level) for level in (0.001, 50, 100, 0)] == [1, middle, top, 0]


@on_real_clock
async def test_dark_cuts_the_power_which_returns_only_after_the_brightness(machine):
    machine.add(brightness=255)
    await machine.start("fade: 0s, default_brightness: 100")
    machine.writes.clear()
    await machine.show(0)
    await machine.show(0.001)
    assert machine.writes == [0, "power 4", 1, "power 0"]


@on_real_clock
async def test_a_fade_over_a_huge_range_writes_at_most_30_times_a_second(machine):
    machine.add(120_000)
    await machine.start("fade: 0s, default_brightness: 1")
    machine.writes.clear()
    began = time.monotonic()
    assert await machine.show(100, 0.3) == 120_000
    assert 1 < len(machine.writes) <= (time.monotonic() - began) * 30
    assert machine.writes == sorted(machine.writes)


@on_real_clock
async def test_each_key_press_moves_a_device_of_seven_steps(machine):
    machine.add(7)
    stage = await machine.start("fade: 0s, default_brightness: 100")
    seen = []
    for direction in [-1] * 7 + [1] * 6:
        stage.backlight.step(direction)
        await stage.settle()
        seen.append(machine["brightness"])
    assert seen == [6, 5, 4, 3, 2, 1, 1, 2, 3, 4, 5, 6, 7]


@pytest.mark.parametrize(
    ("scale", "curve", "middle"),
    [
        ("non-linear", "", 51),
        ("non-linear", "curve: perceptual", 19),
        ("linear", "", 19),
        ("unknown", "", 19),
    ],
)
@on_real_clock
async def test_the_default_curve_leaves_a_non_linear_device_to_itself(
    machine, scale, curve, middle
):
    machine.add(101, scale=scale)
    stage = await machine.start(curve)
    assert await machine.show(50) == middle
    assert stage.backlight.actual_level == pytest.approx(50, abs=1)


@on_real_clock
async def test_a_reload_that_names_the_curve_overrides_the_device_s_scale(machine):
    machine.add(101, scale="non-linear")
    stage = await machine.start("fade: 0s")
    await stage.reload("chip: sysfs, device: panel", "fade: 0s, steps: 10")
    assert await machine.show(50) == 51
    await stage.reload("chip: sysfs, device: panel", "fade: 0s, curve: perceptual")
    await stage.settle()
    assert machine["brightness"] == 19


@pytest.mark.parametrize("folder", [PANEL, LED])
@on_real_clock
async def test_a_lit_device_is_taken_over_without_a_blink(machine, folder):
    machine.add(brightness=200, folder=folder, trigger="[none] timer")
    await machine.start("")
    assert (machine.writes[0], machine.writes[-1]) == (200, 72)
    assert machine.writes == sorted(machine.writes, reverse=True)


@on_real_clock
async def test_a_powered_down_device_does_not_flash_its_old_brightness(machine):
    machine.add(brightness=255, bl_power=4)
    await machine.start()
    assert machine.writes == [0, 1, "power 0", 72]


@on_real_clock
async def test_a_blinking_led_loses_its_trigger(machine):
    machine.add(brightness=255, folder=LED, trigger="none timer [heartbeat]")
    await machine.start()
    assert machine.writes == [0, 1, 72]


@on_real_clock
async def test_another_program_s_write_is_put_back_and_logged_once(machine, caplog):
    machine.add()
    stage = await machine.start()
    for level, own in (60, 72), (100, 255), (0, 0):
        await stage.show(level)
        machine["brightness"] = 9
        await until(lambda own=own: machine["brightness"] == own)
    (warning,) = (line for line in caplog.messages if "another program" in line)
    assert "set the level through ledbld instead" in warning
    machine["bl_power"] = 0
    await until(lambda: machine["bl_power"] == 4)
    assert (stage.signals, stage.backlight.level) == ([], 0)


@on_real_clock
async def test_a_dark_panel_that_its_driver_lights_unannounced_is_darkened_again(machine):
    """i915 in Linux 6.1 does this when the display comes on."""
    machine.add()
    stage = await machine.start()
    await stage.show(0)
    with machine.mapped("brightness") as brightness, machine.mapped("bl_power") as power:
        for _ in range(2):
            await asyncio.sleep(0.3)  # the checks that ledbld's own writes cause are over by then
            brightness[:], power[:] = b"9", b"0"
            await until(lambda: (machine["brightness"], machine["bl_power"]) == (0, 4))

    await stage.show(50)
    await asyncio.sleep(0.3)
    with mock.patch.object(sysfs.Attribute, "read_integer") as read:
        await asyncio.sleep(1.3)
    read.assert_not_called()


@on_real_clock
async def test_its_own_writes_start_no_more_writes(machine, caplog):
    machine.add()
    await machine.start("")
    await machine.show(100, 0.2)
    machine.writes.clear()
    await asyncio.sleep(0.3)
    assert (machine.writes, "another program" in caplog.text) == ([], False)


@on_real_clock
async def test_a_driver_that_alters_each_value_is_not_written_without_a_pause(machine, monkeypatch):
    machine.add()
    monkeypatch.setattr(sysfs.Attribute, "read_integer", lambda attribute: 70)
    await machine.start()
    machine.writes.clear()
    await asyncio.sleep(1)
    assert 0 < len(machine.writes) <= 4


@on_real_clock
async def test_a_slow_write_delays_neither_the_loop_nor_the_end_of_a_fade(machine):
    machine.add(1000)
    stage = await machine.start()
    machine.writes.clear()
    machine.before_write = lambda name, value: time.sleep(0.2)
    stage.backlight.set_level(100, 0.3)
    turns = 0
    while stage.state != "on":
        await asyncio.sleep(0.005)
        turns += 1
    assert machine.writes[-1] == 1000
    assert len(machine.writes) <= 3 < turns / 4


@pytest.mark.parametrize("ending", ["exit", "reload"])
@on_real_clock
async def test_a_driver_that_hangs_holds_up_no_ending(machine, ending):
    machine.add()
    stage = await machine.start()
    may_return = threading.Event()
    machine.before_write = lambda name, value: may_return.wait(20)
    with (
        mock.patch("ledbld.core.controller.actions._ACCESSES_TAKE_AT_MOST_S", 0.2),
        mock.patch("ledbld.ports.backlight_ports._CLOSE_TIMEOUT_S", 0.2),
    ):
        work = stage.leave(lit=False) if ending == "exit" else stage.assembly.let_go()
        has_ended, _ = await asyncio.wait([asyncio.create_task(work)], timeout=8)
    may_return.set()
    assert has_ended


@pytest.mark.parametrize("code", [errno.EIO, errno.ENXIO, errno.EINVAL, errno.EPERM, errno.ENODEV])
@on_real_clock
async def test_a_failing_write_cuts_the_power_until_it_works_again(machine, code):
    machine.add()
    stage = await machine.start()
    machine.before_write = fail_with(code, "brightness")
    stage.backlight.set_level(100)
    await until(lambda: stage.state == "unreachable" and machine["bl_power"] == 4)
    assert "panel/brightness" in stage.fault.detail
    (problem,) = stage.backlight.health.problems
    assert "because the display is off" in problem
    assert "kernel log" in problem
    assert "wiring" not in problem
    machine.before_write = lambda name, value: None
    await stage.settle()
    assert (machine["brightness"], machine["bl_power"]) == (255, 0)


@on_real_clock
async def test_a_user_who_may_write_only_brightness_is_warned_once_and_keeps_a_light(
    machine, caplog
):
    machine.add()
    machine.before_write = fail_with(errno.EACCES, "bl_power")
    stage = await machine.start()
    assert [await machine.show(level) for level in (0, 100)] == [0, 255]
    assert (caplog.text.count("may glow when off"), stage.signals) == (1, [])


@on_real_clock
async def test_a_late_device_is_taken_over_with_its_range_and_its_scale(machine):
    stage = machine.begin("")
    await until(lambda: stage.state == "unreachable")
    assert "--probe" in stage.fault.detail
    machine.add(101, brightness=90, scale="non-linear")
    await stage.settle()
    assert (machine.writes[0], machine.writes[-1]) == (90, 61)
    assert machine.writes == sorted(machine.writes, reverse=True)


@on_real_clock
async def test_a_device_that_goes_is_missed_at_once_and_may_return_with_another_range(machine):
    machine.add()
    stage = await machine.start("fade: 0s, default_brightness: 100")
    machine.tree.remove(PANEL)
    await until(lambda: stage.state == "unreachable")
    machine.add(31, brightness=2)
    await stage.settle()
    assert machine["brightness"] == 31
    machine["brightness"] = 9
    await until(lambda: machine["brightness"] == 31)


@pytest.mark.parametrize("keys", ["fade: 0s", "fade: 0s, shutdown_after: 0"])
@on_real_clock
async def test_a_device_that_returns_lit_while_switched_off_is_darkened(machine, keys):
    machine.add()
    stage = await machine.start(keys)
    stage.backlight.set_powered(False)
    await stage.settle()
    machine.tree.remove(PANEL)
    await until(lambda: stage.state == "unreachable")
    machine.add(brightness=255)
    await stage.settle()
    assert (machine["brightness"], machine["bl_power"]) == (0, 4)


@on_real_clock
async def test_a_device_with_no_range_is_switched_by_its_power_alone(machine):
    machine.add(0)
    stage = await machine.start()
    assert (machine.writes, stage.backlight.actual_level) == ([], 100)
    for level in 0, 1, 50, 0:
        await stage.show(level)
    await stage.assembly.let_go()
    assert (machine.writes, stage.signals) == (["power 4", "power 0", "power 4", "power 0"], [])


@on_real_clock
async def test_a_device_with_no_range_fails_if_its_power_cannot_be_written(machine):
    machine.add(0)
    machine.before_write = fail_with(errno.EACCES, "bl_power")
    stage = await machine.start()
    stage.backlight.set_powered(False)
    await until(lambda: stage.state == "unreachable")
    assert "permission is denied" in stage.fault.detail


@pytest.mark.parametrize(
    ("folder", "denied", "writes"),
    [(PANEL, "", ["power 4"]), (PANEL, "bl_power", [0]), (LED, "", [0])],
)
@on_real_clock
async def test_sleep_leaves_the_brightness_alone_where_the_power_can_darken(
    machine, folder, denied, writes
):
    machine.add(folder=folder)
    machine.before_write = fail_with(errno.EACCES, denied)
    stage = await machine.start()
    machine.writes.clear()
    await scenes.suspend(stage)
    assert list(dict.fromkeys(machine.writes)) == writes
    stage.backlight.set_suspended(False)
    await stage.settle()
    assert (machine["brightness"], stage.state) == (72, "on")


@on_real_clock
async def test_a_panel_that_its_driver_lights_at_the_resume_does_not_blink(machine):
    machine.add()
    stage = await machine.start()
    await scenes.suspend(stage)
    machine.writes.clear()
    machine["bl_power"] = 0
    await asyncio.sleep(0.2)  # for the check that this write brings
    stage.backlight.set_suspended(False)
    await stage.settle()
    assert (machine.writes, stage.state) == ([72], "on")


@on_real_clock
async def test_a_driver_that_refuses_all_night_is_not_written_in_a_flood(machine):
    machine.add()
    stage = await machine.start()
    tries = []
    refuse = fail_with(errno.ENXIO, "brightness")
    machine.before_write = lambda name, value: (tries.append(name), refuse(name, value))
    stage.backlight.set_level(100)
    await until(lambda: stage.state == "unreachable")
    stage.backlight.set_powered(False)
    await asyncio.sleep(1)
    tries.clear()
    await asyncio.sleep(2)
    assert 0 < tries.count("brightness") <= 6
