"""Reads typed values from one mapping of the configuration.

`Section` implements `ledbld.api.Options`, which documents its first group of methods. The methods
for pins, buses and channels are added in connections.py.
"""

from collections.abc import Callable, Sequence
from typing import Self, TypeVar

from ledbld.api import Unit
from ledbld.config.claims import Claim
from ledbld.config.nodes import Node
from ledbld.config.problems import Line, Problems, clip, listed, nearest
from ledbld.config.quantity import BadValue, parse_integer, parse_quantity, within
from ledbld.text import plain

T = TypeVar("T")

MAX_DEVICES = 64
_TRUE = ("true", "on", "yes")
_FALSE = ("false", "off", "no")

_Group = int | tuple[int, ...]
"""A lone number stays a number, so a flat list is stored as `integers` would store it."""


class Findings:
    """The errors, warnings and claims on devices that one backlight's sections produce."""

    def __init__(self, name: str, problems: Problems) -> None:
        self.name = name
        self.problems = problems
        self.claims: list[Claim] = []
        self.kernel_light: str | None = None
        self.warnings: list[str] = []
        self.objections: list[tuple[Line, str]] = []
        """Errors from `Options.error`. They are reported later, and only if `mode` was valid."""

    def report(self, line: Line, sentence: str) -> None:
        self.problems.add(line, f"{clip(self.name)}: {sentence}" if self.name else sentence)


