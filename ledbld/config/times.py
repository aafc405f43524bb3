"""Parses times of day and days of the week as people type them, and refuses the ambiguous."""

import re

from ledbld.config.problems import nearest
from ledbld.config.quantity import BadValue, is_digits
from ledbld.times import DAY_S, DAYS, time_of_day

_NAMED_TIMES = {"midnight": 0, "noon": DAY_S // 2, "midday": DAY_S // 2}
_TIME = re.compile(
    r"(?P<hour>[0-9]{1,2})(?:(?P<mark>[:.h])(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2}))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|(?P<unit>h))?"
)
_EVERY_DAY = frozenset(range(7))
_NAMED_DAYS = {
    "weekday": frozenset(range(5)),
    "weekend": frozenset({5, 6}),
    "daily": _EVERY_DAY,
    "everyday": _EVERY_DAY,
    "all": _EVERY_DAY,
}
_RANGE_MARK = re.compile(r" ?(?:[-\u2010-\u2015]|\.\.| to ) ?")


def parse_time(text: str) -> int:
    """Return the seconds since midnight, from 0 up to and including a whole day."""
    text = " ".join(text.casefold().split())
    if text in _NAMED_TIMES:
        return _NAMED_TIMES[text]
    if is_digits(text):
        raise BadValue(f"is ambiguous with no colon; {_readings_of(text)}")
    match = _TIME.fullmatch(text)
    if not match:
        raise BadValue("is not a time of day, such as 6:30, 22:30:15 or 11pm")
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if minute > 59 or second > 59:
        raise BadValue("is not a time of day; minutes and seconds go from 00 to 59")
    if match["half"]:
        if not 1 <= hour <= 12:
            raise BadValue("is not a time of day; with am or pm, the hours go from 1 to 12")
        hour = hour % 12 + 12 * (match["half"] == "p")
    elif match["mark"] == "." and minute:
        raise BadValue(
            f"is ambiguous, since it may be a decimal number of hours; write {hour}:{minute:02}"
        )
    if (seconds := 3600 * hour + 60 * minute + second) > DAY_S:
        raise BadValue(
            "is past 24:00; give the time on the next day, as in {from: 22:00, to: 1:00}"
        )
    return seconds


def _readings_of(digits: str) -> str:
    """Advise on a bare number: a time with no colon, or one that a YAML 1.1 tool has rewritten."""
    number, times = int(digits[:9]), []
    hour, minute = divmod(number, 100) if len(digits) > 2 else (number, 0)
    if minute < 60 and 60 * hour + minute <= 24 * 60:
        times.append(time_of_day(3600 * hour + 60 * minute))
    if number >= 60 and digits[0] != "0" and number <= DAY_S:
        times.append(time_of_day(60 * number if number <= 24 * 60 else number))
        times[-1] += " if a YAML tool has turned that into a number in base 60"
    return f"write {', or '.join(times) or 'a time such as 22:30'}"


def parse_days(text: str) -> frozenset[int]:
    """Return the days that a name, a range, or several of them stand for. Monday is 0."""
    text = " ".join(text.casefold().split()).replace("every day", "everyday")
    parts = re.split(r"(?:[ ,;/&+]|\band\b)+", _RANGE_MARK.sub("-", text))
    days = frozenset[int]().union(*map(_parse_range, filter(None, parts)))
    if not days:
        raise BadValue("names no day; write one such as mon, or a range such as mon-fri")
    return days


def _parse_range(text: str) -> frozenset[int]:
    if named := _NAMED_DAYS.get(text.removesuffix("s")):
        return named
    ends = text.split("-")
    if len(ends) > 2 or not all(ends):
        raise BadValue("is not a range of days, such as mon-fri")
    first, last = _parse_day(ends[0]), _parse_day(ends[-1])
    if len(ends) == 2 and first == last:
        raise BadValue("is ambiguous, since it may be one day or all seven; write one, or mon-sun")
    return frozenset((first + step) % 7 for step in range((last - first) % 7 + 1))


def _parse_day(word: str) -> int:
    word = word.removesuffix(".")
    if is_digits(word):
        raise BadValue(
            "is ambiguous, since weeks begin on different days; write mon, tue and so on"
        )
    # A last s may be a plural's, as in mondays and weds.
    stem = word.removesuffix("s") if len(word) > 3 else word
    matches = [day for day, name in enumerate(DAYS) if stem and name.startswith(stem)]
    if len(matches) > 1:
        raise BadValue(f"is ambiguous; write {' or '.join(DAYS[day][:3] for day in matches)}")
    if not matches:
        guess = nearest(word, [*DAYS, *(name[:3] for name in DAYS)])
        advice = f"did you mean {guess}?" if guess else "write mon, tue, wed, thu, fri, sat or sun"
        raise BadValue(f"is not a day of the week; {advice}")
    return matches[0]
