"""Requests that repeat, come from a watcher, are cancelled, or ask what the hardware refuses."""

import asyncio

import pytest

from ledbld.api import ValueRefused
from ledbld.core.errors import TooBusy, Unreachable
from rig.clock import on_fake_clock
from rig.scenes import THERMAL, seconds_until, suspend
from rig.stage import Stage, lit

PERIOD_NS = 50_000  # of pwm-bare


def refuse_duties(stage, is_refused):
    async def around(access):
        attribute, value = access.args[:2]
        if attribute == "duty_ns" and value and is_refused(value / PERIOD_NS):
            raise ValueRefused("the controller refuses this duty")
        return await access()

    stage.host.around = around


@on_fake_clock
async def test_a_controller_whose_floor_is_above_max_output_stays_dark_and_says_why():
    stage = Stage("pwm-bare", "max_output: 5%")
    refuse_duties(stage, lambda duty: duty < 0.2)
    await stage.start().settle()
    await stage.show(100)
    assert {light for _, light in stage.lights} == {0}
    assert "max_output" in stage.backlight.reason
    status, (problem,) = stage.backlight.health
    assert (status, problem.endswith("raise max_output")) == ("failed", True)
    await stage.show(0)
    assert stage.backlight.health.status == "ok"


@on_fake_clock
async def test_a_controller_that_stops_short_of_full_light_is_degraded():
    stage = Stage("pwm-bare")
    refuse_duties(stage, lambda duty: duty > 0.8)
    await stage.start().settle()
    assert await stage.show(100) == pytest.approx(0.8, abs=0.001)
    status, (problem,) = stage.backlight.health
    assert (status, "refuses this duty" in problem) == ("degraded", True)


@pytest.mark.parametrize(
    ("extra", "is_refused", "verdict"),
    [
        ("max_output: 5%", lambda duty: duty < 0.2, "failed"),
        ("", lambda duty: duty > 0.5, "degraded"),
    ],
)
@on_fake_clock
async def test_health_holds_steady_while_a_refused_duty_is_tried_again(extra, is_refused, verdict):
    stage = Stage("pwm-bare", extra)
    refuse_duties(stage, is_refused)
    await stage.start().show(100)
    heard = set()
    stage.backlight.watchers.append(lambda: heard.add(stage.backlight.health.status))
    await stage.show(99)
    assert heard == {verdict}
    refuse_duties(stage, lambda duty: False)
    assert await stage.show(98)
    assert stage.backlight.health.status == "ok"


@on_fake_clock
async def test_a_floor_that_the_controller_gives_up_is_no_longer_reported():
    stage = Stage("pwm-bare", "step_limit: 1%")
    refuse_duties(stage, lambda duty: duty < 0.2)
    await stage.start().settle()
    assert await stage.show(1) == pytest.approx(0.2, abs=0.01)
    assert stage.backlight.controller.status.refusal
    refuse_duties(stage, lambda duty: False)
    assert await stage.show(2) < 0.1
    assert (stage.backlight.controller.status.refusal, stage.backlight.health.status) == ("", "ok")


@on_fake_clock
async def test_a_controller_with_a_floor_dims_to_it_and_still_goes_dark():
    stage = Stage("pwm-bare", "step_limit: 1%")
    refuse_duties(stage, lambda duty: duty < 0.2)
    await stage.start().settle()
    assert await stage.show(1) == pytest.approx(0.2, abs=0.001)
    assert await stage.show(0) == 0


@on_fake_clock
async def test_a_controller_that_refuses_every_light_is_unreachable():
    stage = Stage("pwm-bare")
    refuse_duties(stage, lambda duty: True)
    stage.start()
    await asyncio.sleep(1)
    status, (problem,) = stage.backlight.health
    assert (stage.state, status) == ("unreachable", "failed")
    assert problem.endswith("refuses this duty); check its supply and its wiring")


