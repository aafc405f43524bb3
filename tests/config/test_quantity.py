import math
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledbld.api import Unit
from ledbld.config.quantity import BadValue, parse_integer, parse_quantity, show, within

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)

SPELLINGS = [
    (Unit.HERTZ, 600, ["600", "600Hz", "600 hz", "600HZ", "0.6kHz", "0600", "6e2", "+600."]),
    (Unit.HERTZ, 25e3, ["25 kHz", "25KHz", "25k", "25\xa0kHz", "25\u202f000 Hz", "25_000"]),
    (Unit.HERTZ, 1.2e6, ["1.2MHz", "1,2 MHZ", "1M2"]),
    (Unit.OHM, 3480, ["3.48k", "3,48k", "3k48", "3K48", "3480", "3480R", "3.480k", "3480 ohms"]),
    (Unit.OHM, 5100, ["5k1", "5.1 k\u03a9", "5.1 k\u2126", "5.1 kOhm", "5.1 k ohm", "5k1\u03a9"]),
    (Unit.OHM, 4.7, ["4R7"]),
    (Unit.AMPERE, 0.06, ["60mA", "60 ma", "0.06A", "0,060 A", ".06A", "60000uA"]),
    (Unit.SECOND, 4e-6, ["4\xb5s", "4\u03bcs", "4us", "4 US", "4000ns", "0.004ms"]),
    (Unit.SECOND, 66, ["1.1min", "1,1 MIN", "66s", "66 seconds"]),
    (Unit.SECOND, 0, ["0", "0ms", "0.0", "-0"]),
    (Unit.VOLT, 47.5, ["47.5", "47,5 V", "47V5", "47500mV"]),
    (Unit.CELSIUS, 70, ["70", "70C", "70 °C", "70° C", "70\u2103", "70 degC"]),
    (Unit.CELSIUS, -5, ["-5C", "\u22125 °C"]),
    (Unit.PERCENT, 0.5, ["0.5", "0,5 %"]),
    (Unit.LUX, 10_000, ["10000", "10k", "10 klx", "10000 lux"]),
]


@pytest.mark.parametrize(("unit", "value", "texts"), SPELLINGS)
def test_spellings_give_exactly_one_value(unit, value, texts):
    assert {text: repr(parse_quantity(text, unit)) for text in texts} == dict.fromkeys(
        texts, repr(float(value))
    )


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("1,000Hz", Unit.HERTZ, "write 1000Hz or 1.000Hz"),
        ("3,480k", Unit.OHM, "thousands or decimals"),
        ("60MA", Unit.AMPERE, "M means mega"),
        ("200MS", Unit.SECOND, "M means mega"),
        ("1.2mhz", Unit.HERTZ, "m means milli"),
        ("60", Unit.AMPERE, "needs its unit"),
        ("0", Unit.AMPERE, "needs its unit"),
        ("200", Unit.SECOND, "needs its unit"),
        ("1m", Unit.SECOND, "is not a time"),
        ("22:00", Unit.SECOND, "is not a time"),
        ("1min30", Unit.SECOND, "is not a time"),
        ("47mA", Unit.VOLT, "is not a voltage"),
        ("4 7V", Unit.VOLT, "is not a voltage"),
        ("158F", Unit.CELSIUS, "Celsius"),
        ("3.4k8", Unit.OHM, "is not a resistance"),
        ("1.000,5", Unit.HERTZ, "is not a frequency"),
        ("10²", Unit.HERTZ, "is not a frequency"),
        (".nan", Unit.HERTZ, "is not a frequency"),
        ("inf", Unit.HERTZ, "is not a frequency"),
        ("1e999", Unit.HERTZ, "is not a frequency"),
        pytest.param("9" * 5000, Unit.HERTZ, "is not a frequency", id="long"),
    ],
)
def test_doubtful_values_are_refused(text, unit, cause):
    with pytest.raises(BadValue, match=cause):
        parse_quantity(text, unit)


def test_integers_are_decimal_unless_marked():
    assert [parse_integer(text) for text in ("076", "0x4c", "+76", "76.0")] == [76] * 4
    for text in ("7.5", "", "-", "1k", "\u0667", "9" * 5000):
        with pytest.raises(BadValue):
            parse_integer(text)


def test_a_limit_forgives_rounding_and_nothing_more():
    assert within(0.3, Unit.VOLT, 0.1 + 0.2, 1) == 0.1 + 0.2
    with pytest.raises(BadValue, match=r"^109\.9999999 Hz is below the X's 110 Hz$"):
        within(109.9999999, Unit.HERTZ, 110, 200, "X")


@seeded
@given(st.integers(0, 9999), st.from_regex(r"[0-9]{1,2}", fullmatch=True))
def test_every_form_of_a_resistor_is_the_same_float(whole, fraction):
    ohms = Decimal(f"{whole}.{fraction}") * 1000
    forms = (f"{whole}.{fraction}k", f"{whole},{fraction} kΩ", f"{whole}k{fraction}", f"{ohms:f}")
    assert {parse_quantity(form, Unit.OHM) for form in forms} == {float(ohms)}


@seeded
@given(st.floats(1e-9, 1e9), st.sampled_from(Unit))
def test_what_a_message_shows_can_be_typed_back(value, unit):
    assert parse_quantity(show(value, unit), unit) == pytest.approx(value, rel=1e-5)


@seeded
@given(st.text("0123456789.,_' -+eEkKmMRVAsHzµΩ%²\u0667\n", max_size=8), st.sampled_from(Unit))
def test_any_text_is_a_finite_number_or_a_refusal(text, unit):
    try:
        assert math.isfinite(parse_quantity(text, unit))
    except BadValue as refusal:
        assert str(refusal).startswith(("is ", "needs "))
