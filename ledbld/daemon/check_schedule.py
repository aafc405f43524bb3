"""Lays out a schedule's week for `--check`, and finds the mistakes that only the week shows."""

from collections.abc import Sequence

from ledbld.api import Unit
from ledbld.config.quantity import show
from ledbld.core import timetable
from ledbld.settings import Window
from ledbld.times import DAY_S, day_ranges, time_of_day

_Row = tuple[str, ...]


def schedule_table(windows: Sequence[Window], _panel: object) -> list[Sequence[str]]:
    """Give each day from midnight to midnight. Days that are alike share their rows."""
    days: list[list[_Row]] = [[] for _ in range(7)]
    for start, end, window in timetable.week(windows):
        times = time_of_day(start % DAY_S), time_of_day(start % DAY_S + end - start)
        days[timetable.weekday(start)].append((*times, *_effects(window)))
    table: list[Sequence[str]] = [["days", "from", "to", "screen", "highest level"]]
    for day, rows in enumerate(days):
        if days.index(rows) == day:
            label = day_ranges([other for other in range(7) if days[other] == rows])
            table += [[label, *rows[0]], *(["", *row] for row in rows[1:])]
    return table


def schedule_warnings(windows: Sequence[Window]) -> list[str]:
    applied = [stretch.window for stretch in timetable.week(windows)]
    warnings = [
        f"schedule[{index}], {day_ranges(window.days)} from {time_of_day(window.start_s)} to "
        f"{time_of_day(window.end_s)}, can never apply, since earlier windows cover all of it; "
        "move it up the list, or remove it"
        for index, window in enumerate(windows)
        if not any(window is each for each in applied)
    ]
    if all(window and window.is_dark for window in applied):
        wakes = any(window and window.screen == "blank" for window in applied)
        warnings.append(
            f"the schedule keeps the panel dark all week{', unless it is woken' * wakes}; "
            "check each window's days, from and to"
        )
    return warnings


def _effects(window: Window | None) -> _Row:
    if window is None:
        return "as usual", "100"
    screens = {
        None: "as usual",
        "off": "off",
        "blank": f"blank, wakes for {show(window.wake_for_s, Unit.SECOND)}",
        "on": "on",
    }
    cap = f"{window.max_level:g}" if window.max_level else "dimmest"
    return screens[window.screen], "" if window.screen == "off" else cap
