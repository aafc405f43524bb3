"""What is special about a light that is only on or off."""

import asyncio

from rig.clock import on_fake_clock
from rig.stage import Stage, lit


@on_fake_clock
async def test_the_line_moves_only_between_dark_and_lit():
    stage = await lit("chip: gpio, pins: {en: {line: EN, inverted: true}}")
    stage.forget_trace()
    assert [await stage.show(level, 1) for level in (100, 0.001, 0, 3)] == [1, 1, 0, 1]
    assert [(line["op"], line["value"]) for line in stage.trace] == [("gpio", 1), ("gpio", 0)]


@on_fake_clock
async def test_a_line_that_the_boot_loader_raised_is_taken_over_without_a_blink():
    stage = Stage("gpio")
    await stage.board.output(stage.settings.hardware["pins"]["en"]).set(True)
    stage.board._wires.disown()
    assert await stage.start().settle() == 1
    assert [light for _, light in stage.lights] == [1]


@on_fake_clock
async def test_the_level_shown_is_100_whatever_the_level_and_the_heat():
    stage = await lit("gpio", "thermal: {sensor: cpu, from: 70C, to: 90C}")
    assert (await stage.show(55), stage.backlight.actual_level) == (1, 100)
    stage.board.inject("celsius:86")
    await asyncio.sleep(3)
    assert (stage.light, stage.backlight.actual_level) == (1, 100)
