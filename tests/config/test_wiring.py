"""Pins, buses and channels: their spellings, `hardware`, and who may claim what."""

import pytest

from ledbld.api import I2cDevice, Pin

I2C = {"chip": "mc34844a", "pwm_frequency": 600, "iset_resistor": "5k1", "ovp": 47}


def on_bus(bus):
    return I2C | {"i2c": f"{{bus: {bus}}}"}


def on_pwm(chip, channel):
    output = f"{{chip: {chip}, channel: {channel}}}"
    return {"chip": "pwm", "pwm_frequency": 200, "pwm_output": output}


def on_dac(channel, enable):
    dac = f"{{device: mcp4728, channel: {channel}, bits: 12}}"
    pins = f"{{en: {enable}}}"
    return {"chip": "mp3394", "mode": "dc", "pwm_frequency": 200, "dac": dac, "pins": pins}


def enables(first, second):
    return on_pwm(0, 0) | {"pins": f"{{en: {first}}}"}, on_pwm(0, 1) | {"pins": f"{{en: {second}}}"}


def both(file, left, right):
    return "backlights:\n" + file.entry("left", **left) + file.entry("right", **right)


def test_hardware_holds_what_the_file_gives(file):
    (panel,) = file.load(
        file.panel(
            chip="MC34844A",
            step_limit="2%",
            refresh="off",
            strings="[0, 11]",
            trim="{11: 90%}",
            analog_inputs="NIN",
            pins="{en: {chip: 2, line: 076, inverted: yes, bias: Pull_Down}}",
            devices="[{pins: {sen: S0}}, {pins: {sen: {line: S1}}, clock: Slave}]",
        )
    )
    expected = {
        "analog_inputs": ("nin",),
        "chip": "mc34844a",
        "devices": (
            {"pins": {"sen": Pin("sen", "S0", device=0)}},
            {"clock": "slave", "pins": {"sen": Pin("sen", "S1", device=1)}},
        ),
        "i2c": I2cDevice("/dev/i2c-1", 0x76),
        "iset_resistor": 3480.0,
        "ovp": 47.0,
        "pins": {"en": Pin("en", 76, "/dev/gpiochip2", True, "pull-down")},
        "pwm_frequency": 600.0,
        "refresh": None,
        "step_limit": 2.0,
        "strings": (0, 11),
        "trim": {"11": 90.0},
    }
    assert repr(panel.hardware) == repr(expected)


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"pins": "{en: 17}"}, "pins.en is a number with no chip"),
        ({"pins": "{en: {line: 17}}"}, "pins.en.chip is missing"),
        ({"pins": "{en: {chip: a}}"}, "pins.en.line is missing"),
        ({"pins": "{en: {chip: a, line: -1}}"}, "pins.en.line -1 is below"),
        ({"pins": "{en: {line: A, bias: up}}"}, "pull-up, pull-down or disabled"),
        ({"pins": "{en: {line: A, invert: true}}"}, "did you mean inverted?"),
        ({"pins": "{en: }"}, "pins.en has no value"),
        ({"i2c": "1"}, "i2c must be a mapping, such as {bus: 1}"),
        ({"i2c": None}, "i2c is missing; add i2c: {bus: 1}"),
        ({"i2c": "{bus: 1.5}"}, "i2c.bus 1.5 is not a whole number"),
        ({"pins": "{en: A, pwm: A}"}, "pins.pwm claims GPIO line A, which panel's pins.en"),
        (
            {"devices": "[{pins: {sen: S}}, {clock: slave, pins: {sen: S}}]"},
            "devices[1].pins.sen claims GPIO line S, which panel's devices[0].pins.sen",
        ),
    ],
)
def test_bad_wiring(file, changes, sentence):
    assert sentence in file.error(file.panel(**changes))


@pytest.mark.parametrize(
    ("left", "right", "resource"),
    [
        (on_bus(1), on_bus("/dev/i2c-1"), "I2C address 0x76 of /dev/i2c-1"),
        (on_bus("i2c-1"), on_bus("/dev//i2c-1"), "I2C address 0x76 of /dev/i2c-1"),
        (on_pwm(0, 1), on_pwm("pwmchip0", "'01'"), "PWM channel 1 of pwmchip0"),
        (on_dac(0, "A"), on_dac(0, "B"), "DAC channel 0 of mcp4728"),
        (*enables("A", "{line: A, inverted: true}"), "GPIO line A"),
        (*enables("A", "{chip: x, line: A}"), "GPIO line A of x"),
        (*enables("{chip: x, line: A}", "A"), "GPIO line A"),
        (*enables("{chip: 0, line: 4}", "{chip: /dev/gpiochip0, line: 4}"), "GPIO line 4"),
    ],
)
def test_two_claims_on_one_thing_name_both(file, left, right, resource):
    error = file.error(both(file, left, right))
    assert " right: " in error
    assert f"claims {resource}" in error
    assert "which left's" in error


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (on_bus(1), on_bus(2)),
        (on_pwm(0, 1), on_pwm(1, 1)),
        (on_dac(0, "A"), on_dac(1, "B")),
        enables("{chip: x, line: A}", "{chip: y, line: A}"),
        enables("{chip: x, line: 4}", "{chip: y, line: 4}"),
    ],
)
def test_neighbours_do_not_collide(file, left, right):
    assert [backlight.name for backlight in file.load(both(file, left, right))] == ["left", "right"]


def test_stand_ins_claim_nothing(file):
    errors = file.errors(both(file, I2C, I2C))
    assert ["i2c is missing" in error for error in errors] == [True, True]