class Section:
    """One mapping of the configuration, with a record of which keys have been read.

    A bad value never raises. Its error is recorded and a stand-in value is returned, so that
    reading goes on and one run reports every error.
    """

    def __init__(
        self, node: Node, findings: Findings, prefix: str = "", device: int | None = None
    ) -> None:
        self.findings = findings
        self.prefix = prefix
        self.device = device
        self.line = node.line
        self.given = node.value if isinstance(node.value, dict) else {}
        self.malformed = node.value is not None and not isinstance(node.value, dict)
        self.known: dict[str, bool] = {}
        """Each key that was asked about, and whether it was also read."""
        self.missing: dict[str, str] = {}
        """Absent required keys, with a hint each. They are reported later, if not just misspelt."""
        self.values: dict[str, object] = {}
        self.choices_made: dict[str, str] = {}
        """The result of each call to `choice`. Unlike `values`, this includes defaults."""
        self.children: dict[str, list[Self]] = {}
        self.refused: set[str] = set()
        """The keys for which a stand-in was returned."""
        self._objected: set[str] = set()

    def has(self, key: str) -> bool:
        section, key = self._locate(key)
        section.known.setdefault(key, False)
        return key in section.given

    def is_off(self, key: str) -> bool:
        if not self.has(key) or self.word(key) not in _FALSE:
            return False
        self.known[key] = True
        self.values[key] = None
        return True

    def keys(self) -> Sequence[str]:
        return tuple(self.given)

    def quantity(
        self,
        key: str,
        unit: Unit,
        *,
        low: float,
        high: float,
        default: float | None = None,
        owner: str = "",
    ) -> float:
        def convert(node: Node) -> float:
            value = parsed(node, lambda text: parse_quantity(text, unit))
            return within(value, unit, low, high, owner)

        return self.read(key, convert, default, stand_in=low if low > 0 else min(high, 1.0))

    def integer(self, key: str, *, low: int, high: int, default: int | None = None) -> int:
        return self.read(key, lambda node: _integer(node, low, high), default, stand_in=low)

    def integers(
        self, key: str, *, low: int, high: int, default: Sequence[int] | None = None
    ) -> Sequence[int]:
        def convert(node: Node) -> Sequence[int]:
            return self._each(key, _items(node, low, high), lambda item: _integer(item, low, high))

        return self.read(key, convert, default, stand_in=(low,))

    def integer_groups(
        self, key: str, *, low: int, high: int, default: Sequence[int]
    ) -> Sequence[Sequence[int]]:
        def convert(node: Node) -> Sequence[_Group]:
            seen: set[int] = set()
            items = _items(node, low, high)
            return self._each(key, items, lambda item: _group(item, low, high, seen))

        groups: Sequence[_Group] = self.read(key, convert, tuple(default), stand_in=(low,))
        return [(group,) if isinstance(group, int) else group for group in groups]

    def flag(self, key: str, *, default: bool) -> bool:
        def convert(node: Node) -> bool:
            word = _text(node)
            if word.casefold() not in (*_TRUE, *_FALSE):
                raise BadValue(f"{clip(word)} is neither true nor false")
            return word.casefold() in _TRUE

        return self.read(key, convert, default, stand_in=default)

    def text(self, key: str, *, default: str | None = None) -> str:
        return self.read(key, _text, default, stand_in="?")

    def choice(self, key: str, names: Sequence[str], *, default: str | None = None) -> str:
        hint = f"give {listed(names, 'or')}"
        name = self.read(key, lambda node: _choice(node, names), default, names[0], hint)
        self.choices_made[key] = name
        return name

    def choices(self, key: str, names: Sequence[str]) -> Sequence[str]:
        def convert(node: Node) -> Sequence[str]:
            items = node.value if isinstance(node.value, list) else [node]
            return self._each(key, items, lambda item: _choice(item, names))

        return self.read(key, convert, (), stand_in=())

    def section(self, key: str) -> Self:
        if not self.children.get(key):
            node = self._take(key) or Node(self.line, None)
            self.children[key] = [self._child(key, node, self.device)]
        return self.children[key][0]

    def devices(self) -> Sequence[Self]:
        if "devices" not in self.children:
            self.children["devices"] = []
            node = self._take("devices")
            if node and isinstance(node.value, list) and 0 < len(node.value) <= MAX_DEVICES:
                self.children["devices"] = [
                    self._child(f"devices[{index}]", item, index)
                    for index, item in enumerate(node.value)
                ]
            elif node:
                cause = f"must be a list of 1 to {MAX_DEVICES} entries, each starting with a dash"
                self.refuse("devices", cause)
        return tuple(self.children["devices"])

    def valid(self, *keys: str) -> bool:
        return all(section._is_valid(key) for section, key in map(self._locate, keys))

    def error(self, key: str, cause: str) -> None:
        section, key = self._locate(key)
        section.known[key] = True
        if key not in section.refused:  # otherwise the plugin is objecting to a stand-in
            section._objected.add(key)
            self.findings.objections.append((section.line_of(key), f"{section.label(key)} {cause}"))

    def warn(self, sentence: str) -> None:
        if (sentence := plain(sentence)) not in self.findings.warnings:
            self.findings.warnings.append(sentence)

    # The methods below are for the loader. They are not part of `Options`.

    def read(
        self,
        key: str,
        convert: Callable[[Node], T],
        default: T | None,
        stand_in: T,
        hint: str = "",
    ) -> T:
        """Return a key's converted value, or its default. With no default, the key is required.

        `convert` raises BadValue to refuse a value. `hint` tells the user how to add the key.
        """
        node = self._take(key)
        if node is None and default is None:
            self.require(key, hint)
        elif node is not None and key not in self.refused:
            try:
                value = convert(node)
            except BadValue as error:
                self.refuse(key, str(error))
            else:
                if key not in self.refused:
                    self.values[key] = value
                    return value
        return stand_in if default is None else default

    def set_aside(self, key: str) -> Self | None:
        """Accept a key without looking at its value, and return a section that holds only it.

        Whoever reads that section later gets the same errors, with the same lines.
        """
        node = self._take(key)
        if node is None:
            return None
        return type(self)(node._replace(value={key: node}), self.findings, self.prefix)

    def entries(self, key: str) -> Sequence[Self]:
        """Return a section for each item of a key that is known to hold a list."""
        node = self._take(key)
        items = node.value if node and isinstance(node.value, list) else []
        entries = [self._child(f"{key}[{n}]", item, self.device) for n, item in enumerate(items)]
        if entries:
            self.children[key] = entries
        return entries

    def require(self, key: str, hint: str) -> None:
        """Record that a required key is absent."""
        self.known[key] = True
        self.refused.add(key)
        self.missing[key] = hint

    def refuse(self, key: str, cause: str, line: Line | None = None) -> None:
        """Report an error in a known key, and mark its value as unusable."""
        self.known[key] = True
        self.refused.add(key)
        self.report(key, cause, line)

    def report(self, key: str, cause: str, line: Line | None = None) -> None:
        self.findings.report(line or self.line_of(key), f"{self.label(key)} {cause}")

    def was_read(self, key: str) -> bool:
        return self.known.get(key, False)

    def is_mapping(self, key: str) -> bool:
        return self.has(key) and isinstance(self.given[key].value, dict)

    def word(self, key: str) -> str:
        """Return a key's text in lower case, or "" if it has none, without marking it as read."""
        node = self.given.get(key)
        return node.value.casefold() if node and isinstance(node.value, str) else ""

    def label(self, key: str) -> str:
        return self.prefix + clip(key)

    def line_of(self, key: str) -> Line:
        return self.given[key].line if key in self.given else self.line

    @property
    def sound(self) -> bool:
        """Whether this section and those below it have been read without any error."""
        return not (self.malformed or self.refused or self._objected) and all(
            child.sound for children in self.children.values() for child in children
        )

    def as_dict(self) -> dict[str, object]:
        """Return the values that were read, in a form that spelling and order do not affect."""
        values = dict(self.values)
        for key, children in self.children.items():
            nested = tuple(child.as_dict() for child in children)
            if key == "devices" and nested:
                values[key] = nested
            elif any(nested):
                values.setdefault(key, nested[0])
        return dict(sorted(values.items()))

    def _take(self, key: str) -> Node | None:
        self.known[key] = True
        return self.given.get(key)

    def _child(self, name: str, node: Node, device: int | None) -> Self:
        child = type(self)(node, self.findings, f"{self.label(name)}.", device)
        if child.malformed:
            self.refuse(name, "must be a mapping, written {key: value} or indented", node.line)
        child.malformed |= self.malformed
        return child

    def _locate(self, key: str) -> tuple["Section", str]:
        """Return the section that holds a dotted key such as `pins.en`, and the key within it."""
        head, dot, rest = key.partition(".")
        if dot and key not in self.given and (head == "pins" or self.children.get(head)):
            return self.section(head)._locate(rest)
        return self, key

    def _is_valid(self, key: str) -> bool:
        if self.malformed or key in self.refused or key in self._objected:
            return False
        return all(child.sound for child in self.children.get(key, ()))

    def _each(self, key: str, items: list[Node], convert: Callable[[Node], T]) -> tuple[T, ...]:
        values: dict[T, None] = {}
        for item in items:
            try:
                value = convert(item)
                if value in values:
                    raise BadValue(f"lists {value} twice")
                values[value] = None
            except BadValue as error:
                self.refuse(key, str(error), item.line)
            if self.findings.problems.full:
                break
        return tuple(values)


