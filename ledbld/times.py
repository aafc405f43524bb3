"""Writes a schedule's days and times in the form in which the configuration takes them."""

from collections.abc import Collection
from itertools import groupby

DAY_S = 86400
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
"""A day's number is its place here."""


def time_of_day(seconds: int) -> str:
    """Write the seconds since a midnight as 06:30 or 06:30:15. The next midnight is 24:00."""
    minutes, second = divmod(seconds - DAY_S if seconds > DAY_S else seconds, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{second:02}" if second else "")


def short_day(day: int) -> str:
    return DAYS[day][:3]


def day_ranges(days: Collection[int]) -> str:
    """Write some days as `mon-fri`, `sun-thu` or `mon, wed, thu`."""
    # Start with the first day of a run, so that no range is cut at Sunday.
    first = next((day for day in range(7) if day in days and (day - 1) % 7 not in days), 0)
    words = []
    for is_among, group in groupby((n % 7 for n in range(first, first + 7)), days.__contains__):
        if is_among:
            names = list(map(short_day, group))
            words += [f"{names[0]}-{names[-1]}"] if len(names) > 2 else names
    return ", ".join(words)
