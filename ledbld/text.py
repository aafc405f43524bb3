"""Makes text from outside safe to show, as a line or as a table."""

from collections.abc import Sequence


def plain(text: str, limit: int = 500) -> str:
    """Return the text as one line of at most `limit` characters, escaping control characters."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[: limit + 1])
    return text if len(text) <= limit else text[: limit - 3] + "..."


def table(rows: Sequence[Sequence[str]], indent: str = "") -> list[str]:
    """Align rows of equal length in columns."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
