"""A model behind the simulated ports."""

import asyncio

from ledbld.api import Pin
from ledbld.sim import ports
from ledbld.sim.models import mc34844
from ledbld.sim.wires import Wires

EN = Pin("en", "EN")
SETTINGS = {"pins": {"en": EN}, "pwm_frequency": 200, "iset_resistor": 5100, "ovp": 47}


def test_a_line_that_was_left_can_be_peeked_at_but_is_not_held():
    async def scenario():
        wires = Wires(mc34844.original(SETTINGS))
        line = ports.Output(wires, EN)
        assert await line.peek() is None
        await line.set(True)
        wires.disown()
        assert (await line.level(), await line.peek()) == (None, True)

    asyncio.run(scenario())


def test_closing_a_line_leaves_the_pin_to_its_pull():
    async def scenario():
        wires = Wires(mc34844.original(SETTINGS))
        line = ports.Output(wires, EN)
        await line.set(False)
        assert wires.model.output(wires.now()) == 0
        await line.close()
        assert wires.model.output(wires.now()) == 1

    asyncio.run(scenario())
