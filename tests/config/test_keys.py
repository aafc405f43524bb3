"""The common keys, and what is said about keys that are wrong, missing or of no use."""

import pytest

from ledbld.settings import Ambient, Behaviour, Idle, Keys, Thermal

MANUAL = {"mode": "manual", "i2c": None, "ovp": None, "pwm_output": "{chip: 0, channel: 0}"}


def test_defaults(file):
    (panel,) = file.load(file.panel(ambient="{sensor: als}", idle="{off: 1h}", thermal="off"))
    assert panel.behaviour == Behaviour(ambient=Ambient("als"), idle=Idle(None, 3600))


def test_every_common_key(file):
    (panel,) = file.load(
        file.panel(
            curve="Linear",
            fade=0,
            steps="010",
            default_brightness="0.5",
            boot_minimum="10%",
            restore_level="false",
            on_start="off",
            on_exit="OFF",
            fail_debounce="5ms",
            keys="{device: gpio keys}",
            led="yes",
            ambient="{sensor: als, interval: 2s, rise: 1s, fall: 3s, hysteresis: 25%,"
            " curve: {1k: 200%, 0: 10}}",
            thermal="{sensor: soc, from: 60, to: 80 C, interval: 5s}",
            idle="{dim: 30s, off: 1min, dim_to: 20%}",
        )
    )
    assert panel.behaviour == Behaviour(
        curve_is_given=True,
        curve="linear",
        fade_s=0,
        steps=10,
        default_brightness=0.5,
        boot_minimum=10,
        restore_level=False,
        lit_on_start=False,
        lit_on_exit=False,
        fail_debounce_s=0.005,
        keys=Keys("gpio keys"),
        ambient=Ambient("als", 2, ((0, 10), (1000, 200)), 1, 3, 0.25),
        thermal=Thermal("soc", 60, 80, 5),
        idle=Idle(30, 60, 0.2),
        led=True,
    )
    assert panel.hardware == file.load(file.panel())[0].hardware


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"pwm_frequency": "1kHz"}, 0.01),
        ({"pwm_frequency": "1001Hz"}, None),
        ({"pwm_frequency": "25kHz", "step_limit": "2%"}, 0.02),
        ({"step_limit": "4"}, 0.04),
        ({"step_limit": "off"}, None),
        ({"step_limit": "off", "clock": "slave", "pwm_frequency": "1001Hz"}, None),
    ],
)
def test_step_limit(file, changes, limit):
    assert file.load(file.panel(**changes))[0].step_limit == limit


def test_a_raised_step_limit_is_a_warning_where_lock_can_be_lost(file):
    assert file.load(file.panel(step_limit="4%"))[0].warnings == ()
    (warning,) = file.load(file.panel(step_limit="4%", clock="slave"))[0].warnings
    assert "lose lock" in warning


def test_an_error_names_file_line_backlight_key_and_limit(file):
    assert file.errors(file.panel(pwm_frequency=90)) == [
        "ledbld.yaml:5: panel: pwm_frequency 90 Hz is below the MC34844A's 110 Hz"
    ]


