"""Each figure past its limit is a warning, and each setting that it offers passes."""

import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from .conftest import BOARDS

TOP_KEYS = ("ovp", "led_current", "iset_resistor", "boost_frequency")
HOT = {"max_temperature": "95C"}


def offers(warning):
    """Each alternative in a warning's remedy, as the keys and values that it sets."""
    alternatives = warning.rpartition("; ")[2].split(", or ")
    found = (dict(re.findall(r"(\w+): (\[.*?\]|[^ ,]+)", each)) for each in alternatives)
    return [each for each in found if each]


def apply(check, board, top, circuit, offer):
    top = top | {key: value for key, value in offer.items() if key in TOP_KEYS}
    return check(board, top, **circuit | {k: v for k, v in offer.items() if k not in TOP_KEYS})


@pytest.mark.parametrize(
    ("board", "top", "circuit", "start", "symptom"),
    [
        ("a", {"ovp": "23V"}, {"string_voltage": "38V"}, "OVP margin -15.70 V", "marked open"),
        ("a", {"ovp": "51V"}, {}, "OVP margin 2.00 V leaves the typical OVP 4.7 V", "cold"),
        (
            "a",
            {"ovp": "62V"},
            {"input": "12V", "string_voltage": "18V"},
            "OVP margin is too wide, as an OVP of up to 64.5 V puts 46.5 V",
            "damaged",
        ),
        ("manual", {}, {"ovp_divider": "[68k, 23.7k]"}, "OVP margin", "marked open"),
        ("manual", {}, {"ovp_divider": None, "ovp_zener": "30V"}, "OVP margin", "marked open"),
        ("mc34845", {}, {"ovp_divider": "[560k, 167k]"}, "OVP margin", "marked open"),
        ("mp3394", {}, {"ovp_divider": "[750k, 10k]"}, "OVP margin is too wide", "damaged"),
        # A channel of the MC34845 bears only 20 V while it conducts.
        ("mc34845", {}, {"ovp_divider": "[1M, 167k]"}, "OVP margin is too wide", "damaged"),
        ("mc34845", {}, {"max_temperature": "86C"}, "max_temperature 86 C is above", "damaged"),
        ("ncs29001", {}, {"max_temperature": "86C"}, "max_temperature 86 C is above", "damaged"),
        ("original", {}, {"max_temperature": "106C"}, "max_temperature 106 C is", "damaged"),
        ("mc34845", {}, {"string_current": "34mA"}, "string_current 34 mA is above", "damaged"),
        ("manual", {}, {"string_current": "86mA"}, "string_current 86 mA is above", "damaged"),
        ("ncs29001", {}, {"ovp_divider": "[620k, 10k]"}, "OVP margin", "standby"),
        ("ncs29001", {}, {"ovp_divider": "[3.3M, 10k]"}, "ovp_divider gives 71 mV", "stay dark"),
        ("mp3394", {}, {"ovp_divider": "[1.3M, 10k]"}, "ovp_divider gives 89 mV", "stay dark"),
        ("a", {}, {"input": "12V"}, "peak current 3.10 A", "latch dark"),
        ("a", {}, {"input": "20V"}, "peak current", "latch dark"),
        ("a", {}, {"input": "12V"}, "reset current", "brown-out"),
        ("a", {"iset_resistor": "3.48k"}, {}, "reset current 2.43 A", "brown-out"),
        ("original", {}, {"input": "9V"}, "peak current", "latch dark"),
        ("manual", {}, {"string_current": "80mA", "strings": 10}, "peak current", "latch dark"),
        ("mc34845", {}, {"inductor": "2.2uH"}, "peak current", "latch dark"),
        ("mp3394", {}, {"sense_resistor": "0.056R"}, "peak current 2.46 A", "dim"),
        ("ncs29001", {}, {"sense_resistor": "330m"}, "peak current 1.54 A", "dim"),
        ("ncs29001", {}, {"inductor": "100uH"}, "inductor 100 uH is above the 63 uH", "flicker"),
        ("a", {}, {"led_rating": "50mA"}, "string current 60.0 mA is above", "damaged"),
        ("a", {"led_current": "50mA"}, {"led_rating": "55mA"}, "reset current 60.0 mA", "damaged"),
        ("a", {}, {"led_rating": "50mA"}, "reset current 60.0 mA", "damaged"),
        ("mp3394", {}, {"led_rating": "100mA"}, "string current 120.3 mA", "damaged"),
        ("ncs29001", {}, {"led_rating": "150mA"}, "string current 200.0 mA", "damaged"),
        ("a", {}, HOT, "junction 155 C is above 125 C", "overheat"),
        ("a", {"boost_frequency": "1300kHz"}, {"max_temperature": "60C"}, "junction", "overheat"),
        ("mc34845", {}, {"ovp_divider": "off"}, "OVP margin is too wide", "damaged"),
        (
            "manual",
            {},
            {"ovp_divider": "off", "string_voltage": "18V"},
            "OVP margin is too wide",
            "damaged",
        ),
        ("mp3394", {}, {"ovp_divider": "[340k, 10k]"}, "OVP margin", "marked open"),
        ("mp3394", {}, {"string_voltage": "56V"}, "output 56.35 V", "destroy"),
        ("mp3394", {}, {"channel_mosfet": "40V"}, "channel_mosfet 40 V", "destroy"),
        ("a", {}, {"string_voltage": "60V"}, "output 60.7 V", "damaged"),
        ("ncs29001", {}, {"string_voltage": "40V"}, "output 40.8 V", "regulate"),
        ("a", {"strings": "[0, 1]"}, {"string_voltage": "19V"}, "reset output", "brown-out"),
        ("mp3394", {}, HOT | {"package": "SOIC16"}, "junction", "overheat"),
        ("ncs29001", {}, {"max_temperature": "120C"}, "junction", "overheat"),
        ("mp3394", {}, {"string_spread": "5.5V"}, "string_spread 5.5 V", "shorted"),
        ("mc34845", {}, {"string_spread": "6V"}, "string_spread 6 V", "shorted"),
        ("mp3394", {}, {"switching_frequency": "1MHz"}, "switching_frequency", "regulate"),
        ("a", {"led_current": "29mA"}, {"led_rating": None}, "led_current 29 mA is under", "reset"),
    ],
)
def test_a_warning_offers_settings_that_pass(check, board, top, circuit, start, symptom):
    checked = check(board, top, **circuit)
    warning = checked.warning(start)
    assert checked.passed
    assert symptom in warning
    assert offers(warning)
    subject = " ".join(start.split()[:2]).rstrip("0123456789. ")
    for offer in offers(warning):
        after = apply(check, board, top, circuit, offer)
        assert after.passed, offer
        assert not [each for each in after.warnings if each.startswith(subject)], offer


