"""Time limits follow from the power sequence, and running out of one ends in the dark."""

import asyncio

import pytest

from ledbld.core.errors import Unreachable
from rig.clock import on_fake_clock
from rig.scenes import pin_writes, seconds_until, suspend
from rig.stage import Stage, lit

SLOW = (
    "chip: pwm, pwm_frequency: 20kHz, pwm_output: {chip: 0, channel: 0}, supply_delay: 6s,"
    " enable_delay: 6s, disable_delay: 6s, off_time: 6s, pins: {en: EN, supply: PWR}"
)
ENDINGS = {"suspend": suspend, "exit": lambda stage: stage.leave(lit=False)}


def is_switched_off(stage):
    return not stage.light and pin_writes(stage, "supply")[-1][1] == 0


@pytest.mark.parametrize("after_s", [0.1, 3, 7, 10, 13, 16, 19, 22])
@pytest.mark.parametrize("keep", [False, True])
@on_fake_clock
async def test_an_exit_in_a_slow_clear_leaves_the_panel_lit_or_switched_off(after_s, keep):
    stage = await lit(SLOW)
    before = stage.light
    clearing = stage.backlight.clear_fault()
    await asyncio.sleep(after_s)
    await stage.leave(lit=keep)
    assert clearing.done()
    assert isinstance(clearing.exception(), Unreachable | None)
    assert stage.light == before if keep else is_switched_off(stage)
    assert stage.violations == []


@pytest.mark.parametrize("after_s", [0.1, 3, 7, 10, 13, 16])
@on_fake_clock
async def test_a_suspend_in_a_slow_start_replies_only_when_the_supply_is_off(after_s):
    stage = Stage(SLOW).start()
    await asyncio.sleep(after_s)
    await suspend(stage)
    assert is_switched_off(stage)
    stage.forget_trace()
    await asyncio.sleep(60)
    assert (stage.trace, stage.violations) == ([], [])


@pytest.mark.parametrize("ending", ENDINGS)
@on_fake_clock
async def test_a_ramp_down_that_outlasts_the_time_limit_is_cut_short_in_the_dark(ending):
    stage = await lit("mc34845-short-pulses")
    await stage.show(100)

    async def crawl(access):
        await asyncio.sleep(1)
        return await access()

    stage.host.around = crawl
    began = stage.loop.time()
    await ENDINGS[ending](stage)
    assert 15 < stage.loop.time() - began < 22  # the whole ramp would take 100 s
    assert (stage.light, pin_writes(stage, "en")[-1][1]) == (0, 0)


@pytest.mark.parametrize("ending", ENDINGS)
@on_fake_clock
async def test_a_step_that_never_ends_is_given_up_and_the_panel_darkened(ending):
    stage = await lit("a-hybrid")

    async def never(rung):
        await asyncio.sleep(3600)

    stage.backlight.chip.backend.show = never
    began = stage.loop.time()
    await ENDINGS[ending](stage)
    assert stage.loop.time() - began < 20
    assert stage.light == 0
    await asyncio.sleep(0)
    assert stage.fault.detail.startswith("could not dim the light in")


@on_fake_clock
async def test_an_exit_that_keeps_the_light_does_not_wait_for_a_slow_fade():
    stage = await lit("a-hybrid")
    stage.backlight.set_level(100, 3600)
    await asyncio.sleep(1)
    began = stage.loop.time()
    await stage.leave(lit=True)
    assert stage.loop.time() - began < 1
    assert 0 < stage.light < 0.5


@pytest.mark.parametrize("ending", ENDINGS)
@on_fake_clock
async def test_a_suspend_or_an_exit_does_not_wait_to_switch_a_supply_on(ending):
    stage = await lit("pwm-bare-panel", "supply_off_time: 60s")
    await suspend(stage)
    stage.forget_trace()
    stage.backlight.set_suspended(False)
    await asyncio.sleep(0.1)
    began = stage.loop.time()
    await ENDINGS[ending](stage)
    assert stage.loop.time() - began < 1.1
    assert {level for _, level in pin_writes(stage, "supply")} == {0}
    assert (stage.signals, stage.violations) == ([], [])


@on_fake_clock
async def test_a_write_that_hangs_in_the_middle_of_a_fade_gets_its_whole_time_and_no_more():
    stage = await lit("pwm")
    stage.backlight.set_level(100, 60)
    await asyncio.sleep(10)

    async def hang_once(access):
        del stage.host.around
        await asyncio.Event().wait()

    stage.host.around = hang_once
    assert await seconds_until(lambda: stage.state == "unreachable") == pytest.approx(15, abs=0.3)


@on_fake_clock
async def test_a_hung_start_that_a_suspend_cuts_short_at_its_time_limit_is_no_outage():
    stage = Stage("a-hybrid")

    async def hang_once(access):
        del stage.host.around
        await asyncio.Event().wait()

    stage.host.around = hang_once
    stage.start()
    await asyncio.sleep(stage.settings.plan.delays_s + 14.5)
    await suspend(stage)
    assert (stage.light, stage.state, stage.signals) == (0, "off", [])
