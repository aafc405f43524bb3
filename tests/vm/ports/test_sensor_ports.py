"""The light sensor and the thermometers, against their kernel drivers."""

import errno

import pytest
from guest import board

from ledbld.api import HardwareError
from ledbld.settings import Ambient, Thermal


@pytest.mark.parametrize("name", ["bh1750", "10-0023"])
async def test_the_light_sensor_reads_lux(host, name):
    sensor = host.light_sensor(Ambient(name))
    for count, lux in (0, 0), (600, 500), (60000, 50000):
        board.set_knobs(light=count)
        assert await sensor.read() == pytest.approx(lux, rel=1e-4)


async def test_a_light_sensor_that_went_is_found_again(host):
    sensor = host.light_sensor(Ambient("bh1750"))
    await sensor.read()
    complaint = r"'bh1750'.*\(present: mcp4725\)"
    with board.unbound("i2c", "bh1750", "10-0023"), pytest.raises(HardwareError, match=complaint):
        await sensor.read()
    assert await sensor.read() == pytest.approx(100, rel=1e-4)


@pytest.mark.parametrize("name", ["cpu-thermal", "panel_ntc"])
async def test_a_thermometer_reads_celsius_and_recovers(host, name):
    sensor = host.temperature_sensor(Thermal(name, 60, 80))
    assert await sensor.read() == 40
    board.set_knobs(thermometer_errno=errno.EIO)
    with pytest.raises(HardwareError, match=r"temp.*input/output error"):
        await sensor.read()
    board.set_knobs(thermometer_errno=0, millicelsius=-12500)
    assert await sensor.read() == -12.5
