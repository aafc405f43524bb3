"""What is particular to the chips that a host PWM or a DAC dims, and to the PWM port."""

import asyncio

import pytest

from ledbld.api import HardwareError, ValueRefused
from ledbld.host import PwmState
from ledbld.sim.ports import Dac
from rig.backend import Bare
from rig.clock import on_fake_clock
from rig.stage import Stage, lit

PWM = "pwm_output: {chip: 0, channel: 0}"


def duties(stage):
    return [line["duty_ns"] for line in stage.trace if line["op"] == "pwm" and "ok" not in line]


def refusing(stage, is_refused):
    async def around(access):
        if access.args[0] == "duty_ns" and is_refused(access.args[1]):
            raise ValueRefused(f"the controller refuses {access.args[1]}")
        return await access()

    stage.host.around = around
    return stage


@pytest.mark.parametrize(
    ("board", "first_ns", "floor_ns"),
    [
        ("mc34845", 500, 500),
        ("mc34845-wake-20k", 1760, 500),
        ("mc34845-short-pulses", 500, 300),
        ("a-manual", 500, 500),
        ("original-manual", 4400, 4400),
        ("pwm-bare", 100, 100),
    ],
)
@on_fake_clock
async def test_first_pulses_and_floors_keep_a_margin_for_the_timer(board, first_ns, floor_ns):
    stage = await lit(board)
    await stage.show(0)
    stage.forget_trace()
    await stage.show(0.001)
    pulses = [duty_ns for duty_ns in duties(stage) if duty_ns]
    assert (pulses[0], pulses[-1], stage.violations) == (first_ns, floor_ns, [])


@on_fake_clock
async def test_the_ncs29001_runs_from_3_to_95_percent_with_stby_low():
    stage = await lit("ncs29001")
    stby = [(line["t"], line["value"]) for line in stage.trace if line.get("pin") == "stby"]
    assert [value for _, value in stby] == [1, 0]
    assert stby[1][0] - stby[0][0] == pytest.approx(0.1)
    assert (await stage.show(100), await stage.show(0.001)) == pytest.approx((0.95, 0.033))


@pytest.mark.parametrize(
    ("hertz", "floor"), [(200, 0.003), (201, 0.0075), (1000, 0.015), (5000, 0.075), (20000, 0.3)]
)
@on_fake_clock
async def test_the_mp3394s_floor_depends_on_the_frequency(hertz, floor):
    stage = await lit(f"chip: mp3394, pwm_frequency: {hertz}, {PWM}, pins: {{en: EN}}")
    assert await stage.show(0.001) == pytest.approx(1.1 * floor, rel=3e-3)
    assert stage.violations == []


@on_fake_clock
async def test_the_mp3394s_dac_keeps_a_margin_at_both_ends():
    stage = await lit("mp3394-dc")
    await stage.show(100)
    await stage.show(0)
    lit_mv = [line["millivolts"] for line in stage.trace if line.get("millivolts")]
    assert (min(lit_mv), max(lit_mv)) == pytest.approx((237.4, 1250.4), abs=0.45)
    assert stage.trace[-1]["millivolts"] == 0


@pytest.mark.parametrize("board", ["ncs29001", "mp3394", "mp3394-dc"])
@on_fake_clock
async def test_clearing_restarts_an_unmonitored_chip_from_a_latched_fault(board):
    stage = await lit(board)
    before = stage.light
    stage.board.inject("open-led:0")
    await asyncio.sleep(1)
    stage.board.repair()
    await asyncio.sleep(60)
    assert stage.light < before
    await stage.backlight.clear_fault()
    assert await stage.settle() == before
    assert (stage.fault.kind, stage.violations) == ("unmonitored", [])


@pytest.mark.parametrize(
    "left",
    [
        PwmState(9_000_000, 8_000_000, False, False),
        PwmState(9_000_000, 8_000_000, True, True),
        PwmState(1000, 500, True, False),
        PwmState(50_000, 40_000, False, False),
    ],
)
@on_fake_clock
async def test_a_channel_in_any_stale_state_is_set_up_without_a_refusal(left):
    stage = Stage("pwm-bare")
    stage.board._wires.pwm = left
    await stage.start().settle()
    assert stage.board._wires.pwm == PwmState(50_000, 14_134, False, True)
    assert all("ok" not in line for line in stage.trace)


