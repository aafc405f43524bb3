"""Collects what is wrong with a configuration, so that one run can report all of it."""

from collections.abc import Iterable
from typing import NamedTuple

from ledbld.text import plain

MAX_ERRORS = 100


class File(NamedTuple):
    """One file of a configuration: the main file, or a drop-in."""

    order: int
    """The main file is 0, and the drop-ins follow in the order in which they are read."""
    path: str
    is_alone: bool = True
    """Whether the configuration has no other file."""

    def line(self, number: int = 0) -> "Line":
        return Line(self, number)


class Line(NamedTuple):
    """A line in a configuration file. Number 0 stands for the file as a whole."""

    file: File
    number: int

    def __str__(self) -> str:
        """Return what follows the word "line" when one message points to another line."""
        return str(self.number) if self.file.is_alone else f"{self.number} of {self.file.path}"


class ConfigError(Exception):
    """The configuration is refused. `errors` holds one printable line for each reason."""

    def __init__(self, errors: list[str]) -> None:
        super().__init__(errors)
        self.errors = errors

    def __str__(self) -> str:
        return "\n".join(self.errors)


class Unreadable(Exception):
    """A problem after which the rest of the file cannot be understood."""

    def __init__(self, line: Line, cause: str) -> None:
        super().__init__(line, cause)
        self.line = line
        self.cause = cause


class Problems:
    """The errors found so far in the configuration whose main file is at `path`."""

    def __init__(self, path: str) -> None:
        self._whole = File(0, path).line()
        self._found: dict[tuple[Line, str], None] = {}  # a set that keeps its order

    def __len__(self) -> int:
        return len(self._found)

    @property
    def full(self) -> bool:
        """Whether more errors have been found than will be printed, so that readers can stop."""
        return len(self) > MAX_ERRORS

    def add(self, line: Line, sentence: str) -> None:
        if not self.full:
            self._found[line, sentence] = None

    def raise_if_any(self) -> None:
        """Raise ConfigError with the errors in the order of their files and lines."""
        found = sorted(self._found, key=lambda problem: problem[0])
        if self.full:
            found[MAX_ERRORS:] = [
                (self._whole, f"stopped after {MAX_ERRORS} errors; mend these first")
            ]
        if found:
            raise ConfigError([_format(*problem) for problem in found])


def _format(line: Line, sentence: str) -> str:
    place = plain(line.file.path) + (f":{line.number}" if line.number else "")
    return f"{place}: {plain(sentence)}"


def clip(text: str) -> str:
    """Shorten a word from the file, so that a message still has room for its cause."""
    return plain(text[:71], 70) if text else '""'


def listed(names: Iterable[str], conjunction: str = "and") -> str:
    """Join names as a sentence does: "a, b and c"."""
    *others, last = list(names) or ["nothing"]
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def nearest(word: str, names: Iterable[str], likeness: float = 0.6) -> str | None:
    """Return the name that a misspelt word most likely means, or None if none is alike enough."""
    from difflib import get_close_matches

    folded = {name.casefold(): name for name in names}
    word = word[:70].casefold()
    # difflib rates two swapped letters of a short word as no likeness at all.
    matches = [name for name in folded if sorted(name) == sorted(word)]
    matches = get_close_matches(word, matches or list(folded), 1, 0 if matches else likeness)
    return folded[matches[0]] if matches else None
