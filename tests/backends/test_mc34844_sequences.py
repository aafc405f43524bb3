"""The orders of writes that the MC34844A's datasheet prescribes, call by call."""

import asyncio
from contextlib import suppress

import pytest

from ledbld.api import HardwareError
from rig.backend import Bare
from rig.boards import ON_A_BUS
from rig.clock import on_fake_clock

CONTROL, BST, LOW, HIGH = 0x00, 0x14, 0x08, 0x09
EN, PWR_OFF, PWR_ON, STRB = 0x01, 0x80, 0x80, 0x80


@pytest.mark.parametrize("board", ["a-hybrid", "a-no-pwm-pin", "a-smbus", "a-host-hybrid"])
@on_fake_clock
async def test_every_start_writes_bst_between_en_bit_0_and_en_bit_1(board):
    bare = Bare(board, "boost_frequency: 1300kHz")
    for _ in range(2):
        bare.trace.clear()
        await bare.start()
        writes = [write for write in bare.writes() if write[0] in (CONTROL, BST)]
        assert writes[-3:] == [(CONTROL, 0xB0), (BST, 3), (CONTROL, 0xB0 | EN)]
        await bare.backend.show(1)
        assert (bare.board.boost_frequencies(), bare.violations) == ([1300e3], [])
        await bare.backend.show(0)
        await bare.stop()


@pytest.mark.parametrize("board", ON_A_BUS)
@on_fake_clock
async def test_each_return_from_the_dark_sets_bst_and_the_strings_again(board):
    bare = await Bare(board).light()
    await bare.backend.show(0)
    bare.trace.clear()
    await bare.backend.show(1)
    devices = len(bare.settings.hardware.get("devices", [0]))
    registers = [register for register, _ in bare.writes()]
    assert registers.count(BST) == devices
    assert registers.count(LOW) >= devices <= registers.count(HIGH)
    assert all(value & EN for register, value in bare.writes() if register == CONTROL)


@on_fake_clock
async def test_a_reset_in_the_dark_loses_neither_the_boost_frequency_nor_strobe():
    bare = await Bare("original", "boost_frequency: 1200kHz").start()
    bare.backend.setup = bare.backend.setup._replace(strobe=True)
    await bare.backend.apply()
    bare.board.inject("reset")
    await asyncio.sleep(1)
    await bare.backend.show(1)
    assert bare.board.boost_frequencies() == [1200e3]
    assert dict(bare.writes())[HIGH] & STRB
    assert sum(light > 0 for light in bare.board.strings()) == 1


@pytest.mark.parametrize(
    ("interrupted", "unanswered", "following", "first_writes"),
    [
        ((0, 1, 2), (HIGH, PWR_ON), (0,), [(HIGH, 0), (LOW, PWR_OFF | 0b11)]),
        ((0,), (LOW, PWR_OFF | 0b01), (0, 1), [(LOW, 0b01), (HIGH, PWR_ON)]),
    ],
    ids=["PWR_ON", "PWR_OFF"],
)
@on_fake_clock
async def test_one_power_bit_is_cleared_before_the_other_is_set_after_a_failed_write_that_landed(
    interrupted, unanswered, following, first_writes
):
    bare = await Bare("a-hybrid").start()
    backend, every = bare.backend, bare.backend.setup

    async def switch(*strings):
        backend.setup = every._replace(enabled=frozenset(strings))
        await backend.apply()

    async def lose_the_acknowledgement(access):
        await access()
        if access.args == unanswered:
            raise HardwareError("no acknowledgement")

    await switch(0, 1)
    usual, bare.host.around = bare.host.around, lose_the_acknowledgement
    with suppress(HardwareError):
        await switch(*interrupted)
    assert bare.writes()[-1] == unanswered
    bare.host.around = usual
    bare.trace.clear()
    await switch(*following)
    power_bits = [write for write in bare.writes() if write[0] in (LOW, HIGH)]
    assert power_bits[:2] == first_writes
    assert bare.violations == []


@pytest.mark.parametrize(
    "board", ["a-hybrid", "a-no-pwm-pin", "original-no-pwm-pin", "a-host-hybrid"]
)
@pytest.mark.parametrize(("shown", "handed_over"), [(0, 0), (0, 1), (1, 0), (1, 1), (1, 2)])
@on_fake_clock
async def test_a_take_over_repeats_the_write_that_may_not_have_landed(board, shown, handed_over):
    bare = await Bare(board).light()
    await bare.backend.show(shown)
    await asyncio.sleep(0.1)
    bare.rebuild()
    await bare.open()
    assert await bare.backend.adopt(handed_over) == handed_over
    scale = bare.backend.scale
    light = handed_over and scale.duty(handed_over) * scale.current(handed_over)
    assert (bare.board.light(), bare.violations) == (pytest.approx(light), [])


@pytest.mark.parametrize("board", ["a-hybrid", "a-no-pwm-pin", "a-host-hybrid"])
@on_fake_clock
async def test_a_chip_whose_pins_nobody_holds_is_not_taken_over(board):
    bare = await Bare(board).open()
    assert (await bare.backend.adopt(1), bare.writes()) == (None, [])
