import pytest

from ledbld.api import DacOutput, HardwareError, ValueRefused

DEVICE = "sys/bus/iio/devices/iio:device0"


@pytest.fixture
def port(host, tree):
    tree.add(DEVICE, name="dac", out_voltage1_raw=77)
    return host.dac(DacOutput("dac", 1, 12))


@pytest.mark.parametrize(
    ("files", "millivolts"),
    [
        ({"out_voltage_scale": 0.5}, 50),
        ({"out_voltage_scale": 0.5, "out_voltage0_scale": 9, "out_voltage1_scale": 2}, 200),
        ({"out_voltage_scale": 0.5, "out_voltage_offset": -20}, 40),
        ({"out_voltage_scale": 0.5, "out_voltage_offset": -20, "out_voltage1_offset": 4}, 52),
    ],
)
def test_a_channels_own_scale_and_offset_win_over_shared_ones(run, port, tree, files, millivolts):
    tree.add(DEVICE, **files)
    run(port.open())
    assert port.millivolts(100) == millivolts


def test_counts_are_read_and_written_within_the_bits(run, port, tree):
    tree.add(DEVICE, out_voltage_scale=1)
    assert run(port.read()) == 77
    run(port.write(4095))
    for count in -1, 4096:
        with pytest.raises(ValueRefused, match=r"dac\.bits"):
            run(port.write(count))
    assert tree.read(f"{DEVICE}/out_voltage1_raw") == "4095"


@pytest.mark.parametrize("files", [{}, {"out_voltage_scale": 0}, {"out_voltage_scale": "nan"}])
def test_a_scale_is_never_guessed(run, port, tree, files):
    tree.add(DEVICE, **files)
    with pytest.raises(HardwareError, match="scale"):
        run(port.open())


def test_a_missing_channel_is_explained(run, host, port):
    with pytest.raises(HardwareError, match=r"channel 2 of DAC 'dac'.*dac\.channel"):
        run(host.dac(DacOutput("dac", 2, 12)).open())


def test_two_of_a_kind_are_told_apart_by_label(run, host, port, tree):
    twin = {"name": "dac", "label": "sign", "out_voltage1_raw": 5, "out_voltage_scale": 1}
    tree.add("sys/bus/iio/devices/iio:device1", **twin)
    with pytest.raises(HardwareError, match="choose one of iio:device0, sign"):
        run(port.open())
    assert run(host.dac(DacOutput("sign", 1, 12)).read()) == 5
