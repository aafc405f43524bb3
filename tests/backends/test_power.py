"""The order of supply, EN and PWM, and taking a lit panel over."""

import asyncio

import pytest

from ledbld.api import PwmOutput
from rig.boards import PANELS
from rig.clock import on_fake_clock
from rig.stage import Stage, Store, lit

PWM = "chip: pwm, pwm_frequency: 20kHz, pwm_output: {chip: 0, channel: 0}, pins: {en: EN}"


def edges(stage, **levels):
    """Each time that a pin, or the PWM as a whole, turns on or off: (name, on, ms)."""
    found = []
    for line in stage.trace:
        if line["op"] in ("gpio", "pwm"):
            name = line.get("pin", "pwm")
            on = bool(line["value"] if "pin" in line else line["enabled"] and line["duty_ns"])
            if levels.get(name, False) != on:
                levels[name] = on
                found.append((name, on, line["t"] * 1e3))
    return [(name, on, round(ms - found[0][2])) for name, on, ms in found]


@pytest.mark.parametrize(
    ("delays", "up", "down"),
    [
        ("", [("en", 1, 0), ("pwm", 1, 10)], [("pwm", 0, 0), ("en", 0, 0)]),
        ("enable_delay: 25ms", [("pwm", 1, 0), ("en", 1, 25)], [("pwm", 0, 0), ("en", 0, 0)]),
        ("disable_delay: 30ms", [("en", 1, 0), ("pwm", 1, 10)], [("en", 0, 0), ("pwm", 0, 30)]),
        (
            "enable_delay: 0, disable_delay: 0",
            [("pwm", 1, 0), ("en", 1, 0)],
            [("en", 0, 0), ("pwm", 0, 0)],
        ),
    ],
)
@on_fake_clock
async def test_pwm_and_en_keep_their_order_and_en_falls_in_the_dark(delays, up, down):
    stage = await lit(PWM, delays)
    for _ in range(2):
        assert edges(stage) == up
        stage.forget_trace()
        await stage.show(0)
        assert edges(stage, en=True, pwm=True) == down
        stage.forget_trace()
        await stage.show(40)
    assert stage.violations == []


@pytest.mark.parametrize(
    ("rest", "falls"),
    [("shutdown_after: off", False), ("shutdown_after: off, disable_delay: 5ms", True)],
)
@on_fake_clock
async def test_without_a_shutdown_en_falls_only_where_it_must_go_before_the_pwm(rest, falls):
    stage = await lit(PWM, rest)
    before = stage.light
    await stage.show(0)
    assert (("en", False) in [edge[:2] for edge in edges(stage)]) == falls
    assert (await stage.show(60), stage.violations) == (before, [])


@on_fake_clock
async def test_en_never_rises_on_a_pwm_panel_that_starts_dark():
    stage = await lit(PWM, "on_start: off")
    assert (edges(stage), stage.state) == ([], "off")
    assert [line["value"] for line in stage.trace if line.get("pin") == "en"][-1] == 0


@on_fake_clock
async def test_time_in_the_dark_counts_toward_off_time():
    stage = await lit(PWM, "off_time: 1s")
    for dark_s, low_ms in ((0, 1000), (2, 2150)):
        stage.forget_trace()
        await stage.show(0)
        await asyncio.sleep(dark_s)
        await stage.show(10)
        fell, rose = (ms for name, _, ms in edges(stage, en=True, pwm=True) if name == "en")
        assert rose - fell == pytest.approx(low_ms, abs=2)


async def left_by_a_boot_loader(board, duty, *, running=True):
    """The PWM runs, and each pin stands at a level that no daemon drives."""
    stage = Stage(board)
    for name, pin in sorted(stage.settings.hardware.get("pins", {}).items(), reverse=True):
        if name != "fail":
            line = stage.board.output(pin)
            await line.set((name != "stby") == (running or name == "supply"))
            await asyncio.sleep(0.2)
    period_ns = round(1e9 / stage.settings.plan.frequency_hz)
    channel = stage.board.pwm(PwmOutput(0, 0))
    for attribute, value in ("period_ns", period_ns), ("duty_ns", duty * period_ns), ("enabled", 1):
        await channel.write(attribute, round(value))
    await asyncio.sleep(1)
    stage.board._wires.disown()
    return stage


@pytest.mark.parametrize(
    "board",
    [
        *("pwm", "pwm-bare", "pwm-delays", "a-manual", "a-one-wire", "mc34845", "mc34845-wake"),
        *("ncs29001", "mp3394", "pwm-delays-panel", "mp3394-panel"),
    ],
)
@pytest.mark.parametrize("duty", [0.0001, 0.7, 1])
@on_fake_clock
async def test_a_panel_that_the_boot_loader_lit_is_taken_over_without_a_blink(board, duty):
    started_dark = await lit(board)
    wanted = started_dark.light
    stage = await left_by_a_boot_loader(board, duty)
    before, boot_loaders_violations = stage.light, stage.violations
    assert await stage.start().settle() == wanted
    lights = [before, *(light for _, light in stage.lights)]
    assert lights == sorted(lights, reverse=before > wanted)
    held = {line["pin"] for line in stage.trace if line["op"] == "gpio"}
    assert held == stage.settings.hardware.get("pins", {}).keys() - {"fail"}
    added = stage.violations[len(boot_loaders_violations) :]
    assert [sentence for sentence in added if "Step" in sentence or duty == 0.7] == []


