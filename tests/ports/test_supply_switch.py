"""When the supply switch waits, and when it lets the bus through."""

import asyncio

import pytest

from ledbld.api import HardwareError
from rig.backend import Bare
from rig.boards import BOARDS
from rig.clock import on_fake_clock

SLOW = "pins: {supply: PWR}, supply_delay: 10s, supply_off_time: 3s"


async def switched():
    bare = await Bare(BOARDS["a-no-pins"], SLOW).open()
    return bare, bare.ports.supply


async def seconds(call):
    now = asyncio.get_running_loop().time
    began = now()
    await call
    return round(now() - began, 6)


@on_fake_clock
async def test_a_restart_keeps_the_time_off_and_the_delay():
    bare, supply = await switched()
    await bare.light()
    await bare.stop()
    await asyncio.sleep(1)
    await supply.switch_off()  # a second call does not start the time again
    assert await seconds(supply.switch_on()) == 2 + 10
    assert (supply.delays_s, bare.violations) == (13, [])


@on_fake_clock
async def test_nothing_waits_for_a_supply_that_is_already_up():
    bare, _ = await switched()
    await bare.light()
    bare.rebuild()
    supply = (await bare.open()).ports.supply
    assert await seconds(supply.is_on()) == await seconds(supply.switch_on()) == 0
    assert (await seconds(bare.stop()), bare.board.light(), bare.violations) == (0, 0, [])


@on_fake_clock
async def test_a_supply_that_is_still_rising_is_not_written_to_and_is_waited_for():
    bare, supply = await switched()
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(supply.switch_on(), 3 + 4)
    await bare.backend.stop()
    assert (await supply.is_on(), bare.writes()) == (True, [])
    assert await seconds(supply.switch_on()) == 6


@pytest.mark.parametrize(("lands", "wait_s"), [(True, 13), (False, 0)])
@on_fake_clock
async def test_after_a_failed_switch_off_the_line_says_whether_to_wait(lands, wait_s):
    bare, supply = await switched()
    await bare.start()

    async def fail(access):
        if lands:
            await access()
        raise HardwareError("no acknowledgement")

    usual, bare.host.around = bare.host.around, fail
    with pytest.raises(HardwareError):
        await supply.switch_off()
    bare.host.around = usual
    assert await seconds(supply.switch_on()) == wait_s


@on_fake_clock
async def test_the_bus_can_darken_a_chip_whose_switch_rose_and_then_stopped_answering():
    bare, supply = await switched()

    async def land_and_fail(access):
        await access()
        raise HardwareError("no acknowledgement")

    async def fail(access):
        raise HardwareError("no acknowledgement")

    usual = bare.host.around
    for bare.host.around, call in ((land_and_fail, supply.switch_on), (fail, supply.switch_off)):
        with pytest.raises(HardwareError):
            await call()
    bare.host.around = usual
    await asyncio.sleep(10)
    await bare.backend.stop()
    assert (0x00, 0xB0) in bare.writes()  # the EN bit at 0
