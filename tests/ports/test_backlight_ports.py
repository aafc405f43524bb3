"""Opening and closing all the ports of a backlight."""

import asyncio

import pytest

from ledbld.api import HardwareError
from ledbld.ports.shared import SharedPorts
from ledbld.sim import ports as simulated
from rig.backend import Bare
from rig.boards import BOARDS
from rig.clock import on_fake_clock
from rig.stage import settings_of


@pytest.mark.parametrize("board", ["a-hybrid", "a-no-pins", "pwm", "mp3394-dc"])
@on_fake_clock
async def test_a_port_cannot_be_used_before_it_is_open_or_after_it_is_closed(board):
    bare = Bare(board)
    with pytest.raises(HardwareError, match="not open yet"):
        await bare.stop()
    await bare.open()
    await bare.ports.close()
    with pytest.raises(HardwareError, match="was closed"):
        await bare.stop()
    assert bare.trace == []


@on_fake_clock
async def test_every_port_that_fails_is_named_and_a_later_call_opens_it():
    bare = Bare("a-hybrid")
    for port in "i2c", "pins.en":
        bare.board.refuse(port)
    with pytest.raises(HardwareError, match=r"simulated i2c; cannot open the simulated pins\.en$"):
        await bare.ports.open()
    assert bare.ports.tried.is_set()
    bare.board.repair()
    await bare.light()


@on_fake_clock
async def test_no_port_waits_for_another_and_a_cancelled_call_leaves_the_open_ones_usable(
    monkeypatch,
):
    bare = await Bare("a-hybrid").light()
    monkeypatch.setattr(simulated.Output, "open", hanging_for("pwm", simulated.Output.open))
    bare.rebuild()
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(bare.ports.open(), 0.001)
    assert not bare.ports.tried.is_set()  # or the line that the last daemon left would be dropped
    with pytest.raises(HardwareError, match=r"pins\.pwm: it is not open yet"):
        await bare.stop()
    assert (bare.pins()[-1], bare.board.light()) == (("en", 0), 0)


def hanging_for(name, real):
    async def open_port(port):
        await asyncio.sleep(60 if port._pin.name == name else 0)
        await real(port)

    return open_port


@on_fake_clock
async def test_an_error_that_is_not_the_hardware_s_is_not_disguised(monkeypatch):
    async def broken(port):
        raise ZeroDivisionError

    monkeypatch.setattr(simulated.I2c, "open", broken)
    with pytest.raises(ZeroDivisionError):
        await Bare("a-hybrid").ports.open()


@pytest.mark.parametrize("board", BOARDS)
@on_fake_clock
async def test_opening_does_not_light_a_dark_chip(board):
    bare = await Bare(board).light()
    await bare.stop()
    bare.trace.clear()
    bare.rebuild()
    await bare.ports.open()
    await asyncio.sleep(1)
    assert (bare.board.light(), set(bare.pins()) - {("sen", 0)}, bare.writes()) == (0, set(), [])


@pytest.mark.parametrize(
    ("pins", "is_kept"), [("en: EN", True), ("en: OTHER", False), ("fail: EN", False)]
)
@on_fake_clock
async def test_a_reload_releases_en_to_its_pull_up_only_if_it_is_driven_no_more(pins, is_kept):
    keys = BOARDS["a-no-pwm-pin"].partition(", pins:")[0]
    shared = SharedPorts()
    bare = await Bare(keys, "pins: {en: EN}", shared=shared).light()
    await bare.stop()
    await bare.ports.close([settings_of(keys, f"refresh: 1s, pins: {{{pins}}}")])
    await asyncio.sleep(1)
    assert (bare.board.light() == 0) == is_kept
    bare.rebuild(shared)
    await bare.open()
    await bare.ports.close()  # the new ports own the line, and so can release it
    await asyncio.sleep(1)
    assert bare.board.light() > 0
