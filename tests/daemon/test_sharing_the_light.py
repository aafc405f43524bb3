"""What `chip: sysfs` does about the others who use the kernel's light, and what it costs them."""

import asyncio
import subprocess
import sys
from itertools import pairwise

import pytest

from ledbld.core.light.curve import lightness
from ledbld.host import SysfsDescription
from ledbld.sim import ports
from rig.clock import on_fake_clock
from rig.setups import config
from rig.stage import lit

PANEL = "chip: sysfs, idle: manual"


@pytest.mark.parametrize(
    "wake",
    [
        lambda daemon: daemon.call("SetPowered", "b", "true"),
        lambda daemon: daemon.call("Wake", interface="Auto1"),
    ],
    ids=["on", "wake"],
)
def test_a_power_that_a_script_cut_is_reported_until_somebody_wants_light(
    kernel_lights, drive, bus, wake
):
    lcd = kernel_lights.add("lcd")
    daemon = drive(config(PANEL))
    lcd.wait_for(72, 0)
    lcd.write("bl_power", 1)
    daemon.wait_for("State", "off")
    command = [sys.executable, "-m", "ledbld.cli", "--bus", bus.address, "status"]
    assert subprocess.check_output(command, text=True).startswith(
        "60% asked, 0% shown: dark (bl_power was switched off by another program"
    )
    daemon.call("SetBrightness", "d", 50)
    lcd.wait_for(48, 1)
    wake(daemon)
    lcd.wait_for(48, 0)
    daemon.wait_for("State", "on")
    assert (daemon.get("Reason"), daemon.call("GetFaultHistory")) == ("", [])


def test_a_power_that_returns_by_itself_is_reported_too(kernel_lights, drive):
    lcd = kernel_lights.add("lcd")
    daemon = drive(config(PANEL))
    lcd.wait_for(72, 0)
    for power, state in (4, "off"), (0, "on"):
        lcd.write("bl_power", power)
        daemon.wait_for("State", state)


@on_fake_clock
async def test_a_touch_undoes_a_cut_that_nothing_announced():
    stage = await lit("sysfs", "idle: manual")
    light = stage.light
    await stage.board.sysfs("lcd", None).write("bl_power", 1)
    assert stage.light == 0
    stage.board.inject("touch")
    assert await stage.settle() == light


@pytest.mark.parametrize("shutdown_after", ["off", "0"])
@pytest.mark.parametrize(("name", "brightness"), [("intel_backlight", 1), ("amdgpu_bl0", 0)])
def test_a_dark_panel_sleeps_at_a_brightness_from_which_its_driver_does_not_glare(
    kernel_lights, drive, name, brightness, shutdown_after
):
    lcd = kernel_lights.add(name)
    daemon = drive(config(f"{PANEL}, on_start: off, shutdown_after: {shutdown_after}"))
    lcd.wait_for(0, 4)
    daemon.settle()
    daemon.manage("PrepareForSleep", "b", "true")
    assert lcd.state == (brightness, 4)
    daemon.manage("PrepareForSleep", "b", "false")
    lcd.wait_for(0, 4)


@pytest.fixture
def fine_device(monkeypatch):
    monkeypatch.setattr(ports, "_MAX_BRIGHTNESS", 120_000)
    monkeypatch.setattr(ports.Sysfs, "describe", lambda _: SysfsDescription(120_000, True, False))


def writes(stage):
    return [(line["t"], line["value"]) for line in stage.trace if "bl_power" not in line]


def most_in_a_second(times):
    return max(sum(start <= time <= start + 1 for time in times) for start in times)


@pytest.mark.parametrize(("start", "end", "fade_s"), [(1, 100, 2), (100, 1, 20), (60, 62, 60)])
@on_fake_clock
async def test_a_fade_makes_at_most_30_writes_a_second_and_none_that_cannot_be_seen(
    fine_device, start, end, fade_s
):
    stage = await lit("sysfs")
    first = await stage.show(start)
    stage.forget_trace()
    began = stage.loop.time()
    await stage.show(end, fade_s)
    times, values = zip(*writes(stage), strict=True)
    assert most_in_a_second(times) <= 30
    assert times[-1] - began == pytest.approx(fade_s, abs=0.04)
    steps = [lightness(light) for light in (first, *(value / 120_000 for value in values))]
    *on_the_way, _ = (abs(after - before) for before, after in pairwise(steps))
    assert 0.25 <= min(on_the_way) <= max(on_the_way) < max(0.4, abs(end - start) / fade_s / 20)


@on_fake_clock
async def test_a_dragged_slider_makes_at_most_30_writes_a_second(fine_device):
    stage = await lit("sysfs")
    stage.forget_trace()
    for level in range(1, 501):
        stage.backlight.set_level(level / 5, 0)
        await asyncio.sleep(0.004)
    assert await stage.settle() == 1
    assert most_in_a_second([time for time, _ in writes(stage)]) <= 30
