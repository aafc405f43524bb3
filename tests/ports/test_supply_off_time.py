"""What counts toward `supply_off_time`: sleep and the time since the boot, but nothing unknown."""

import asyncio

import pytest

from ledbld.api import HardwareError
from ledbld.ports.shared import SharedPorts
from rig.backend import Bare
from rig.clock import on_fake_clock
from rig.stage import Stage

OFF_S = 8
BOARDS = pytest.mark.parametrize("wiring", ["pwm-bare-panel", "a-no-pins-panel"])


def stage_of(wiring):
    return Stage(wiring, f"supply_off_time: {OFF_S}s")


async def wait_for_supply(stage):
    """Return the seconds until the supply rises, and check that the panel then lights."""
    began = stage.loop.time()
    stage.forget_trace()
    assert await stage.settle() > 0
    assert stage.violations == []
    (rose,) = [line["t"] for line in stage.trace if line.get("pin") == "supply" and line["value"]]
    return pytest.approx(rose - began, abs=0.3)


async def suspend(stage):
    stage.backlight.set_suspended(True)
    await stage.backlight.controller.until_resting()


@BOARDS
@pytest.mark.parametrize(("asleep_s", "wait_s"), [(0, 8), (5, 3), (7200, 0)])
@on_fake_clock
async def test_time_asleep_counts(wiring, asleep_s, wait_s):
    stage = stage_of(wiring).start()
    await stage.settle()
    stage.loop.asleep_s += 100  # with the supply on
    await suspend(stage)
    stage.loop.asleep_s += asleep_s
    stage.backlight.set_suspended(False)
    assert await wait_for_supply(stage) == wait_s


@BOARDS
@pytest.mark.parametrize(("uptime_s", "wait_s"), [(3, 5), (20, 0)])
@on_fake_clock
async def test_time_since_the_boot_counts(wiring, uptime_s, wait_s):
    asyncio.get_running_loop().fake_time = uptime_s
    assert await wait_for_supply(stage_of(wiring).start(follows_boot=True)) == wait_s


@pytest.mark.parametrize("late", ["pwm_output", "pins.supply"])
@on_fake_clock
async def test_time_since_the_boot_counts_when_a_device_comes_late(late):
    stage = stage_of("pwm-bare-panel")
    stage.board.refuse(late)
    stage.start(follows_boot=True)
    await asyncio.sleep(0.1)
    stage.board.allow(late)
    assert await wait_for_supply(stage) == 0


@BOARDS
@on_fake_clock
async def test_a_supply_that_the_boot_loader_left_on_gets_its_whole_time_off(wiring):
    stage = stage_of(wiring)
    await stage.board.output(stage.settings.supply.pin).set(True)
    stage.board._wires.disown()
    await asyncio.sleep(1)
    assert await wait_for_supply(stage.start(follows_boot=True)) == OFF_S


@BOARDS
@pytest.mark.parametrize("is_held", [True, False], ids=["line held", "line released"])
@on_fake_clock
async def test_a_supply_that_the_last_daemon_cut_gets_its_whole_time_off(wiring, is_held):
    stage = stage_of(wiring).start(follows_boot=True)
    await stage.settle()
    await suspend(stage)
    stage.kill()
    if not is_held:
        stage.board._wires.disown()
    # An earlier release leaves no mark of its start, so a held line must be evidence enough.
    assert await wait_for_supply(stage.start(follows_boot=is_held)) == OFF_S


@on_fake_clock
async def test_a_line_that_this_daemon_gave_up_gets_its_whole_time_off():
    shared = SharedPorts(follows_boot=True)
    bare = await Bare("pwm-bare-panel", f"supply_off_time: {OFF_S}s", shared=shared).light()
    await bare.backend.show(0)
    await bare.stop()
    await bare.ports.close()
    bare.rebuild(shared)
    began = bare.loop.time()
    await bare.start()
    assert (bare.loop.time() - began >= OFF_S, bare.violations) == (True, [])


@on_fake_clock
async def test_a_cut_of_a_line_that_could_not_be_read_does_not_date_from_the_boot():
    shared = SharedPorts(follows_boot=True)
    bare = await Bare("pwm-bare-panel", f"supply_off_time: {OFF_S}s", shared=shared).open()
    bare.board.refuse("pins.supply", even_if_open=True)
    with pytest.raises(HardwareError):
        await bare.ports.supply.switch_off()
    bare.board.allow("pins.supply")
    began = bare.loop.time()
    await bare.start()
    assert bare.loop.time() - began >= OFF_S
