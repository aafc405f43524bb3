"""Builds a tree of untyped text from YAML, with line numbers and within fixed limits.

PyYAML only tokenizes. Its own typing would read `076` as 62 and `off` as false, and its composer
recurses without bound and lets a later key replace an earlier one in silence.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import yaml

from ledbld.config.problems import File, Line, Problems, Unreadable, clip
from ledbld.config.source import UNDECODED

MAX_DEPTH = 16
MAX_VALUES = 50_000
"""The most keys and values in all the files, counting each alias as all that it stands for."""

_TOO_DEEP = f"the nesting is deeper than the limit of {MAX_DEPTH} levels"
_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_PLAIN_TAGS = ("str", "int", "float", "bool", "null", "map", "seq", "merge")
_QUOTE_A_PATTERN = "a pattern that begins with * needs quotes"
_CURLY_QUOTES = "\u2018\u2019\u201c\u201d\u201e"


class Node(NamedTuple):
    """A value in a file: text, a list, a mapping, or None where the file gives none."""

    line: Line
    """Where the value starts. For a value in a mapping, this is the line of its key."""
    value: "str | list[Node] | dict[str, Node] | None"


class Tree(NamedTuple):
    """The contents of one file."""

    root: Node
    templates: frozenset[str]
    """The top-level keys that hold an anchor which an alias uses."""


def parse(texts: Mapping[File, str], problems: Problems) -> list[Tree]:
    """Return a tree for each file. Raises ConfigError if any file's YAML is broken."""
    trees, values = [], 0
    for file, text in texts.items():
        builder = _Builder(file, text, values, problems)
        try:
            trees.append(builder.document())
        except Unreadable as error:
            problems.add(error.line, error.cause)
        except yaml.MarkedYAMLError as error:
            number, cause = _explain(error, text.split("\n"))
            problems.add(file.line(number), cause)
        except (yaml.YAMLError, ValueError, OverflowError) as error:
            problems.add(file.line(), f"this is not valid YAML: {error}")
        values = builder.values
        if values > MAX_VALUES:
            break
    if len(trees) < len(texts):
        problems.raise_if_any()
    return trees


def merge(earlier: Node, later: Node) -> Node:
    """Lay a drop-in's value over an earlier one: mappings merge, and anything else replaces."""
    if not (isinstance(earlier.value, dict) and isinstance(later.value, dict)):
        return later
    merged = dict(earlier.value)  # a copy, because aliases share their mappings
    for key, node in later.value.items():
        merged[key] = merge(merged[key], node) if key in merged else node
    return Node(earlier.line, merged)


class _Anchor(NamedTuple):
    """A node that is marked &name, with its count of values and the top-level key above it."""

    node: Node
    values: int
    top_key: str


