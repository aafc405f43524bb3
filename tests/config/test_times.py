"""Times of day and days of the week, as people type them."""

from datetime import time

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from ledbld.config.quantity import BadValue
from ledbld.config.times import parse_days, parse_time
from ledbld.times import day_ranges, time_of_day

from .test_quantity import seeded

NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


@pytest.mark.parametrize(
    ("hours", "texts"),
    [
        (6.5, ["6:30", "06:30", "06:30:00", "6:30am", "6:30 AM", "6.30 a.m.", "6h30", "6:30 h"]),
        (23, ["23:00", "11pm", "11 PM", "11:00 p.m.", "23h", "23.00", "11:00\u202fPM"]),
        (0, ["0:00", "00:00", "12am", "12:00 AM", "Midnight"]),
        (12, ["12:00", "12pm", "noon"]),
        (24, ["24:00", "24:00:00"]),
    ],
)
def test_ordinary_times_are_read(hours, texts):
    assert {text: parse_time(text) for text in texts} == dict.fromkeys(texts, hours * 3600)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("7", "ambiguous with no colon; write 07:00$"),
        ("0630", "write 06:30$"),
        ("1410", "write 14:10, or 23:30 if a YAML tool has turned that into a number in base 60"),
        ("390", "write 06:30 if a YAML tool"),
        ("23415", "write 06:30:15 if a YAML tool"),
        ("9" * 200, "write a time such as 22:30"),
        ("6.30", "decimal number of hours; write 6:30"),
        ("24:01", "past 24:00"),
        ("25:00", "past 24:00"),
        ("6:60", "00 to 59"),
        ("6:30:60", "00 to 59"),
        ("13pm", "1 to 12"),
        ("0am", "1 to 12"),
        *(
            (text, "such as 6:30")
            for text in ("6:3", "6.5", "-1:00", "6:30Z", "sunset", "\u0667:00")
        ),
    ],
)
def test_a_doubtful_time_is_refused_with_the_remedy(text, cause):
    with pytest.raises(BadValue, match=cause):
        parse_time(text)


@pytest.mark.parametrize(
    ("days", "texts"),
    [
        ({1}, ["tue", "Tuesday", "TUES", "tu", "Tue.", "tuesdays"]),
        ({2, 3}, ["weds, thurs", "wed thu", "Wed/Thur", "wednesday and thursday", "we-th"]),
        (
            {0, 1, 2, 3, 4},
            ["mon-fri", "Mon \u2013 Fri", "Mon..Fri", "monday to friday", "weekdays"],
        ),
        ({6, 0, 1, 2, 3}, ["sun-thu"]),
        ({5, 6}, ["weekend", "Weekends", "sat-sun", "Sa,Su"]),
        (set(range(7)), ["daily", "every day", "all", "mon-sun", "sun-sat"]),
    ],
)
def test_ordinary_days_are_read(days, texts):
    assert {text: parse_days(text) for text in texts} == dict.fromkeys(texts, days)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t", "ambiguous; write tue or thu"),
        ("S", "ambiguous; write sat or sun"),
        ("1", "weeks begin on different days"),
        ("1-5", "weeks begin on different days"),
        ("mon-mon", "one day or all seven"),
        ("mon-wed-fri", "not a range"),
        ("mon-", "not a range"),
        ("wensday", "did you mean wednesday"),
        ("holidays", "not a day of the week"),
        (",", "names no day"),
    ],
)
def test_a_doubtful_day_is_refused_with_the_remedy(text, cause):
    with pytest.raises(BadValue, match=cause):
        parse_days(text)


@seeded
@given(st.times().map(lambda each: each.replace(microsecond=0)))
def test_every_form_of_a_time_is_the_same_second(when):
    seconds = 3600 * when.hour + 60 * when.minute + when.second
    forms = [f"{when:{form}}" for form in ("%H:%M:%S", "%-H:%M:%S", "%I:%M:%S %p", "%-I:%M:%S%P")]
    assert {parse_time(form) for form in [*forms, time_of_day(seconds)]} == {seconds}


@seeded
@given(st.integers(0, 23), st.integers(0, 59))
def test_a_time_that_yaml_1_1_made_a_number_is_never_misread(hour, minute):
    rewritten = yaml.safe_load(f"{hour}:{minute:02}")
    if isinstance(rewritten, int):
        with pytest.raises(BadValue, match=f"{time(hour, minute):%H:%M} if a YAML tool"):
            parse_time(str(rewritten))
    else:
        assert parse_time(rewritten) == 3600 * hour + 60 * minute


@seeded
@given(st.sets(st.integers(0, 6), min_size=1), st.integers(2, 9), st.sampled_from([", ", " ", "/"]))
def test_every_form_of_some_days_is_the_same_set(days, letters, comma):
    typed = comma.join(NAMES[day][:letters] for day in days)
    assert {parse_days(form) for form in (typed, typed.upper(), day_ranges(days))} == {
        frozenset(days)
    }


@seeded
@given(st.text("0123456789:. -,apmhsunotdy\u0667", max_size=8))
def test_any_text_is_a_time_or_days_or_a_refusal(text):
    for parse, is_sound in (
        (parse_time, lambda seconds: 0 <= seconds <= 86400),
        (parse_days, lambda days: days and days <= set(range(7))),
    ):
        try:
            assert is_sound(parse(text))
        except BadValue as refusal:
            assert str(refusal).startswith(("is ", "names "))
