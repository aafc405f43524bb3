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


def test_an_output_with_no_number_is_channel_0(run, host, tree):
    tree.add(DEVICE, name="vf610", out_voltage_raw=0, out_voltage_scale=0.8)
    port = host.dac(DacOutput("vf610", 0, 12))
    run(port.write(100))
    assert (tree.read(f"{DEVICE}/out_voltage_raw"), port.millivolts(100)) == ("100", 80)
    with pytest.raises(HardwareError, match=r"no such voltage output \(present: 0\)"):
        run(host.dac(DacOutput("vf610", 1, 12)).open())


def test_a_write_powers_the_output_up_and_until_then_it_reads_as_0(run, port, tree):
    powerdown = f"{DEVICE}/out_voltage1_powerdown"
    tree.add(DEVICE, out_voltage_scale=1, out_voltage1_powerdown=1)
    for _ in range(2):
        assert (run(port.read()), tree.read(powerdown)) == (0, "1")
        run(port.write(50))
        assert (run(port.read()), tree.read(powerdown)) == (50, "0")
        run(port.power_down())


def test_a_powerdown_of_all_outputs_is_cleared_but_never_set(run, port, tree):
    tree.add(DEVICE, out_voltage_scale=1, out_voltage_powerdown=1)
    run(port.write(50))
    run(port.power_down())
    assert tree.read(f"{DEVICE}/out_voltage_powerdown") == "0"


def test_a_denied_powerdown_is_an_error_only_where_it_hides_the_output(
    run, port, tree, deny, caplog
):
    tree.add(DEVICE, out_voltage_scale=1, out_voltage1_powerdown=0)
    deny(f"{DEVICE}/out_voltage1_powerdown")
    for _ in range(2):
        run(port.write(50))
        run(port.power_down())
    assert caplog.text.count("it stays powered") == 1
    tree.add(DEVICE, out_voltage1_powerdown=1)
    with pytest.raises(HardwareError, match=r"power up .*_powerdown: permission is denied"):
        run(port.write(50))
