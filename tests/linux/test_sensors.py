import pytest

from ledbld.api import HardwareError

IIO = "sys/bus/iio/devices/iio:device0"
ZONE = "sys/class/thermal/thermal_zone0"
HWMON = "sys/class/hwmon/hwmon0"


@pytest.mark.parametrize(
    ("files", "lux"),
    [
        ({"in_illuminance_input": 12.5, "in_illuminance_raw": 1, "in_illuminance_scale": 9}, 12.5),
        ({"in_illuminance0_input": 7}, 7),
        ({"in_illuminance_raw": 30}, 30),
        ({"in_illuminance0_raw": 30, "in_illuminance_scale": 2, "in_illuminance0_offset": 5}, 70),
        ({"in_illuminance_raw": 1, "in_illuminance_offset": -3}, 0),
    ],
)
def test_lux(run, host, tree, files, lux):
    tree.add(IIO, name="als", **files)
    assert run(host.light_sensor("als").read()) == lux


@pytest.mark.parametrize("garbage", ["nan", "inf", "", "12 lux", "\0\xff", "1e999"])
def test_garbage_is_an_error_and_the_next_reading_works(run, host, tree, garbage):
    sensor = host.light_sensor("als")
    tree.add(IIO, name="als", in_illuminance_input=garbage)
    with pytest.raises(HardwareError, match="in_illuminance_input: it does not hold a number"):
        run(sensor.read())
    tree.add(IIO, in_illuminance_input=3)
    assert run(sensor.read()) == 3


def test_a_device_that_measures_something_else_is_explained(run, host, tree):
    tree.add(IIO, name="adc", in_voltage0_raw=1)
    tree.add(HWMON, name="fan", fan1_input=1)
    with pytest.raises(HardwareError, match="no illuminance"):
        run(host.light_sensor("adc").read())
    with pytest.raises(HardwareError, match="no temperature"):
        run(host.temperature_sensor("fan").read())


def test_a_zone_wins_over_its_hwmon_twin(run, host, tree):
    tree.add(ZONE, type="soc", temp=71500)
    tree.add(HWMON, name="soc", temp1_input=1000)
    assert run(host.temperature_sensor("soc").read()) == 71.5


def test_hwmon_gives_its_first_temperature(run, host, tree):
    tree.add(HWMON, name="lm75", temp10_input=1000, temp2_input=-5000, temp2_max=80000)
    assert run(host.temperature_sensor("lm75").read()) == -5


def test_an_impossible_temperature_is_an_error(run, host, tree):
    tree.add(ZONE, type="soc", temp=-274000)
    with pytest.raises(HardwareError, match="not between -100 and 300 C"):
        run(host.temperature_sensor("soc").read())


def test_unknown_and_repeated_names_list_the_choices(run, host, tree):
    tree.add(ZONE, type="soc", temp=1)
    for number, address in enumerate(("1-0048", "1-0049")):
        tree.add(f"sys/class/hwmon/hwmon{number}", address, name="lm75", temp1_input=number * 1000)
    with pytest.raises(HardwareError, match="present: lm75, soc"):
        run(host.temperature_sensor("cpu").read())
    with pytest.raises(HardwareError, match="choose one of 1-0048, 1-0049"):
        run(host.temperature_sensor("lm75").read())
    assert run(host.temperature_sensor("1-0049").read()) == 1


def test_another_sensor_that_takes_the_number_is_not_read(run, host, tree):
    sensor = host.temperature_sensor("lm75")
    tree.add(HWMON, name="lm75", temp1_input=30000)
    assert run(sensor.read()) == 30
    tree.remove(HWMON)
    tree.add(HWMON, name="nvme", temp1_input=60000)
    tree.add("sys/class/hwmon/hwmon1", name="lm75", temp1_input=31000)
    assert run(sensor.read()) == 31
