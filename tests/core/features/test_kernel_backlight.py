"""The feature's side of /sys/class/backlight. tests/vm/desktop has the kernel's."""

import asyncio

import pytest

from ledbld.api import HardwareError
from ledbld.sim.board import SimulatedBoard
from rig.clock import on_fake_clock
from rig.stage import Stage, lit

BOARD = "a-hybrid"
ON = "kernel_backlight: true"


class Device:
    """Records each change of (brightness, actual, powered)."""

    waiting_write = None
    failure = None

    def __init__(self, name, settings, write_brightness, write_power):
        self.settings, self.write_brightness = settings, write_brightness
        self.write_power = write_power
        self.shown = []
        self.fate = "unopened"

    async def open(self):
        assert self.shown, "it would appear without a level"
        if self.failure:
            raise self.failure
        if self.waiting_write:
            self.write_brightness(self.waiting_write)
        self.fate, self.opened_with = "open", self.shown[-1]
        self.opened_as_linear = self.is_linear

    def show(self, *values):
        if [values] != self.shown[-1:]:
            self.shown.append(values)

    def set_linear(self, is_linear):
        self.is_linear = is_linear

    def close(self, *, remove):
        self.fate = "removed" if remove else "kept"


@pytest.fixture
def devices(monkeypatch):
    made = []

    def make(board, *arguments):
        made.append(Device(*arguments))
        return made[-1]

    monkeypatch.setattr(SimulatedBoard, "backlight_device", make)
    return made


@pytest.mark.parametrize(("start", "first"), [("on", (600, 600, True)), ("off", (600, 0, False))])
@on_fake_clock
async def test_it_begins_at_the_daemons_level(devices, start, first):
    await lit(BOARD, f"{ON}, on_start: '{start}'")
    (device,) = devices
    assert device.opened_with == first
    assert all(abs(actual - first[1]) < 5 for _, actual, _ in device.shown)


@on_fake_clock
async def test_the_scale_is_known_from_the_start_and_follows_the_curve(devices):
    stage = await lit(BOARD, f"{ON}, curve: linear")
    (device,) = devices
    assert device.opened_as_linear
    for curve in ("perceptual", "[0, 4, 255]"):
        await stage.reload(BOARD, f"{ON}, curve: {curve}")
        assert (device.is_linear, device.fate) == (False, "open")


@on_fake_clock
async def test_a_write_fades_like_any_request_and_the_light_shows_once_settled(devices):
    stage = await lit(BOARD, ON)
    (device,) = devices
    before = device.shown[-1][1]
    device.shown.clear()
    device.write_brightness(125)
    assert (stage.backlight.level, stage.state) == (12.5, "fading")
    assert await stage.settle() == await (await lit(BOARD)).show(12.5)
    after = round(stage.backlight.actual_level * 10)
    assert (device.shown, stage.violations) == ([(125, before, True), (125, after, True)], [])


@on_fake_clock
async def test_every_count_reads_back_as_written(devices):
    await lit(BOARD, ON)
    for count in range(1001):
        devices[0].write_brightness(count)
        assert devices[0].shown[-1][0] == count


@pytest.mark.parametrize(("level", "count"), [(33.33, 333), (0.01, 1), (0, 0), (99.96, 1000)])
@on_fake_clock
async def test_a_level_set_elsewhere_is_rounded_only_in_the_device(devices, level, count):
    stage = await lit(BOARD, ON)
    await stage.show(level)
    assert (stage.backlight.level, devices[0].shown[-1][0]) == (level, count)


@on_fake_clock
async def test_power_goes_both_ways_and_keeps_the_level(devices):
    stage = await lit(BOARD, ON)
    (device,) = devices
    before = device.shown[-1]
    device.write_power(False)
    assert (await stage.settle(), device.shown[-1]) == (0, (600, 0, False))
    stage.backlight.set_powered(True)
    await stage.settle()
    assert device.shown[-1] == before


@on_fake_clock
async def test_heat_caps_a_write_and_lowers_only_the_actual_brightness(devices):
    stage = await lit(BOARD, f"{ON}, thermal: {{sensor: cpu, from: 70C, to: 90C}}")
    stage.room.set("celsius", 85)
    devices[0].write_brightness(1000)
    await asyncio.sleep(60)
    brightness, actual, _ = devices[0].shown[-1]
    assert brightness == 1000
    assert actual == round(stage.backlight.actual_level * 10) < 600


@on_fake_clock
async def test_a_write_that_waited_for_the_daemon_is_not_put_back(devices, monkeypatch):
    monkeypatch.setattr(Device, "waiting_write", 250)
    stage = await lit(BOARD, ON)
    assert (stage.backlight.level, devices[0].opened_with[0]) == (25, 250)


@on_fake_clock
async def test_only_its_own_settings_replace_the_device_and_an_exit_keeps_it(devices):
    stage = await lit(BOARD, ON)
    await stage.reload(BOARD, f"{ON}, steps: 7")
    await stage.reload("a-current", ON)
    await stage.settle()
    assert [device.fate for device in devices] == ["open"]
    for extra in "kernel_backlight: {type: raw}", "", ON:
        await stage.reload(BOARD, extra)
        await stage.settle()
    await stage.leave(lit=True)
    fates = [(device.settings.type, device.fate) for device in devices]
    assert fates == [("platform", "removed"), ("raw", "removed"), ("platform", "kept")]


@on_fake_clock
async def test_without_the_module_it_is_logged_once_and_the_light_works(
    devices, monkeypatch, caplog
):
    monkeypatch.setattr(Device, "failure", HardwareError("no module"))
    stage = Stage(BOARD, ON).start()
    assert await stage.show(30) > 0
    await asyncio.sleep(3600)
    assert caplog.text.count("no module") == 1
    assert not stage.backlight.feature("kernel_backlight").is_available
