"""The smaller requests on a backlight: changes of level, the choice of ambient light, strings."""

import asyncio
import math

import pytest

from ledbld.core.controller.step_limiter import steps_to_full
from ledbld.core.errors import InvalidValue, NotSupported
from rig.clock import on_fake_clock
from rig.scenes import lit_strings
from rig.stage import Stage, lit

AMBIENT = "ambient: {sensor: als}"


@on_fake_clock
async def test_a_bad_request_is_refused_and_touches_nothing():
    stage = await lit("a-no-pwm-pin")
    panel, strings = stage.backlight, stage.backlight.strings
    stage.forget_trace()
    for value in (-101, 101, math.nan):
        for request in (panel.set_level, panel.adjust_level, lambda v: strings.set_trim(0, v)):
            with pytest.raises(InvalidValue):
                request(value)
    with pytest.raises(InvalidValue, match="not one of those configured"):
        strings.set_enabled(9, True)
    with pytest.raises(NotSupported, match="no strobe"):
        strings.set_strobe(True)
    with pytest.raises(NotSupported, match="strobe is off"):
        await strings.strobe_next()
    await strings.set_enabled(0, True)
    assert (panel.level, stage.trace) == (60, [])


@on_fake_clock
async def test_a_search_needs_a_fail_pin():
    stage = await lit("a-no-pins")
    with pytest.raises(NotSupported, match="watches string 0"):
        stage.backlight.strings.find_open()


@on_fake_clock
async def test_the_strobe_moves_on_by_one_string():
    stage = await lit("original")
    await stage.backlight.strings.set_strobe(True)
    (first,) = lit_strings(stage)
    await stage.backlight.strings.strobe_next()
    assert lit_strings(stage) == [first + 1]


@on_fake_clock
async def test_an_adjustment_stops_at_full_light_and_short_of_the_dark():
    stage = await lit("pwm-bare")
    assert [stage.backlight.adjust_level(change) for change in (5, 50)] == [65, 100]
    assert stage.backlight.adjust_level(-100) > 0
    assert await stage.settle() > 0
    assert stage.backlight.toggle_powered() is False
    assert await stage.settle() == 0


@on_fake_clock
async def test_a_step_back_does_not_return_to_the_dark():
    panel = (stage := await lit("pwm-bare")).backlight
    await stage.show(0)
    assert panel.step(1) == 5
    assert 0 < panel.step(-1) < 5


@on_fake_clock
async def test_steps_pass_over_levels_that_give_the_same_light():
    stage = await lit("a-slave", "steps: 1000")
    before = await stage.show(5)
    assert stage.backlight.step(1) > 5.1
    assert await stage.settle() > before


@on_fake_clock
async def test_a_saved_level_that_comes_late_is_faded_to():
    panel = (stage := await lit("pwm-bare")).backlight
    panel.restore_level(100)
    assert (await stage.settle(), panel.level_is_chosen) == (1, True)
    panel.restore_level(100)
    assert panel.state == "on"
    panel.restore_level(None)
    assert (panel.level, panel.level_is_chosen) == (60, False)


@on_fake_clock
async def test_a_saved_choice_of_ambient_light_gives_way_to_a_callers():
    plain = await lit("pwm-bare")
    plain.backlight.restore_ambient(False)
    assert not plain.saved.ambient
    stage = Stage("pwm-bare", AMBIENT)
    stage.board.inject("lux:5")
    await stage.start().settle()
    assert (stage.light < plain.light, stage.backlight.reason) == (True, "ambient light at 5 lux")
    stage.backlight.restore_ambient(False)
    assert await stage.settle() == plain.light
    stage.backlight.enable_ambient(False)
    stage.backlight.restore_ambient(True)
    assert await stage.settle() == plain.light


@on_fake_clock
async def test_a_device_with_its_own_curve_gets_no_second_one():
    stage = await lit("sysfs")
    stage.backlight.set_scale(True)
    assert await stage.settle() == pytest.approx(0.6, abs=0.01)


@on_fake_clock
async def test_a_fade_along_a_flat_part_of_a_table_changes_no_light():
    stage = await lit("pwm-bare", "curve: [10, 10, 100]")
    before = await stage.show(10)
    stage.backlight.set_level(40, 1)
    await asyncio.sleep(0.5)
    assert stage.backlight.inputs.value("level", stage.loop.time()) == pytest.approx(25)
    assert await stage.settle() == before
    assert stage.backlight.inputs.curve.level(0.05) == 0


@on_fake_clock
async def test_the_steps_of_a_full_ramp_are_counted_as_they_are_made():
    stage = await lit("pwm")
    await stage.show(0)
    stage.forget_trace()
    await stage.show(100)
    assert len(stage.steps(0)) == steps_to_full(stage.backlight.chip.limiter.rungs, 0.01)