@pytest.mark.parametrize("board", ["pwm", "ncs29001", "mp3394"])
@on_fake_clock
async def test_a_running_pwm_on_a_chip_that_is_off_is_no_lit_panel(board):
    started_dark = await lit(board)
    wanted = started_dark.light
    stage = await left_by_a_boot_loader(board, 0.7, running=False)
    assert await stage.start().settle() == wanted == max(light for _, light in stage.lights)


def supply_levels(stage):
    return [on for name, on, _ in edges(stage) if name == "supply"]


def assert_the_supply_is_first_and_last(stage):
    """While it is off or rising, the only accesses are those that turn something off."""
    ready_at = float("inf")
    for line in stage.trace:
        if line.get("pin") == "supply":
            ready_at = min(ready_at, line["t"] + 0.015) if line["value"] else float("inf")
        elif line["t"] < ready_at - 1e-9 and line["op"] == "gpio":
            assert line["value"] == (line["pin"] == "stby"), line
        elif line["t"] < ready_at - 1e-9 and line["op"] in ("pwm", "dac"):
            assert not line.get("millivolts") and not (line.get("enabled") and line["duty_ns"])
    assert stage.violations == []


@pytest.mark.parametrize("board", PANELS)
@on_fake_clock
async def test_a_dark_panel_is_shut_down_in_time_and_comes_back(board):
    stage = await lit(board)
    before = stage.light
    await stage.show(0)
    await asyncio.sleep(1.5)
    assert supply_levels(stage) == [True]
    await asyncio.sleep(0.6)
    assert (supply_levels(stage), stage.state) == ([True, False], "off")
    accesses = stage.host.accesses
    await asyncio.sleep(60)
    assert stage.host.accesses == accesses
    assert (await stage.show(60), stage.signals) == (before, [])
    assert_the_supply_is_first_and_last(stage)


@pytest.mark.parametrize("board", PANELS)
@on_fake_clock
async def test_a_clear_a_suspend_and_an_exit_each_switch_the_supply(board):
    stage = await lit(board)
    before = stage.light
    await stage.backlight.clear_fault()
    assert (await stage.settle(), supply_levels(stage)) == (before, [True, False, True])
    stage.backlight.set_suspended(True)
    await asyncio.sleep(5)
    assert (stage.light, supply_levels(stage)[3:]) == (0, [False])
    stage.backlight.set_suspended(False)
    assert await stage.settle() == before
    await stage.leave(lit=False)
    assert (supply_levels(stage)[4:], stage.signals) == ([True, False], [])
    assert_the_supply_is_first_and_last(stage)


@pytest.mark.parametrize("board", PANELS)
@on_fake_clock
async def test_a_panel_that_starts_dark_is_not_powered(board):
    stage = await lit(board, "on_start: off")
    assert (supply_levels(stage), stage.state, stage.light) == ([], "off", 0)
    assert_the_supply_is_first_and_last(stage)


@pytest.mark.parametrize("board", PANELS)
@pytest.mark.parametrize("level", [0, 40])
@on_fake_clock
async def test_a_restart_of_the_daemon_moves_neither_the_supply_nor_the_light(board, level):
    stage = Stage(board)
    stage.store = Store()
    await stage.start().settle()
    before = await stage.show(level)
    await asyncio.sleep(3)
    switched = supply_levels(stage)
    stage.lights.clear()
    stage.kill()
    await asyncio.sleep(0.5)
    assert await stage.start().settle() == before
    assert {light for _, light in stage.lights} <= {before}
    assert (supply_levels(stage), stage.violations) == (switched, [])
    stage.store.close()


@pytest.mark.parametrize("board", PANELS)
@on_fake_clock
async def test_the_light_follows_the_table_between_the_bounds(board):
    stage = await lit(board)
    full = stage.settings.plan.scale.duty(stage.settings.plan.scale.top)
    levels = [0, 1e-6, 1, 25, 50, 75, 87.5, 100]
    lights = [await stage.show(level) / full for level in levels]
    assert lights == sorted(lights)
    assert (lights[0], lights[1]) == (0, pytest.approx(0.04, abs=0.005))
    assert 0.895 < lights[-1] <= 0.9 + 1e-3
    assert lights[-2] == pytest.approx((lights[-3] + lights[-1]) / 2, abs=0.005)
    assert stage.violations == []


@pytest.mark.parametrize("board", ["original-smbus", "a-manual"])
@on_fake_clock
async def test_cycling_the_supply_clears_over_current(board):
    stage = await lit(f"{board}-panel")
    before = stage.light
    stage.board.inject("over-current")
    await asyncio.sleep(1)
    stage.board.repair()
    await stage.backlight.clear_fault()
    assert (await stage.settle(), stage.fault.kind, stage.violations) == (before, "none", [])


@on_fake_clock
async def test_the_fade_starts_after_a_long_enable_delay():
    keys = "chip: pwm, pwm_output: {chip: 0, channel: 0}, pwm_frequency: 2kHz, pins: {en: E}"
    stage = await lit(keys, "enable_delay: 300ms")
    assert len(stage.steps(0)) > 20
    await stage.show(0)
    stage.forget_trace()
    await stage.show(60, 0.2)
    assert len(stage.steps(0)) > 20