class _Builder:
    """Builds one file's tree from the parser's events."""

    def __init__(self, file: File, text: str, values: int, problems: Problems) -> None:
        self.values = values
        """The count of keys and values so far, including those of earlier files."""
        self._file = file
        self._events: Iterator[Any] = yaml.parse(text, Loader=_PARSER)
        self._problems = problems
        self._anchors: dict[str, _Anchor] = {}
        self._templates: set[str] = set()

    def document(self) -> Tree:
        root = Node(self._file.line(), None)
        for event in self._events:
            if not isinstance(event, yaml.NodeEvent):
                continue
            if root.value is None:
                root = self._node(event, ())
            elif not _is_blank(event):
                raise Unreadable(
                    self._line(event), "a second YAML document starts here; remove the --- above it"
                )
        return Tree(root, frozenset(self._templates))

    def _node(self, event: Any, path: tuple[str, ...]) -> Node:
        line = self._line(event)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if len(path) > MAX_DEPTH:
            raise Unreadable(line, _TOO_DEEP)
        if event.tag and event.tag.removeprefix("tag:yaml.org,2002:") not in _PLAIN_TAGS:
            raise Unreadable(line, f"the YAML tag {clip(event.tag)} is not supported; remove it")
        before = self.values
        self._count(1, line)
        if isinstance(event, yaml.MappingStartEvent):
            node = Node(line, self._mapping(path))
        elif isinstance(event, yaml.SequenceStartEvent):
            items = enumerate(self._until(yaml.SequenceEndEvent))
            node = Node(line, [self._node(item, (*path, f"[{n}]")) for n, item in items])
        else:
            node = Node(line, _scalar(event, line))
        if event.anchor:
            self._anchors[event.anchor] = _Anchor(node, self.values - before, "".join(path[:1]))
        return node

    def _alias(self, event: Any) -> Node:
        anchor = self._anchors.get(event.anchor)
        if anchor is None:
            name = clip(event.anchor)
            cause = f"the alias *{name} needs a complete &{name} above it"
            raise Unreadable(self._line(event), f"{cause}; {_QUOTE_A_PATTERN}")
        self._count(anchor.values, self._line(event))
        self._templates.add(anchor.top_key)
        return anchor.node

    def _count(self, values: int, line: Line) -> None:
        self.values += values
        if self.values > MAX_VALUES:
            subject = "the files pass" if self._file.order else "the file passes"
            cause = f"with aliases expanded, {subject} the limit of {MAX_VALUES} values"
            raise Unreadable(line, cause)

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event

    def _mapping(self, path: tuple[str, ...]) -> dict[str, Node]:
        own: dict[str, Node] = {}
        last_key, last_value = "", None
        for key_event in self._until(yaml.MappingEndEvent):
            line, key = self._line(key_event), self._key(key_event, path)
            value_event = next(self._events)
            node = Node(line, self._node(value_event, (*path, key)).value)
            if _is_blank(value_event) and _is_fraction(last_value, key_event):
                number = f"{own[last_key].value},{key}"
                self._refuse(
                    line,
                    (*path, last_key),
                    f"{clip(number)} is split in two by its comma inside {{ }}; "
                    "write a decimal point, and no thousands separator",
                )
                own[last_key] = Node(line, number)
            elif key in own:
                advice = "write <<: [*a, *b]" if key == "<<" else "keep one"
                cause = f"is a duplicate key, first given on line {own[key].line.number}; {advice}"
                self._refuse(line, (*path, key), cause)
            else:
                own[key] = node
                last_key, last_value = key, value_event
        bases = own.pop("<<", None)
        return own if bases is None else self._inherited(bases, path) | own

    def _key(self, event: Any, path: tuple[str, ...]) -> str:
        key = self._node(event, (*path, "")).value
        if isinstance(key, list | dict):
            raise Unreadable(self._line(event), "a key must be a word, not a list or a mapping")
        if key == "false" and path[-1:] == ("idle",):
            return "off"  # a YAML 1.1 tool that rewrites the file turns this key into false
        return str(getattr(event, "value", "")) if key is None else key

    def _inherited(self, bases: Node, path: tuple[str, ...]) -> dict[str, Node]:
        """Return the keys that `<<` brings into a mapping. The first of several sources wins."""
        inherited: dict[str, Node] = {}
        for source in reversed(bases.value) if isinstance(bases.value, list) else [bases]:
            if isinstance(source.value, dict):
                inherited |= source.value
            else:
                self._refuse(bases.line, (*path, "<<"), "can merge only mappings, as in <<: *name")
        return inherited

    def _refuse(self, line: Line, path: tuple[str, ...], cause: str) -> None:
        owner = ""
        if len(path) > 2 and path[0] == "backlights":
            owner, path = f"{clip(path[1])}: ", path[2:]
        key = ".".join(map(clip, path)).replace(".[", "[")
        self._problems.add(line, f"{owner}{key} {cause}")

    def _line(self, event: Any) -> Line:
        return self._file.line(event.start_mark.line + 1)


def _is_blank(event: Any) -> bool:
    return isinstance(event, yaml.ScalarEvent) and not event.style and not event.value


def _is_fraction(value: Any, key: Any) -> bool:
    """Return whether a value and the next key are the halves of one number, as in `{a: 3,48k}`."""
    return bool(
        getattr(value, "value", "")[-1:].isdigit()
        and getattr(key, "value", "")[:1].isdigit()
        and key.start_mark.index == value.end_mark.index + 1
    )


def _scalar(event: Any, line: Line) -> str | None:
    text: str = event.value
    if not event.style and text in _NULLS:
        return None
    if UNDECODED in text:
        raise Unreadable(
            line,
            f"{clip(text.replace(UNDECODED, '?'))} holds a control character or a byte that is "
            "not UTF-8; retype it, and save the file as UTF-8",
        )
    if not text.isascii() and any("\uff01" <= character <= "\uff5e" for character in text):
        raise Unreadable(line, f"{clip(text)} has full-width characters; retype it in ASCII")
    if not event.style and text[0] in _CURLY_QUOTES:
        raise Unreadable(line, f"{clip(text)} has curly quotes; use straight ones, or none")
    return text.strip()


def _explain(error: yaml.MarkedYAMLError, lines: list[str]) -> tuple[int, str]:
    """Return the line and a description of the mistake that usually causes a parser's error."""
    problem, context = error.problem or "", error.context or ""
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    opened = error.context_mark.line + 1 if error.context_mark else line
    line = min(line, len(lines) - (not lines[-1]))
    if "nesting depth" in problem:  # some builds of libyaml look ahead, and get there first
        return line, _TOO_DEEP
    if fences := [n for n, text in enumerate(lines, 1) if text.lstrip().startswith("```")]:
        return fences[0], "``` is a Markdown fence, not YAML; remove those lines"
    if "simple key" in context:
        line, advice = opened, "write key: value, with a space after the colon"
    elif "quoted scalar" in context:
        line, advice = opened, "check the quotes that open on this line"
    elif "an alias" in context:
        line, advice = opened, _QUOTE_A_PATTERN
    elif "flow" in context:
        line, advice = min(opened, line), "check the brackets and commas that start on this line"
    elif "mapping values" in problem:
        advice = "check this line's indentation, and the colon and space after the key above it"
    else:
        advice = "check the indentation and punctuation"
    return line, f"this is not valid YAML ({problem or context}); {advice}"