def _text(node: Node) -> str:
    if isinstance(node.value, list | dict):
        kind = "list" if isinstance(node.value, list) else "mapping"
        raise BadValue(f"must be a single value, not a {kind}")
    if not node.value:
        raise BadValue("has no value; give it one, or remove the key")
    if not node.value.isprintable() or len(node.value) > 255:
        raise BadValue(f"{clip(node.value)} must be one printable line of at most 255 characters")
    return node.value


def parsed(node: Node, parse: Callable[[str], T]) -> T:
    """Parse a node's text, and put that text at the start of any BadValue's message."""
    text = _text(node)
    try:
        return parse(text)
    except BadValue as error:
        raise BadValue(f"{clip(text)} {error}") from None


def _integer(node: Node, low: int, high: int) -> int:
    value = parsed(node, parse_integer)
    if not low <= value <= high:
        side = "below" if value < low else "above"
        raise BadValue(f"{value} is {side} the range of {low} to {high}")
    return value


def _items(node: Node, low: int, high: int) -> list[Node]:
    """Return the items of a list that is meant to hold numbers from `low` to `high`."""
    if not isinstance(node.value, list) or not node.value:
        raise BadValue(f"must be a list of at least one number, such as [{low}, {high}]")
    return node.value


def _group(node: Node, low: int, high: int, seen: set[int]) -> _Group:
    """Read a number or a list of numbers that are not yet in `seen`, and add them to it."""
    if node.value == []:
        raise BadValue(f"has an empty list; remove it, or fill it as in [{low}, {low + 1}]")
    numbers = []
    for member in node.value if isinstance(node.value, list) else [node]:
        number = _integer(member, low, high)
        if number in seen:
            raise BadValue(f"lists {number} twice")
        seen.add(number)
        numbers.append(number)
    return tuple(sorted(numbers)) if len(numbers) > 1 else numbers[0]


def _choice(node: Node, names: Sequence[str]) -> str:
    text = _text(node)
    word = text.casefold().replace("_", "-")
    spellings = _TRUE if word in _TRUE else _FALSE if word in _FALSE else ()
    for wanted in (word, *spellings):
        for name in names:
            if name.casefold().replace("_", "-") == wanted:
                return name
    guess = nearest(text, names)
    advice = f"; did you mean {guess}?" if guess else ""
    raise BadValue(f"{clip(text)} is not one of {listed(names, 'or')}{advice}")