@on_fake_clock
async def test_a_channel_left_running_is_ramped_from_where_it_is():
    stage = Stage(f"chip: pwm, pwm_frequency: 200, {PWM}")
    stage.board._wires.pwm = PwmState(5_000_000, 4_000_000, False, True)
    await stage.start().settle()
    assert duties(stage) == sorted(duties(stage), reverse=True)
    assert duties(stage)[0] >= 3_950_000
    assert stage.light == pytest.approx(0.282, abs=0.001)


@on_fake_clock
async def test_the_trace_of_an_inverted_board_is_electrical():
    stage = await lit("pwm-inverted")
    await stage.show(100)
    assert duties(stage)[-1] == 0
    assert [line["value"] for line in stage.trace if line.get("pin") == "en"] == [1, 0]


@on_fake_clock
async def test_a_controller_without_polarity_gets_an_inverted_duty(caplog):
    stage = Stage("pwm-inverted")

    async def around(access):
        if access.args[0] == "inversed":
            raise ValueRefused("no polarity here")
        return await access()

    stage.host.around = around
    assert await stage.start().settle() == pytest.approx(0.282, abs=0.001)
    assert max(light for _, light in stage.lights) == stage.light
    assert "inverting the duty instead" in caplog.text


@pytest.mark.parametrize("board", ["pwm", "pwm-bare"])
@on_fake_clock
async def test_a_refused_duty_is_reported_and_the_light_stays_on(board, caplog):
    stage = await lit(board)
    period_ns = stage.settings.plan.scale.whole
    refusing(stage, lambda duty_ns: duty_ns > period_ns / 2)
    assert await stage.show(100, 0.2) == pytest.approx(0.5, abs=0.001)
    assert (stage.state, stage.signals) == ("on", [])
    assert "refuses" in stage.backlight.reason
    assert caplog.text.count("refuses") == 1
    assert await stage.show(30) < 0.1
    assert (stage.backlight.reason, stage.violations) == ("", [])


@pytest.mark.parametrize("board", ["pwm", "pwm-bare"])
@on_fake_clock
async def test_a_controller_with_a_floor_of_its_own_still_lights_and_darkens(board):
    stage = Stage(board)
    period_ns = stage.settings.plan.scale.whole
    refusing(stage, lambda duty_ns: 0 < duty_ns < period_ns / 50).start()
    assert await stage.settle() > 0.28
    assert await stage.show(0.001) == pytest.approx(0.02, abs=0.001)
    assert await stage.show(0, 1) == 0
    assert await stage.show(0.001) == pytest.approx(0.02, abs=0.001)
    await stage.show(50)
    await stage.backlight.clear_fault()
    assert stage.signals == []


@pytest.mark.parametrize(
    ("left_mv", "rung", "taken_mv"),
    [(100, None, None), (205, None, 237.7), (700, None, 700.1), (1210, 5, 1250.4), (0, 0, 0)],
)
@on_fake_clock
async def test_the_mp3394s_dac_is_taken_over_within_its_margins(left_mv, rung, taken_mv):
    bare = await Bare("mp3394-dc").light()
    await bare.board.dac(bare.settings.hardware["dac"]).write(round(left_mv / 3300 * 4096))
    bare.board._wires.disown()
    bare.rebuild()
    shown = await (await bare.open()).backend.adopt(rung)
    if taken_mv is None:
        assert shown is None
    else:
        count = bare.board._wires.dac_count
        assert count == bare.backend.scale.counts(shown)
        assert count * 3300 / 4096 == pytest.approx(taken_mv, abs=0.1)


@on_fake_clock
async def test_an_mp3394_whose_en_is_low_is_not_taken_over():
    bare = await Bare("mp3394-dc").light()
    await bare.board.output(bare.settings.hardware["pins"]["en"]).set(False)
    assert await bare.backend.adopt(1) is None


@pytest.mark.parametrize(
    ("lowest_mv", "highest_mv", "full_mv"),
    [(190, 3300, None), (0, 200, None), (0, 1024, 1024), (0, 1220, 1220)],
)
@on_fake_clock
async def test_a_dac_must_go_dark_and_gives_the_most_light_that_it_can(
    monkeypatch, lowest_mv, highest_mv, full_mv
):
    def millivolts(dac, count):
        return lowest_mv + (highest_mv - lowest_mv) * count / 4095

    monkeypatch.setattr(Dac, "millivolts", millivolts)
    bare = Bare("mp3394-dc")
    if full_mv is None:
        with pytest.raises(HardwareError, match="check its reference voltage"):
            await bare.start()
    else:
        scale = (await bare.start()).backend.scale
        assert millivolts(None, scale.counts(scale.top)) == full_mv
