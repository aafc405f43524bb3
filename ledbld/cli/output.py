"""How ledblctl words numbers, tables and failures. Daemon text is made plain here."""

import sys
from collections.abc import Sequence

from ledbld.text import plain

_LONGEST_LINE = 2000  # an unknown backlight's error lists up to 64 names


class Failure(Exception):
    """Ends a command, with one sentence for each thing that is wrong."""

    def __init__(self, *lines: str, status: int = 1) -> None:
        super().__init__(*lines)
        self.lines = lines
        self.status = status


def say(line: str) -> None:
    print(plain(line, _LONGEST_LINE))


def complain(line: str) -> None:
    print("ledblctl:", plain(line, _LONGEST_LINE), file=sys.stderr)


def say_table(rows: Sequence[Sequence[str]], indent: str = "") -> None:
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say(indent + "  ".join(map(str.ljust, row, widths)).rstrip())


def number(value: float) -> str:
    """As it was typed: 40 or 42.5, with no exponent and no binary rounding noise."""
    text = f"{value + 0.0:.12g}"
    if "e" in text:
        from decimal import Decimal

        return f"{Decimal(text):f}"
    return text


def percent(level: float, decimals: int = 1) -> str:
    """Rounded for reading, but a lit level never reads as 0%."""
    return number(round(level, decimals) or float(f"{level:.1g}")) + "%"
