"""The saved state as bytes. docs/service.md describes the format."""

import json
from typing import Any, NamedTuple

from ledbld.core.drive.faults import HISTORY_LENGTH, Fault
from ledbld.text import plain

VERSION = 1
LARGEST_BYTES = 8 << 20


class Saved(NamedTuple):
    level: float
    ambient: bool = True
    history: tuple[Fault, ...] = ()
    chosen: bool = True
    """False if the level is only `default_brightness`. Written only then."""


class Parsed(NamedTuple):
    backlights: dict[str, Saved]
    damage: str = ""
    """What could not be read. The entries that could are in `backlights` all the same."""
    newer_version: int | None = None


def encode(backlights: dict[str, Saved]) -> bytes:
    entries = {name: saved._asdict() for name, saved in backlights.items()}
    for entry in entries.values():
        if entry["chosen"]:
            del entry["chosen"]
    return json.dumps({"version": VERSION, "backlights": entries}, indent=1).encode() + b"\n"


def decode(data: bytes) -> Parsed:
    """Never raises."""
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
            bad = [name for name, saved in decoded.items() if saved is None]
            damage = f"the entry for {plain(bad[0], 80)} is malformed" if bad else ""
            return Parsed({name: saved for name, saved in decoded.items() if saved}, damage)
    return Parsed({}, "it has no version or no backlights")


def decode_fault(entry: Any) -> Fault | None:
    match entry:
        case [str(kind), str(detail), int(start), int(end)]:
            if 0 <= start < 1 << 64 and 0 <= end < 1 << 64:
                return Fault(plain(kind), plain(detail), int(start), int(end))
    return None


def _entry(entry: Any) -> Saved | None:
    match entry:
        case {"level": int(level) | float(level), "ambient": bool(ambient), "history": list(past)}:
            history = tuple(filter(None, map(decode_fault, past)))
            if 0 <= level <= 100 and not isinstance(level, bool) and len(history) == len(past):
                chosen = entry.get("chosen") is not False
                return Saved(float(level), ambient, history[-HISTORY_LENGTH:], chosen)
    return None
