"""Features around a resume or a reload, and with sensors that are missing, slow or failing."""

import asyncio

import pytest

from ledbld.api import HardwareError
from rig.clock import on_fake_clock
from rig.scenes import suspend
from rig.stage import Stage, lit

AMBIENT = "ambient: {sensor: als}"
ABSOLUTE = "ambient: {sensor: als, mode: absolute, curve: {0: 1%, 1000: 100%}}"


def hang_sensors(monkeypatch):
    monkeypatch.setattr("ledbld.sim.peripherals.Sensor.read", lambda sensor: asyncio.sleep(3600))


@pytest.mark.parametrize("trouble", ["auto off", "sensor-error"])
@on_fake_clock
async def test_a_resume_with_no_new_reading_brings_back_the_same_light(trouble):
    stage = Stage("pwm-bare", AMBIENT)
    stage.board.inject("lux:5")
    await stage.start().settle()
    if trouble == "auto off":
        stage.backlight.enable_ambient(False)
    else:
        stage.board.inject(trouble)
    before = await stage.settle()
    await suspend(stage)
    stage.backlight.set_suspended(False)
    assert await stage.settle() == before


@on_fake_clock
async def test_a_slow_sensor_that_a_reload_adds_does_not_dim_a_lit_panel_at_once(monkeypatch):
    stage = await lit("pwm-bare")
    before = stage.light
    hang_sensors(monkeypatch)
    await stage.reload("pwm-bare", ABSOLUTE)
    await asyncio.sleep(4)
    assert stage.light == before


@on_fake_clock
async def test_the_fallback_ends_when_the_sensor_returns_with_the_same_reading():
    stage = await lit("pwm-bare", "thermal: {sensor: cpu, from: 70C, to: 90C, fallback: 10}")
    stage.board.inject("celsius:80")
    await asyncio.sleep(30)
    before = stage.light
    stage.board.inject("sensor-error")
    await asyncio.sleep(30)
    assert stage.light < before
    stage.board.repair()
    await asyncio.sleep(60)
    assert stage.light == before


@on_fake_clock
async def test_an_absolute_curve_is_the_share_of_full_light_with_a_table_too():
    stage = Stage("pwm-bare", f"curve: [0, 10, 100], {ABSOLUTE}")
    stage.board.inject("lux:0")
    stage.start()
    assert await stage.show(100) == pytest.approx(0.01, abs=0.0005)


@on_fake_clock
async def test_keys_step_there_and_back_until_a_reload_removes_them():
    stage = await lit("pwm-bare", "keys: true")
    panel, levels = stage.backlight, []
    for key in ("key:up", "key:down"):
        stage.board.inject(key)
        levels.append(panel.level)
    assert (panel.feature("keys").reason, panel.health) == ("", ("ok", []))
    await stage.reload("pwm-bare")
    stage.board.inject("key:up")
    assert (levels, panel.level) == ([65, 60], 60)


@pytest.mark.parametrize(
    ("feature", "port"),
    [("keys", "board.SimulatedBoard.watch_keys"), ("led", "peripherals.Led.open")],
)
@on_fake_clock
async def test_the_light_works_without_a_feature_whose_device_is_missing(
    monkeypatch, caplog, feature, port
):
    def missing(*arguments):
        raise HardwareError("no such device")

    monkeypatch.setattr(f"ledbld.sim.{port}", missing)
    stage = await lit("pwm-bare", f"{feature}: true")
    assert (await stage.show(100), caplog.text.count("no such device")) == (1, 1)
    assert not stage.backlight.feature(feature).is_available
    await stage.reload("pwm-bare")
    assert feature not in stage.backlight.features


@on_fake_clock
async def test_an_exit_need_not_wait_for_a_sensor_that_hangs(monkeypatch):
    hang_sensors(monkeypatch)
    stage = Stage("pwm-bare", AMBIENT).start()
    await asyncio.sleep(0.1)
    for suspended in (True, False):
        stage.backlight.set_suspended(suspended)
    began = stage.loop.time()
    await stage.leave(lit=True)
    assert (stage.loop.time() - began < 0.5, stage.light) == (True, 0)


@on_fake_clock
async def test_a_reload_from_an_absolute_curve_frees_a_panel_whose_sensor_never_answered():
    stage = Stage("pwm-bare", ABSOLUTE)
    stage.board.inject("sensor-error")
    await stage.start().settle()
    assert stage.backlight.reason == "ambient light, whose sensor cannot be read"
    await stage.reload("pwm-bare", AMBIENT)
    assert await stage.settle() == (await lit("pwm-bare")).light
