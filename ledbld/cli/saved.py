"""Describes a state file for the report, when there is no daemon to ask."""

import json
from collections.abc import Iterator

from ledbld.cli import events
from ledbld.state.format import decode


def saved_events(data: bytes) -> Iterator[tuple[str, list[str]]]:
    """Yield a heading and its lines for each backlight that can be read from the file."""
    for name, saved in decode(data).backlights.items():
        lines = events.describe(events.in_order((each[:4] for each in saved.events), saved.history))
        if saved.failed_test:
            lines.append(f"the last self-test failed: {saved.failed_test}")
        yield f"Saved events of {name}", lines


def without_events(data: bytes) -> bytes:
    """Return the file without the lists that `saved_events` shows. A damaged one stays whole."""
    parsed = decode(data)
    if parsed.damage or not parsed.backlights:
        return data
    document = json.loads(data)
    for entry in document["backlights"].values():
        del entry["history"]
        entry.pop("events", None)
    return json.dumps(document, indent=1).encode()
