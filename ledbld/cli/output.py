"""Formats ledblctl's numbers, tables and failures, and escapes control characters in them."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ledbld.text import plain

FOUND_A_PROBLEM = 3
"""The exit status of `fault`, `health` and `selftest` when the backlight is not well."""

_LONGEST_LINE = 2000  # an unknown backlight's error lists up to 64 names


class Answer(NamedTuple):
    """What a command has to say about one backlight."""

    lines: Sequence[str] = ()
    data: Mapping[str, Any] = {}
    """What `--json` prints in place of the lines."""
    status: int = 0
    notes: Sequence[str] = ()
    """Remarks for standard error, where they cannot disturb a script that reads the answer."""


class Failure(Exception):
    """Ends a command, with one sentence for each thing that is wrong."""

    def __init__(self, *lines: str, status: int = 1) -> None:
        super().__init__(*lines)
        self.lines = lines
        self.status = status


def say(*lines: str) -> None:
    """Print lines on standard output."""
    for line in lines:
        print(plain(line, _LONGEST_LINE))


def say_json(data: object) -> None:
    """Print one line of JSON."""
    import json  # loaded late, since a key press should not wait for it

    print(json.dumps(data))


def complain(line: str) -> None:
    """Print a line on standard error."""
    print("ledblctl:", plain(line, _LONGEST_LINE), file=sys.stderr)


def number(value: float) -> str:
    """Write a number as it was typed: 40 or 42.5, with no exponent and no rounding noise."""
    text = f"{value + 0.0:.12g}"
    if "e" in text:
        from decimal import Decimal

        return f"{Decimal(text):f}"
    return text


def percent(level: float, decimals: int = 1) -> str:
    """Round a percentage for reading, but never round a lit level down to 0%."""
    return number(round(level, decimals) or float(f"{level:.1g}")) + "%"
