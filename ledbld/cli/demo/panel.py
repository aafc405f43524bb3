"""Lays the live panel out, for a terminal of any size. No input or output happens here."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from ledbld.bus.names import NAME, object_path
from ledbld.cli.client import BACKLIGHT
from ledbld.cli.demo.sandbox import BACKLIGHT_NAME, BOARD, USED_STRINGS
from ledbld.cli.demo.terminal import Line, Span, cut, length
from ledbld.cli.demo.trace import Write
from ledbld.cli.output import percent

BOLD, DIM, REVERSE = "1", "2", "7"
RED, GREEN, YELLOW, CYAN = "1;31", "32", "33", "36"

_KEYS = (
    ("↑↓", "dim", "dim"),
    ("o", "on/off", "on/off"),
    ("b", "break a string", "break"),
    ("f", "find it", "find"),
    ("c", "repair and clear", "clear"),
    ("q", "quit", "quit"),
)
_EIGHTHS = " ▁▂▃▄▅▆▇█"
_SHADES = " ░▒▓█"
_GUTTER = 3
_RIGHT_COLUMNS = 34
_WIDEST = 120


class View(NamedTuple):
    """Everything that one frame of the live panel shows."""

    now: Mapping[str, Any]
    """The properties of Backlight1 and Simulator1."""
    duties: Sequence[float]
    """The duty for each column of the graph, oldest first."""
    seconds_per_column: float
    writes: Sequence[Write]
    register_names: Mapping[int, str]
    fail_is_high: bool
    message: Span
    address: str
    has_colour: bool


def render(view: View, columns: int, rows: int) -> list[Line]:
    """Lay out a frame. With too few rows it drops the graph, the busctl line, then the picture."""
    width = min(columns, _WIDEST)
    title: list[Line] = [[(f" ledbld demo: {BOARD}".ljust(columns), REVERSE)]]
    message = _message(view.message, width)
    keys = _keys(width)
    command = _busctl(view.address, columns)
    facts = _facts(view)
    left = min(width - _RIGHT_COLUMNS - _GUTTER, 75)
    two_columns = left > 3 * len(USED_STRINGS)
    if two_columns:
        top = _beside(_picture(view, left, len(facts)), facts, left)
    else:
        top = [[(" ", ""), *line] for line in (*facts, [("LEDs  ", DIM), *_string_marks(view, 3)])]

    spare = rows - len(title + top + message + keys)
    if spare < 0:
        return (title * (rows > 7) + top)[: max(rows - len(keys), 1)] + keys
    command = command if spare >= len(command) else []
    spare -= len(command)
    middle: list[Line] = []
    if spare >= 4:
        gaps = 3 if spare >= 9 else 0
        height = min(spare - gaps, 15)
        middle = _graph(view, left if two_columns else width, height)
        if two_columns:
            middle = _beside(middle, _writes(view, height), left)
        spare -= height
    gap: list[Line] = [[]] if spare >= 3 else []
    return title + gap + top + gap * bool(middle) + middle + message + keys + gap + command


def _beside(left: list[Line], right: list[Line], width: int) -> list[Line]:
    blank: Line = []
    return [
        [*cut(a, width), (" " * (max(width - length(a), 0) + _GUTTER), ""), *b]
        for a, b in zip_longest(left, right, fillvalue=blank)
    ]


def _facts(view: View) -> list[Line]:
    now = view.now
    state = {"on": GREEN, "off": DIM, "unreachable": RED}.get(now["State"], YELLOW)

    def meter(value: float, style: str) -> Line:
        filled = max(round(value / 5), value > 0)
        return [(f"{percent(value):6} ", BOLD), ("█" * filled, style), ("·" * (20 - filled), DIM)]

    facts = {
        "Level": meter(now["Brightness"], CYAN),
        "Light": meter(100 * now["Output"], YELLOW),
        "State": [(now["State"], state)],
        "Fault": [(now["Fault"], GREEN if now["Fault"] == "none" else RED)],
        "FAIL": [("high", RED) if view.fail_is_high else ("low", GREEN)],
        "Rules": [(f"{len(now['Violations'])} broken", RED if now["Violations"] else GREEN)],
    }
    return [[(f"{label:6}", DIM), *value] for label, value in facts.items()]


def _picture(view: View, width: int, height: int) -> list[Line]:
    """Draw an edge-lit panel, with the strings at the bottom and their light mixing further up."""
    lights = [view.now["Strings"][string] for string in USED_STRINGS]
    mean = sum(lights) / len(lights)
    cell = (width - 1) // len(lights)
    lines: list[Line] = []
    for row in range(height - 1):
        mixed = 0.9 * (1 - row / (height - 2))
        glow = [_glow(light + mixed * (mean - light), cell, view.has_colour) for light in lights]
        lines.append([(" ", ""), *glow])
    return [*lines, [(" ", ""), *_string_marks(view, cell)]]


def _glow(light: float, width: int, has_colour: bool) -> Span:
    seen = min(max(light, 0.0), 1.0) ** (1 / 2.2)  # a terminal's greys are gamma-coded
    if has_colour:
        grey = 232 + round(23 * seen)
        return "█" * width, f"38;5;{grey};48;5;{grey}"  # some fonts leave seams between blocks
    return _SHADES[max(round(4 * seen), light > 0)] * width, ""


def _string_marks(view: View, cell: int) -> Line:
    lights = view.now["Strings"]
    dark = ("x", RED) if any(lights) else ("·", DIM)
    marks = [("●", GREEN) if lights[string] else dark for string in USED_STRINGS]
    return [
        (f"{mark}{n}".rjust(cell // 2 + 1).ljust(cell), style)
        for n, (mark, style) in enumerate(marks)
    ]


def _graph(view: View, width: int, height: int) -> list[Line]:
    span, rows = max(width - 7, 1), height - 1
    duties = ([0.0] * span + list(view.duties))[-span:]
    eighths = [max(round(duty / 100 * rows * 8), duty > 0) for duty in duties]
    period = f", last {span * view.seconds_per_column:.0f} s"
    lines: list[Line] = [[(f" Duty {percent(view.now['DutyCycle'])}", BOLD), (period, DIM)]]
    for row in reversed(range(rows)):
        axis = {0: "0% ┤", rows - 1: "100% ┤"}.get(row, "│")
        bars = "".join(_EIGHTHS[min(max(each - 8 * row, 0), 8)] for each in eighths)
        lines.append([(f"{axis:>7}", DIM), (bars, CYAN)])
    return lines


def _writes(view: View, height: int) -> list[Line]:
    lines: list[Line] = [[("Register writes", BOLD), (", newest last", DIM)]]
    for write in view.writes[-(height - 1) :]:
        name = view.register_names.get(write.register, "")
        lines.append(
            [
                (f"{write.time_s:8.3f} s  ", DIM),
                (f"{write.register:02X} = {write.value:02X}  ", ""),
                (name, CYAN) if write.ok else ("no answer", RED),
            ]
        )
    return lines


def _message(message: Span, width: int) -> list[Line]:
    text, style = message
    return [[], [(" " + textwrap.shorten(text, max(width - 1, 4), placeholder="..."), style)]]


def _keys(width: int) -> list[Line]:
    wordy = sum(len(key) + len(label) + 3 for key, label, _ in _KEYS) <= width
    lines: list[Line] = [[]]
    for key, long, short in _KEYS:
        item = [(" ", ""), (key, "1;36"), (f" {long if wordy else short} ", "")]
        if length(lines[-1] + item) > width + 1:
            lines.append([])
        lines[-1] += item
    return lines


def _busctl(address: str, width: int) -> list[Line]:
    """Wrap an example busctl call with backslashes, so that it still pastes as one command."""
    words = (f"call {NAME}", object_path(BACKLIGHT_NAME), BACKLIGHT, "SetBrightness d 25")
    room = width - len("  \\")
    parts = ["busctl"]
    for word in (f"--address={address}", *words):
        if len(word) > room:
            return []
        if len(joined := f"{parts[-1]} {word}") <= room:
            parts[-1] = joined
        else:
            parts.append(word)
    lines = [f" {part} \\" for part in parts[:-1]] + [f" {parts[-1]}"]
    return [[(" From another terminal:", DIM)], *([(line, "")] for line in lines)]
