"""Collects what is wrong with a file, so that one run can report all of it."""

from collections.abc import Iterable

from ledbld.text import plain

MAX_ERRORS = 100


class ConfigError(Exception):
    """The file is refused. `errors` holds one printable line for each reason."""

    def __init__(self, errors: list[str]) -> None:
        super().__init__(errors)
        self.errors = errors

    def __str__(self) -> str:
        return "\n".join(self.errors)


class Unreadable(Exception):
    """Nothing past this point of the file can be understood. Line 0 is the file as a whole."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(line, cause)
        self.line = line
        self.cause = cause


class Problems:
    def __init__(self, path: str) -> None:
        self._path = path
        self._found: dict[tuple[int, str], None] = {}  # a set that keeps its order

    def __len__(self) -> int:
        return len(self._found)

    @property
    def full(self) -> bool:
        """Whether looking for more is wasted work."""
        return len(self) > MAX_ERRORS

    def add(self, line: int, sentence: str) -> None:
        if not self.full:
            self._found[line, sentence] = None

    def raise_if_any(self) -> None:
        found = sorted(self._found, key=lambda problem: problem[0])
        if self.full:
            found[MAX_ERRORS:] = [(0, f"stopped after {MAX_ERRORS} errors; mend these first")]
        if found:
            raise ConfigError([self._format(*problem) for problem in found])

    def _format(self, line: int, sentence: str) -> str:
        place = plain(self._path) + (f":{line}" if line else "")
        return f"{place}: {plain(sentence)}"


def clip(text: str) -> str:
    """A word from the file, short enough to leave room for the cause."""
    return plain(text[:71], 70) if text else '""'


def listed(names: Iterable[str], conjunction: str = "and") -> str:
    *others, last = list(names) or ["nothing"]
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def nearest(word: str, names: Iterable[str], likeness: float = 0.6) -> str | None:
    """The name that was most likely meant, if any is alike enough."""
    from difflib import get_close_matches

    folded = {name.casefold(): name for name in names}
    word = word[:70].casefold()
    # difflib rates two swapped letters of a short word as no likeness at all.
    matches = [name for name in folded if sorted(name) == sorted(word)]
    matches = get_close_matches(word, matches or list(folded), 1, 0 if matches else likeness)
    return folded[matches[0]] if matches else None