def test_every_error_comes_at_once_in_line_order(file):
    text = file.panel(ovp="99V", iset_resistor=None, fade="2", colour="red")
    errors = file.errors(text + file.entry("second", chip="pwn", steps=0))
    assert [error.split()[:3] for error in errors] == [
        ["ledbld.yaml:2:", "panel:", "iset_resistor"],
        ["ledbld.yaml:6:", "panel:", "ovp"],
        ["ledbld.yaml:8:", "panel:", "fade"],
        ["ledbld.yaml:9:", "panel:", "colour"],
        ["ledbld.yaml:11:", "second:", "chip"],
        ["ledbld.yaml:12:", "second:", "steps"],
    ]


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"led_current": "60A"}, "60 A is above the MC34844A's 80.04 mA; did you mean 60 mA?"),
        ({"led_current": "60"}, "led_current 60 needs its unit"),
        ({"iset_resistor": "3.48"}, "did you mean 3.48 kohm?"),
        ({"iset_resistor": "x", "led_current": "60mA"}, "iset_resistor x is not a resistance"),
        ({"fail_debounce": "2s"}, "fail_debounce 2 s is above the range of 0 s to 1 s"),
        ({"steps": "2.5"}, "steps 2.5 is not a whole number"),
        ({"led": "maybe"}, "led maybe is neither true nor false"),
        ({"curve": "liner"}, "did you mean linear?"),
        ({"strings": "[1, 1]"}, "strings lists 1 twice"),
        ({"strings": "[10]"}, "strings 10 is above the range of 0 to 9"),
        ({"strings": "[]"}, "strings must be a list of at least one"),
        ({"devices": "2"}, "devices must be a list"),
        ({"devices": "[2]"}, "devices[0] must be a mapping"),
        ({"step_limit": "0"}, "step_limit 0% is below"),
        ({"step_limit": "off", "clock": "slave", "pwm_frequency": "1kHz"}, "off is refused"),
        ({"step_limit": "off", "clock": "slave", "pwm_frequency": "2kHs"}, "not a frequency"),
        ({"ambient": "true"}, "ambient must be off or a mapping"),
        ({"ambient": "{}"}, "ambient.sensor is missing"),
        ({"ambient": "{sensor: a, curve: {0: 10}}"}, "ambient.curve must map 2 to 64"),
        ({"ambient": "{sensor: a, curve: {0: 0, 9: 10}}"}, "ambient.curve.0 0% is below"),
        ({"ambient": "{sensor: a, curve: {0: 20, 9: 10}}"}, "must not fall"),
        ({"ambient": "{sensor: a, curve: {1k: 20, 1000: 30}}"}, "1000 lux a second time"),
        ({"ambient": "{sensor: a, curve: {dark: 20, 9: 30}}"}, "dark is not an illuminance"),
        ({"ambient": "{sensor: a, curve: {-1: 20, 9: 30}}"}, "outside the range"),
        ({"thermal": "{sensor: a, from: 70, to: 70}"}, "must be above thermal.from"),
        ({"idle": "{dim: 2min, off: 1min}"}, "must be longer than idle.dim"),
        ({"idle": "{dim_to: 10%}"}, "idle needs a time"),
        # A misspelt key is not also missing, and brings no other error in its train.
        ({"ovp": None, "opv": "47V"}, "opv is not a known key; did you mean ovp?"),
        ({"chip": None, "Chip": "pwm"}, "did you mean chip?"),
        ({"i2c": None, "ic2": "{bus: 1}"}, "did you mean i2c?"),
        ({"i2c": "{buss: 1}"}, "i2c.buss is not a known key; did you mean bus?"),
        ({"i2c": None, "i2c.bus": "1"}, "must be nested, as in i2c: {bus: ...}"),
        ({"idle": "{dimm: 1min}"}, "did you mean dim?"),
        (MANUAL | {"pins": "{enable: E}"}, "did you mean en?"),
        ({"pins": "{fial: F}"}, "pins.fial is not a known pin; did you mean fail?"),
        (MANUAL | {"pins": None, "pin": "{en: E}"}, "did you mean pins?"),
        (MANUAL | {"pins": "", "en": "E"}, "en belongs under pins"),
        (MANUAL | {"pins": "E"}, "pins must be a mapping"),
        (MANUAL | {"pins": None}, "pins.en is missing"),
        ({"chip": None}, "chip is missing; give gpio, mc34844, mc34844a"),
        ({"chip": "mc3484a"}, "chip mc3484a is not known; did you mean mc34844a?"),
        (MANUAL | {"mode": "manuel"}, "did you mean manual?"),
        (MANUAL | {"mode": None, "mdoe": "manual"}, "did you mean mode?"),
        ({"dimming": "hybird", "min_current": "1mA"}, "did you mean hybrid?"),
        # What is of no use is refused with what is.
        ({"mode": "smbus"}, "pins.en is not used by chip mc34844a in smbus mode"),
        (MANUAL, "(pins in use: en and fail)"),
        ({"dac": "{device: d}"}, "dac is not used by chip mc34844a in i2c mode"),
    ],
)
def test_one_slip_is_one_error(file, changes, sentence):
    assert sentence in file.error(file.panel(**changes))


def test_a_refused_key_is_not_offered_for_the_next_one(file):
    errors = file.errors(file.panel(**MANUAL, pins="{en: E, pwm: P, sen: S}"))
    assert [error.endswith("(pins in use: en and fail)") for error in errors] == [True, True]


@pytest.mark.parametrize("doubt", [{"chip": "nonesuch"}, {"mode": "nonesuch"}])
def test_common_keys_are_checked_while_chip_or_mode_is_in_doubt(file, doubt):
    errors = "\n".join(file.errors(file.panel(**doubt, fadee="1s", ambient="{}")))
    assert "did you mean fade?" in errors
    assert "ambient.sensor is missing" in errors
    assert errors.count("\n") == 2


@pytest.mark.parametrize("name", ["a b", "a.b", "é", "''", "a" * 65, '"a\\e[2J"'])
def test_a_name_must_fit_an_object_path(file, name):
    error = file.error(file.panel().replace("panel", name))
    assert error.startswith("ledbld.yaml:2: the backlight name ")
    assert error.isprintable()


def test_names_that_share_an_object_path_collide(file):
    second = file.entry("a_b", chip="pwm", pwm_frequency=200, pwm_output="{chip: 0, channel: 0}")
    error = file.error(file.panel().replace("panel", "a-b") + second)
    assert "a_b collides with a-b (line 2)" in error