def test_the_current_that_is_offered_is_the_highest_that_passes(check):
    offer = offers(check("a", input="12V").warning("peak current"))[0]
    more = f"{float(offer['led_current'].removesuffix('mA')) + 0.1:.1f}mA"
    assert check("a", {"led_current": more}, input="12V").warning("peak current")


def test_the_ovp_that_is_offered_is_the_lowest_that_passes(check):
    assert check("a", {"ovp": "23V"}, string_voltage="38V").warning("OVP").endswith("ovp: 43V")
    assert "no OVP setting passes" in check("a", string_voltage="59V").warning("OVP")


@pytest.mark.parametrize(
    ("board", "circuit", "start"),
    [
        ("a", {"input": "9V"}, "boost duty 82.5% is above the 80%"),
        ("mc34845", {"input": "5V", "string_voltage": "44V"}, "boost duty 89.6% is above the 88%"),
        ("mp3394", {"input": "5V", "string_voltage": "52V"}, "boost duty 90.4% is above the 90%"),
        ("a", {"input": "28V", "string_voltage": "30V"}, "boost duty 9.8% at 28 V in is under"),
        ("a", {"string_voltage": "12V"}, "boost duty falls to zero"),
        ("mp3394", {"string_voltage": "[11V, 30V]"}, "boost duty falls to zero"),
        ("ncs29001", {"string_voltage": "20V"}, "boost duty falls to zero"),
        ("ncs29001", {"input": "12V"}, "boost duty must raise the input 6.67 times"),
    ],
)
def test_a_duty_out_of_range_names_an_input_that_passes(check, board, circuit, start):
    (volts,) = re.findall(r"keep input at (\S+)", check(board, **circuit).warning(start))
    after = check(board, **circuit | {"input": volts})
    assert not [each for each in after.warnings if each.startswith(start[:13])]


@pytest.mark.parametrize(
    ("board", "low", "high"), [("a", 7, 28), ("mc34845", 5, 21), ("mp3394", 5, 28)]
)
def test_the_input_range(check, board, low, high):
    def warned(low, high):
        warnings = check(board, input=f"[{low}V, {high}V]").warnings
        return [each.split()[4] for each in warnings if each.startswith("input")]

    assert warned(low, high) == []
    assert warned(low - 0.1, high + 0.1) == ["under", "above"]


def test_a_load_that_the_input_cannot_supply(check):
    checked = check("a", {"iset_resistor": "3.48k", "led_current": "80mA"}, input="3V")
    assert checked.figure("boost duty") == 100
    assert checked.warning("boost duty") and checked.warning("peak current")


def test_a_low_led_current_is_warned_of_with_no_circuit_at_all(check_text):
    board = "backlights: {a: {chip: mc34844, i2c: {bus: 1}, pwm_frequency: 2kHz, ovp: 59V, "
    board += "pins: {en: E, pwm: P, fail: F}, iset_resistor: 5k1, led_current: %s}}"
    (warning,) = check_text(board % "24mA").warnings
    assert warning.startswith("led_current 24 mA is under half of the 50.0 mA")
    checked = check_text(board % "25mA")
    assert checked.warnings == []
    assert checked.rows["OVP range"] == "56.5 to 60 V, typically 58 V"
    assert "more checks" not in checked.rows


def spread(unit, low, high):
    return st.none() | st.floats(low, high).map(lambda power: f"{10**power:.3g}{unit}")


@settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=200,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(
    st.sampled_from(list(BOARDS)),
    st.fixed_dictionaries(
        {
            "input": spread("V", 0, 2.69),
            "string_voltage": spread("V", 0, 2.69),
            "string_spread": spread("V", -3, 2),
            "led_rating": spread("A", -3, 1),
            "inductor": spread("H", -7, -2),
            "max_temperature": spread("C", 0, 2.3),
        }
    ),
)
def test_any_legal_values_give_finite_figures(check, board, circuit):
    checked = check(board, **circuit)
    assert checked.passed
    assert not re.search(r"\b(nan|inf|None)\b|e[-+]\d", checked.out)