@on_fake_clock
async def test_a_request_that_has_its_result_gives_it_despite_a_suspend():
    stage = await lit("a-hybrid")
    stage.backlight.strings.set_enabled(3, False).add_done_callback((replies := []).append)
    await seconds_until(lambda: 3 not in stage.backlight.strings.setup.enabled, every_s=0.001)
    assert not replies  # the light is on its way back
    await suspend(stage)
    assert replies[0].exception() is None


@pytest.mark.parametrize("call", ["level", "power"])
@on_fake_clock
async def test_repeating_a_request_does_not_start_its_fade_again(call):
    stage = await lit("pwm-bare", "fade: 2s")
    for _ in range(2):
        stage.backlight.set_level(0) if call == "level" else stage.backlight.set_powered(False)
        await asyncio.sleep(0.9)
        assert stage.light
        await asyncio.sleep(0.11)
    assert stage.light == 0


@pytest.mark.parametrize(("delay_s", "fade_s"), [(0, 0), (0, 1), (2, 0), (2, 2)])
@on_fake_clock
async def test_a_fade_from_the_dark_takes_the_calls_own_time_once_the_chip_lights(delay_s, fade_s):
    stage = await lit("pwm-bare", f"fade: 4s, pins: {{en: EN}}, enable_delay: {delay_s}s")
    wanted = stage.light
    stage.backlight.set_powered(False, 0)
    await asyncio.sleep(10)
    stage.backlight.set_powered(True, fade_s)
    assert await seconds_until(lambda: stage.light) == pytest.approx(delay_s, abs=0.05)
    assert await seconds_until(lambda: stage.light == wanted) == pytest.approx(fade_s, abs=0.05)


@pytest.mark.parametrize("after_s", [0, 0.01, 0.1, 0.3])
@on_fake_clock
async def test_a_cancelled_request_leaves_the_controller_working(after_s):
    stage = await lit("a-slave")
    before = stage.light
    replies = [stage.backlight.clear_fault(), stage.backlight.strings.find_open()]
    await asyncio.sleep(after_s)
    for reply in replies:
        reply.cancel()
    assert await stage.settle() == before
    assert (await stage.show(0), stage.violations) == (0, [])


@on_fake_clock
async def test_a_cancelled_wait_for_a_suspend_leaves_the_controller_working():
    stage = await lit("a-slave")
    before = stage.light
    waiting = asyncio.create_task(suspend(stage))
    await asyncio.sleep(0.001)
    waiting.cancel()
    await asyncio.sleep(1)
    stage.backlight.set_suspended(False)
    assert await stage.settle() == before


@on_fake_clock
async def test_a_watcher_may_set_the_level_as_the_light_settles():
    stage = await lit("pwm-bare")

    def watcher():
        if stage.state == "on" and stage.backlight.level == 10:
            stage.backlight.set_level(100)

    stage.backlight.watchers.append(watcher)
    stage.backlight.set_level(10)
    await asyncio.sleep(1)
    assert stage.light == 1


@on_fake_clock
async def test_the_actual_level_is_never_above_the_cap():
    stage = await lit("pwm-bare", f"curve: [0, 50, 100], min_output: 30%, {THERMAL}")
    await stage.show(100)
    stage.board.inject("celsius:95")
    await asyncio.sleep(30)
    assert stage.light == pytest.approx(0.3, abs=0.001)
    assert stage.backlight.actual_level <= 0.1


@on_fake_clock
async def test_with_equal_bounds_the_actual_level_is_the_one_asked():
    stage = await lit("pwm-bare", "min_output: 40%, max_output: 40%")
    assert await stage.show(5) == pytest.approx(0.4, abs=0.001)
    assert stage.backlight.actual_level == 5


@on_fake_clock
async def test_only_32_requests_may_wait_and_a_suspend_answers_them_all():
    stage = await lit("a-hybrid")
    replies = [stage.backlight.strings.find_open() for _ in range(32)]
    with pytest.raises(TooBusy):
        stage.backlight.clear_fault()
    await suspend(stage)
    assert {type(reply.exception()) for reply in replies} == {Unreachable}
    with pytest.raises(Unreachable, match="suspend"):
        stage.backlight.clear_fault()
