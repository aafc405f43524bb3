"""The command events, which lists all that has happened to a backlight."""

import heapq
from collections.abc import Iterable, Sequence
from typing import Any

from ledbld.cli.arguments import Request
from ledbld.cli.client import BACKLIGHT, Client, TooOld
from ledbld.cli.faults import local_time
from ledbld.cli.output import Answer
from ledbld.text import table

Entry = Sequence[Any]
"""An event or a fault: its kind, its sentence, its start and its end."""

_KEYS = ("kind", "sentence", "start", "end")
_CLOCK_IS_SET_FROM_US = 1_704_067_200_000_000  # 2024


async def events(_request: Request, client: Client) -> Answer:
    """Give the events and the faults together. A daemon of 1.2.0 or before has only faults."""
    name = (await client.read(BACKLIGHT))["Name"]
    (faults,) = await client.call(BACKLIGHT, "GetFaultHistory")
    notes = []
    try:
        (others,) = await client.call(BACKLIGHT, "GetEvents")
    except TooOld as failure:
        others, notes = [], [f"only faults are listed, since {failure}"]
    entries = in_order(others, faults)
    data = {"name": name, "events": [dict(zip(_KEYS, each, strict=True)) for each in entries]}
    return Answer(describe(entries), data, notes=notes)


def in_order(others: Iterable[Entry], faults: Iterable[Entry]) -> list[Entry]:
    """Merge the two lists by time. Each keeps its own order, which a wrong clock cannot upset."""
    return list(heapq.merge(others, faults, key=lambda entry: entry[2]))


def describe(entries: Sequence[Entry]) -> list[str]:
    """Return a table of the entries, with their dates in local time."""
    rows = [
        (local_time(start_us), _end(start_us, end_us), kind, sentence)
        for kind, sentence, start_us, end_us in entries
    ]
    if not rows:
        return ["no events recorded"]
    lines = table([("START", "END", "EVENT", "DETAIL"), *rows])
    if any(entry[2] < _CLOCK_IS_SET_FROM_US for entry in entries):
        lines.append("a date before 2024 is wrong: the clock had not been set")
    return lines


def _end(start_us: int, end_us: int) -> str:
    return "active" if not end_us else "-" if end_us == start_us else local_time(end_us)
