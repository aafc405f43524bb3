"""The faults that lie between the host and the chip: deaf devices, a stuck FAIL, missing ports."""

import asyncio

import pytest

from ledbld.api import DacOutput, HardwareError, I2cDevice, Pin, PwmOutput
from ledbld.sim.board import SimulatedBoard
from ledbld.sim.models import mc34844
from ledbld.sim.models.pwm import PwmDriver
from rig.clock import on_fake_clock

BUS = I2cDevice("/dev/i2c-1", 0x76)
SELECTS = [Pin("sen", f"S{n}", device=n) for n in (0, 1)]
EN, FAIL = Pin("en", "EN"), Pin("fail", "FAIL")
PAIR = {"pwm_frequency": 900, "iset_resistor": 3480, "ovp": 47} | {
    "devices": [{"pins": {"sen": pin}} for pin in SELECTS]
}


def driver():
    return SimulatedBoard(PwmDriver({"pwm_frequency": 2000, "pins": {"en": EN, "fail": FAIL}}))


@on_fake_clock
async def test_nack_with_a_number_silences_only_that_device():
    board = SimulatedBoard(mc34844.revision_a(PAIR))

    async def answers(device):
        for pin in SELECTS:
            await board.output(pin).set(pin.device == device)
        try:
            await board.i2c(BUS).write(0x01, 0x01)
        except HardwareError:
            return False
        return True

    board.inject("nack:1")
    assert [await answers(0), await answers(1)] == [True, False]
    board.repair()
    assert await answers(1)


@on_fake_clock
@pytest.mark.parametrize(("event", "words"), [("nack:2", "at most 1"), ("nack:x", "a device is")])
async def test_nack_needs_a_device_that_exists(event, words):
    with pytest.raises(ValueError, match=words):
        SimulatedBoard(mc34844.revision_a(PAIR)).inject(event)


@on_fake_clock
@pytest.mark.parametrize(("event", "words"), [("nack:0", "on a bus"), ("fail-stuck", "no FAIL")])
async def test_an_event_needs_its_wire(event, words):
    with pytest.raises(ValueError, match=words):
        driver().inject(event)


@on_fake_clock
@pytest.mark.parametrize("high", [False, True])
async def test_a_stuck_fail_ignores_the_chip_until_it_is_repaired(high):
    board, edges = driver(), []
    await board.output(EN).set(high)
    line = board.input(FAIL, edges.append)
    await line.open()
    board.hold_fail(high=True) if high else board.inject("fail-stuck")
    board.inject("reset")
    await asyncio.sleep(1)
    assert (await line.level(), edges) == (high, [high])
    board.repair()
    assert edges == [high, not high]


PORTS = {
    "i2c": (lambda board: board.i2c(BUS), lambda port: port.write(0, 0)),
    "pins.en": (lambda board: board.output(EN), lambda port: port.set(False)),
    "devices.1.pins.sen": (lambda board: board.output(SELECTS[1]), lambda port: port.peek()),
    "pins.fail": (lambda board: board.input(FAIL, print), lambda port: port.level()),
    "pwm_output": (lambda board: board.pwm(PwmOutput(0, 0)), lambda port: port.read()),
    "dac": (lambda board: board.dac(DacOutput("dac", 0, 8)), lambda port: port.write(0)),
}


@on_fake_clock
@pytest.mark.parametrize("key", PORTS)
async def test_only_the_named_port_refuses_until_it_is_allowed(key):
    board = driver()
    board.refuse(key)
    await board.output(SELECTS[0]).open()
    for other, (make, use) in PORTS.items():
        port = make(board)
        if other == key:
            for access in (port.open(), use(port)):
                with pytest.raises(HardwareError, match=key):
                    await access
        else:
            await port.open()
            await use(port)
    board.allow(key)
    await PORTS[key][0](board).open()


@on_fake_clock
async def test_an_open_port_keeps_working_unless_it_is_cut_off():
    board = driver()
    line = board.output(EN)
    await line.open()
    board.refuse("pins.en")
    await line.open()
    await line.set(True)
    board.refuse("pins.en", even_if_open=True)
    with pytest.raises(HardwareError):
        await line.set(False)
    board.repair()
    await line.set(False)
