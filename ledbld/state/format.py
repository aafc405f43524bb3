"""Turns the saved state into bytes and back. See docs/development/state.md."""

import json
from typing import Any, NamedTuple

from ledbld.core.counters import LARGEST_COUNT, Counts
from ledbld.core.events import LONGEST_SENTENCE, Event, latest
from ledbld.core.history import HISTORY_LENGTH, Fault
from ledbld.text import plain

VERSION = 1
LARGEST_BYTES = 8 << 20
_HOTTEST_CELSIUS = 1 << 32  # a broken sensor can read anything


class Saved(NamedTuple):
    """One backlight's entry in the state file."""

    level: float
    ambient: bool = True
    history: tuple[Fault, ...] = ()
    chosen: bool = True
    """False if nobody has set the level, so that it follows `default_brightness`."""
    counts: Counts = Counts()
    events: tuple[Event, ...] = ()
    failed_test: str = ""
    """What the last self-test found wrong. It is apart from the events, so as to outlast them."""


class Parsed(NamedTuple):
    """What could be made of a state file."""

    backlights: dict[str, Saved]
    damage: str = ""
    """What could not be read. The entries that could are in `backlights` all the same."""
    newer_version: int | None = None


def encode(backlights: dict[str, Saved]) -> bytes:
    """Return the file's bytes. The keys that 1.0.0 lacked are left out at their defaults."""
    entries = {name: saved._asdict() for name, saved in backlights.items()}
    for entry in entries.values():
        if entry["chosen"]:
            del entry["chosen"]
        if any(counts := entry.pop("counts")):
            entry["counters"] = counts._asdict()
        if failed_test := entry.pop("failed_test"):
            entry["failed_test"] = failed_test
        if events := entry.pop("events"):
            entry["events"] = [event[:4] if event.celsius is None else event for event in events]
    return json.dumps({"version": VERSION, "backlights": entries}, indent=1).encode() + b"\n"


def decode(data: bytes) -> Parsed:
    """Read as much as can be read. Bad data is reported in the result, and never raises."""
    if len(data) > LARGEST_BYTES:
        return Parsed({}, "it is too large")
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        return Parsed({}, "it is not valid JSON")
    match document:
        case {"version": int(version)} if version > VERSION:
            return Parsed({}, newer_version=version)
        case {"version": 1, "backlights": dict(entries)}:
            decoded = {name: _entry(entry) for name, entry in entries.items()}
            bad = [name for name, (_, is_whole) in decoded.items() if not is_whole]
            damage = f"the entry for {plain(bad[0], 80)} is malformed" if bad else ""
            return Parsed({name: saved for name, (saved, _) in decoded.items() if saved}, damage)
    return Parsed({}, "it has no version or no backlights")


def decode_fault(entry: Any) -> Fault | None:
    """Return the fault that a stored list describes, or None if it is malformed."""
    match entry:
        case [str(kind), str(detail), int(start), int(end)]:
            if 0 <= start < 1 << 64 and 0 <= end < 1 << 64:
                return Fault(plain(kind), plain(detail), int(start), int(end))
    return None


def _entry(entry: Any) -> tuple[Saved | None, bool]:
    """Return what can be read of an entry, and whether that is all of it.

    Damage to the counters, an event or the self-test's result costs only that part.
    """
    if (saved := _essentials(entry)) is None:
        return None, False
    counts, listed, failed = _counts(entry), entry.get("events", []), entry.get("failed_test", "")
    events = list(map(_event, listed)) if isinstance(listed, list) else [None]
    saved = saved._replace(
        counts=counts or Counts(),
        events=latest(filter(None, events)),
        failed_test=plain(failed, LONGEST_SENTENCE) if isinstance(failed, str) else "",
    )
    return saved, counts is not None and all(events) and isinstance(failed, str)


def _event(entry: Any) -> Event | None:
    match entry:
        case [_, _, _, _, peak] if type(peak) is not int or abs(peak) > _HOTTEST_CELSIUS:
            return None
        case [_, _, _, _] | [_, _, _, _, _] if fault := decode_fault(entry[:4]):
            kind, sentence, start_us, end_us = fault
            sentence = plain(sentence, LONGEST_SENTENCE)
            return Event(plain(kind, 40), sentence, start_us, end_us, *entry[4:])
    return None


def _essentials(entry: Any) -> Saved | None:
    match entry:
        case {
            "level": int(level) | float(level),
            "ambient": bool(ambient),
            "history": list(faults),
        }:
            history = tuple(filter(None, map(decode_fault, faults)))
            if 0 <= level <= 100 and not isinstance(level, bool) and len(history) == len(faults):
                chosen = entry.get("chosen") is not False
                return Saved(float(level), ambient, history[-HISTORY_LENGTH:], chosen)
    return None


def _counts(entry: dict[str, Any]) -> Counts | None:
    """Return an entry's counters, or None if they are malformed. A missing one is 0."""
    counters = entry.get("counters", {})
    if not isinstance(counters, dict):
        return None
    counts = Counts(*(counters.get(name, 0) for name in Counts._fields))
    return counts if all(type(n) is int and 0 <= n <= LARGEST_COUNT for n in counts) else None
