"""Reads the key `schedule`, a list of windows."""

from typing import Literal, cast

from ledbld.config.behaviour import HOUR_S, read_percent, read_time
from ledbld.config.nodes import Node
from ledbld.config.problems import nearest
from ledbld.config.quantity import BadValue
from ledbld.config.section import Section, parsed
from ledbld.config.times import parse_days, parse_time
from ledbld.settings import Window
from ledbld.times import DAY_S, time_of_day

MAX_WINDOWS = 32


def read_schedule(options: Section) -> tuple[Window, ...]:
    if options.is_off("schedule"):
        return ()
    entries = options.given["schedule"].value
    if not isinstance(entries, list):
        example = "- {from: 22:00, to: 6:00, screen: blank}"
        options.refuse("schedule", f"must be off or a list of windows, each as in {example}")
        return ()
    if len(entries) > MAX_WINDOWS:
        cause = f"has {len(entries)} windows, above the limit of {MAX_WINDOWS}; join some by days"
        options.refuse("schedule", cause, entries[MAX_WINDOWS].line)
        return ()
    return tuple(map(_window, options.entries("schedule")))


def _window(entry: Section) -> Window:
    usual = Window()
    screen = entry.choice("screen", ("off", "blank", "on"), default="")
    window = Window(
        entry.read("days", lambda node: _days(entry, node), usual.days, usual.days),
        *_span(entry),
        screen=cast('Literal["off", "blank", "on"] | None', screen or None),
        wake_for_s=read_time(entry, "wake_for", 0.1, 24 * HOUR_S, usual.wake_for_s),
        max_level=read_percent(entry, "max_level", usual.max_level),
    )
    if not (entry.has("screen") or entry.has("max_level")):
        hint = "a window needs screen (off, blank or on), max_level or both"
        # If that key is only misspelt, the error for the spelling replaces this one.
        is_cap_meant = any(nearest(key, ["max_level"]) for key in entry.given)
        entry.require("max_level" if is_cap_meant else "screen", hint)
    elif entry.has("wake_for") and entry.valid("screen", "wake_for") and screen != "blank":
        entry.refuse("wake_for", "needs screen: blank; set that, or remove the key")
    return window


def _days(entry: Section, node: Node) -> frozenset[int]:
    if node.value == []:
        raise BadValue("is empty, so the window would never start; for every day, remove the key")
    days: frozenset[int] = frozenset()
    for item in node.value if isinstance(node.value, list) else [node]:
        try:
            days |= parsed(item, parse_days)
        except BadValue as error:
            entry.refuse("days", str(error), item.line)
    return days


def _span(entry: Section) -> tuple[int, int]:
    """Return a window's start and end, counted from the midnight before it."""
    start_s, end_s = (
        entry.read(key, lambda node: parsed(node, parse_time), default, default)
        for key, default in (("from", 0), ("to", DAY_S))
    )
    if end_s < start_s:
        end_s += DAY_S
    if start_s == end_s and entry.valid("from", "to"):
        entry.refuse(
            "to" if entry.has("to") else "from",
            f"is ambiguous, since a window from {time_of_day(start_s)} to the same time may be "
            "empty or a whole day; for the whole day, leave out from and to",
        )
    return start_s, end_s
