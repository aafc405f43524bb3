"""The rows of `--check` that describe the dimming range."""

import pytest

HOST_PWM = "chip: ncs29001, pwm_output: {chip: 0, channel: 0}, pins: {stby: S}"
BUS = "chip: mc34844a, i2c: {bus: 1}, iset_resistor: 5k1, ovp: 47V"


@pytest.mark.parametrize(
    ("keys", "duty", "dimming_range"),
    [
        (HOST_PWM, "3.3% to 95%", "29:1, in steps of the PWM timer's tick"),
        (HOST_PWM + ", max_output: 20%", "3.3% to 19%", "5.8:1, in steps of the PWM timer's tick"),
        (BUS, "0.391% to 100%", "256:1 in 256 levels"),
        (BUS + ", max_output: 50%", "0.391% to 50%", "128:1 in 128 levels"),
        (BUS + ", min_output: 25%, max_output: 50%", "25% to 50%", "2:1 in 65 levels"),
    ],
)
def test_the_range_is_the_one_that_a_user_gets(check_text, keys, duty, dimming_range):
    rows = check_text(f"backlights: {{a: {{pwm_frequency: 200Hz, {keys}}}}}").rows
    assert (rows["duty"], rows["dimming range"]) == (duty, dimming_range)
