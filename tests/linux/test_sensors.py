import pytest

from ledbld.api import HardwareError
from ledbld.settings import Ambient, Thermal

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
    assert run(host.light_sensor(Ambient("als")).read()) == lux


@pytest.mark.parametrize("garbage", ["nan", "inf", "", "12 lux", "\0\xff", "1e999"])
def test_garbage_is_an_error_and_the_next_reading_works(run, host, tree, garbage):
    sensor = host.light_sensor(Ambient("als"))
    tree.add(IIO, name="als", in_illuminance_input=garbage)
    with pytest.raises(HardwareError, match="in_illuminance_input: it does not hold a number"):
        run(sensor.read())
    tree.add(IIO, in_illuminance_input=3)
    assert run(sensor.read()) == 3


def test_a_device_that_measures_something_else_is_explained(run, host, tree):
    tree.add(IIO, name="adc", in_voltage0_raw=1)
    tree.add(HWMON, name="fan", fan1_input=1)
    with pytest.raises(HardwareError, match="no illuminance"):
        run(host.light_sensor(Ambient("adc")).read())
    with pytest.raises(HardwareError, match="no temperature"):
        run(host.temperature_sensor(Thermal("fan", 60, 80)).read())


def test_a_zone_wins_over_its_hwmon_twin(run, host, tree):
    tree.add(ZONE, type="soc", temp=71500)
    tree.add(HWMON, name="soc", temp1_input=1000)
    assert run(host.temperature_sensor(Thermal("soc", 60, 80)).read()) == 71.5


def test_hwmon_gives_its_first_temperature(run, host, tree):
    tree.add(HWMON, name="lm75", temp10_input=1000, temp2_input=-5000, temp2_max=80000)
    assert run(host.temperature_sensor(Thermal("lm75", 60, 80)).read()) == -5


def test_an_impossible_temperature_is_an_error(run, host, tree):
    tree.add(ZONE, type="soc", temp=-274000)
    with pytest.raises(HardwareError, match="not between -100 and 300 C"):
        run(host.temperature_sensor(Thermal("soc", 60, 80)).read())


def test_unknown_and_repeated_names_list_the_choices(run, host, tree):
    tree.add(ZONE, type="soc", temp=1)
    for number, address in enumerate(("1-0048", "1-0049")):
        tree.add(f"sys/class/hwmon/hwmon{number}", address, name="lm75", temp1_input=number * 1000)
    with pytest.raises(HardwareError, match="present: lm75, soc"):
        run(host.temperature_sensor(Thermal("cpu", 60, 80)).read())
    with pytest.raises(HardwareError, match="choose one of 1-0048, 1-0049"):
        run(host.temperature_sensor(Thermal("lm75", 60, 80)).read())
    assert run(host.temperature_sensor(Thermal("1-0049", 60, 80)).read()) == 1


def test_another_sensor_that_takes_the_number_is_not_read(run, host, tree):
    sensor = host.temperature_sensor(Thermal("lm75", 60, 80))
    tree.add(HWMON, name="lm75", temp1_input=30000)
    assert run(sensor.read()) == 30
    tree.remove(HWMON)
    tree.add(HWMON, name="nvme", temp1_input=60000)
    tree.add("sys/class/hwmon/hwmon1", name="lm75", temp1_input=31000)
    assert run(sensor.read()) == 31


@pytest.fixture
def tmp421(tree):
    tree.add(HWMON, name="tmp421", temp1_input=35000, temp2_input=88000, temp2_label="panel")


@pytest.mark.parametrize("channel", ["panel", 2, "2", "temp2"])
def test_an_hwmon_channel_is_chosen_by_label_or_number(run, host, tmp421, caplog, channel):
    assert run(host.temperature_sensor(Thermal("tmp421", 60, 80, channel=channel)).read()) == 88
    assert not caplog.messages


def test_with_no_channel_one_warning_lists_the_others(run, host, tmp421, tree, caplog):
    sensor = host.temperature_sensor(Thermal("tmp421", 60, 80))
    assert run(sensor.read()) == 35
    tree.add(HWMON, temp1_input="")
    with pytest.raises(HardwareError):
        run(sensor.read())
    tree.add(HWMON, temp1_input=36000)
    assert run(sensor.read()) == 36
    [warning] = caplog.messages
    assert "channel 1 is read and not 2 'panel'; choose one with thermal.channel" in warning


@pytest.mark.parametrize(
    ("sensor", "channel", "complaint"),
    [
        ("tmp421", 3, r"no channel '3' \(present: 1, 2 'panel'\); correct thermal\.channel"),
        ("tmp421", "case", "no channel 'case'"),
        ("twins", "core", "several channels are labelled 'core'"),
        ("soc", 1, r"a zone has no channels; remove thermal\.channel"),
    ],
)
def test_a_wrong_channel_never_reads_another(run, host, tmp421, tree, sensor, channel, complaint):
    tree.add(ZONE, type="soc", temp=1)
    twins = {"temp1_input": 1, "temp2_input": 2, "temp1_label": "core", "temp2_label": "core"}
    tree.add("sys/class/hwmon/hwmon1", name="twins", **twins)
    with pytest.raises(HardwareError, match=complaint):
        run(host.temperature_sensor(Thermal(sensor, 60, 80, channel=channel)).read())


def test_a_channel_chooses_a_zones_hwmon_twin(run, host, tmp421, tree):
    tree.add(ZONE, type="tmp421", temp=1)
    assert run(host.temperature_sensor(Thermal("tmp421", 60, 80, channel=2)).read()) == 88


@pytest.fixture
def apds9960(tree):
    counts = {"in_intensity_clear_raw": 400, "in_intensity_red_raw": 90, "in_proximity_raw": 3}
    tree.add(IIO, name="apds9960", in_intensity_scale=4, **counts)


def test_counts_become_lux_by_the_given_factor_alone(run, host, apds9960):
    settings = Ambient("apds9960", channel="intensity_clear", lux_per_count=0.25)
    assert run(host.light_sensor(settings).read()) == 100


@pytest.mark.parametrize(
    ("channel", "complaint"),
    [
        (None, r"intensity_clear, intensity_red, proximity\); set ambient\.channel and"),
        ("intensity_clear", r"not in lux; set ambient\.lux_per_count"),
        ("intensity", r"no channel 'intensity' \(present: intensity_clear, "),
    ],
)
def test_counts_are_never_taken_for_lux(run, host, apds9960, channel, complaint):
    with pytest.raises(HardwareError, match=complaint):
        run(host.light_sensor(Ambient("apds9960", channel=channel)).read())


def test_one_of_several_illuminance_channels_is_chosen_or_warned_of(run, host, tree, caplog):
    tree.add(IIO, name="als", in_illuminance0_input=5, in_illuminance1_input=9)
    assert run(host.light_sensor(Ambient("als", channel="illuminance1")).read()) == 9
    assert not caplog.messages
    assert run(host.light_sensor(Ambient("als")).read()) == 5
    assert "illuminance0 is read and not illuminance1" in caplog.text
