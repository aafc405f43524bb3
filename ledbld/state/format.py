"""Turns the saved state into bytes and back. docs/service.md describes the format."""

import json
from typing import Any, NamedTuple

from ledbld.core.counters import LARGEST_COUNT, Counts
from ledbld.core.history import HISTORY_LENGTH, Fault
from ledbld.text import plain

VERSION = 1
LARGEST_BYTES = 8 << 20


class Saved(NamedTuple):
    """One backlight's entry in the state file."""

    level: float
    ambient: bool = True
    history: tuple[Fault, ...] = ()
    chosen: bool = True
    """False if nobody has set the level, so that it follows `default_brightness`."""
    counts: Counts = Counts()


class Parsed(NamedTuple):
    """What could be made of a state file."""

    backlights: dict[str, Saved]
    damage: str = ""
    """What could not be read. The entries that could are in `backlights` all the same."""
    newer_version: int | None = None


def encode(backlights: dict[str, Saved]) -> bytes:
    """Return the file's bytes. `chosen` and `counters` are left out at their defaults."""
    entries = {name: saved._asdict() for name, saved in backlights.items()}
    for entry in entries.values():
        if entry["chosen"]:
            del entry["chosen"]
        if any(counts := entry.pop("counts")):
            entry["counters"] = counts._asdict()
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
            bad = [
                name for name, saved in decoded.items() if not (saved and _counts(entries[name]))
            ]
            damage = f"the entry for {plain(bad[0], 80)} is malformed" if bad else ""
            return Parsed({name: saved for name, saved in decoded.items() if saved}, damage)
    return Parsed({}, "it has no version or no backlights")


def decode_fault(entry: Any) -> Fault | None:
    """Return the fault that a stored list describes, or None if it is malformed."""
    match entry:
        case [str(kind), str(detail), int(start), int(end)]:
            if 0 <= start < 1 << 64 and 0 <= end < 1 << 64:
                return Fault(plain(kind), plain(detail), int(start), int(end))
    return None


def _entry(entry: Any) -> Saved | None:
    match entry:
        case {
            "level": int(level) | float(level),
            "ambient": bool(ambient),
            "history": list(faults),
        }:
            history = tuple(filter(None, map(decode_fault, faults)))
            if 0 <= level <= 100 and not isinstance(level, bool) and len(history) == len(faults):
                chosen = entry.get("chosen") is not False
                counts = _counts(entry) or Counts()
                return Saved(float(level), ambient, history[-HISTORY_LENGTH:], chosen, counts)
    return None


def _counts(entry: dict[str, Any]) -> Counts | None:
    """Return an entry's counters, or None if they are malformed. A missing one is 0."""
    counters = entry.get("counters", {})
    if not isinstance(counters, dict):
        return None
    counts = Counts(*(counters.get(name, 0) for name in Counts._fields))
    return counts if all(type(n) is int and 0 <= n <= LARGEST_COUNT for n in counts) else None
