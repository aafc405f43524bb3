"""Each step of a fade is planned once, and a guess at a rung never changes the answer."""

import asyncio
from unittest import mock

import pytest

from ledbld.api import LinearScale
from ledbld.core.controller.rungs import Rungs
from ledbld.core.light import policy
from ledbld.settings import Behaviour
from rig.clock import on_fake_clock
from rig.stage import lit, settings_of

PWM = "chip: pwm, pwm_output: {chip: 0, channel: 0}"


@pytest.mark.parametrize("frequency", ["1kHz", "20kHz"])
@on_fake_clock
async def test_a_step_asks_the_policy_once_though_its_timer_is_a_little_late(frequency):
    stage = await lit(PWM, f"pwm_frequency: {frequency}")
    await stage.show(10)
    stage.loop.lateness = lambda: 0.0002
    stage.backlight.set_level(100, 2)
    await asyncio.sleep(0.1)
    stage.forget_trace()
    with mock.patch.object(policy, "wanted", wraps=policy.wanted) as wanted:
        await asyncio.sleep(1.5)
    assert 150 < wanted.call_count <= len(stage.trace) + 1


@on_fake_clock
async def test_a_step_that_is_very_late_goes_to_the_light_that_is_due_then():
    stage = await lit(PWM, "pwm_frequency: 20kHz")
    await stage.show(10)
    stage.backlight.set_level(100, 2)
    await asyncio.sleep(0.1)
    stage.forget_trace()
    stage.loop.lateness = lambda: 5
    await asyncio.sleep(1)
    assert [light for _, light in stage.lights] == [1]


@pytest.mark.parametrize("kind", ["one rung", "even", "a-hybrid"])
def test_the_nearest_rung_is_that_of_a_plain_search(kind):
    scales = {"one rung": LinearScale(1, 1, 1), "even": LinearScale(3, 250, 256)}
    rungs = Rungs(scales.get(kind) or settings_of(kind).plan.scale, Behaviour())
    lights = {rung: rungs.light(rung) for rung in range(rungs.top, 0, -1)}
    for light in [n / 512 for n in range(-1, 515)] + list(lights.values())[-50:]:
        assert rungs.nearest(light) == min(lights, key=lambda rung: abs(lights[rung] - light))
