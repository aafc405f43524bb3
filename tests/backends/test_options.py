"""The limits that each backend puts on its own keys."""

import pytest

from ledbld.config import ConfigError
from rig.stage import settings_of

BUS = "i2c: {bus: 1}, iset_resistor: 5k1, pwm_frequency: 900"
A, ORIGINAL = f"chip: mc34844a, {BUS}, ovp: 47V", f"chip: mc34844, {BUS}, ovp: 47V"
PWM = "pwm_output: {chip: 0, channel: 0}"
EN = f"{PWM}, pins: {{en: EN}}"
SLAVE = f"{A}, clock: slave, pins: {{en: EN, pwm: PWM}}"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (f"{A}, devices: [{{pins: {{sen: A, en: E}}}}, {{pins: {{sen: B}}}}]", "some devices only"),
        (f"{A}, analog_inputs: [pin, nin]", "5.1k is below the MC34844A's 6.98k with both"),
        (f"{A}, dimming: hybrid, led_current: 9mA, min_current: 10mA", "is above led_current"),
        (f"chip: mc34844a, {BUS}, ovp: 19V", "19 V is below the MC34844A's 23 V"),
        (f"{A}, boost_frequency: 600kHz", "not one of the MC34844A's 160, 320, 650, 1300 kHz"),
        (f"{ORIGINAL}, boost_frequency: 300kHz", "needs pins.pwm or pwm_output"),
        (f"{A}, strings: [11], trim: {{11: 50%}}", "strings 11 is above"),
        (f"{SLAVE}, dimming: current, led_current: 1mA, min_current: 2mA", "is above led_current"),
        (f"chip: mc34845, mode: wake, pwm_frequency: 37, {PWM}", "use 38 Hz or more"),
    ],
)
def test_a_setting_that_the_chip_cannot_take_gets_one_error(keys, message):
    with pytest.raises(ConfigError) as refusal:
        settings_of(keys)
    (error,) = refusal.value.errors
    assert message in error


@pytest.mark.parametrize(
    ("keys", "without", "warning"),
    [
        (f"chip: ncs29001, {PWM}, pins: {{stby: S}}", "pwm_frequency: 300", "pwm_frequency: 301"),
        (f"chip: mc34845, pwm_frequency: 600, {EN}", "min_pulse: 500ns", "min_pulse: 499ns"),
    ],
)
def test_a_setting_at_the_edge_of_the_datasheet_gets_one_warning(keys, without, warning):
    (added,) = set(settings_of(keys, warning).warnings) - set(settings_of(keys, without).warnings)
    assert warning.partition(":")[0] in added


@pytest.mark.parametrize(
    ("chip", "ohms", "current"), [("mc34845", "5.1k", "30.0 mA"), ("mp3394", "9.3k", "100.2 mA")]
)
def test_the_iset_resistor_gives_the_string_current(chip, ohms, current):
    plan = settings_of(f"chip: {chip}, pwm_frequency: 600, iset_resistor: {ohms}, {EN}").plan
    assert dict(plan.facts)["string current"] == current


def test_min_pulse_on_a_host_pwm_is_the_floor_with_no_margin_added():
    assert dict(settings_of(A, f"{EN}, min_pulse: 2us").plan.facts)["floor"] == "2000 ns"
