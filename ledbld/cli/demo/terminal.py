"""Draws styled lines on a full-screen terminal, and reads its keys.

This module writes ANSI sequences itself, since small systems often lack curses or its database.
"""

import asyncio
import os
import re
import signal
import sys
import termios
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from ledbld.text import plain

Span = tuple[str, str]
"""A piece of text, with its ANSI style such as `1;31`."""
Line = list[Span]

_ENTER = "\x1b[?1049h\x1b[?25l\x1b[?7l"  # other screen, no cursor, no wrapping
_LEAVE = "\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l"
_KEY = re.compile(r"\x1b[\[O][0-9;]*[@-~]|.", re.DOTALL)
_ARROWS = {"A": "up", "B": "down", "C": "up", "D": "down"}
_TO_ASCII = str.maketrans("█▇▆▅▄▃▂▁▓▒░─│┤●·↑↓", "###==...%+:-||o.^v")


def cut(line: Line, width: int) -> Line:
    """Shorten a line to at most `width` columns."""
    spans = []
    for text, style in line:
        spans.append((text[:width], style))
        width = max(width - len(text), 0)
    return spans


def length(line: Line) -> int:
    """Count a line's columns."""
    return sum(len(text) for text, _ in line)


class Screen:
    """The terminal's output side, which remembers what each row shows."""

    def __init__(self) -> None:
        self.has_colour = not os.environ.get("NO_COLOR")
        self._unicode = sys.stdout.encoding.lower().startswith("utf")
        self._shown: dict[int, str] = {}

    @property
    def size(self) -> tuple[int, int]:
        """The terminal's columns and rows, or 80 by 24 for a serial console that reports none."""
        with suppress(OSError):
            columns, rows = os.get_terminal_size(1)
            if columns and rows:
                return columns, rows
        return 80, 24

    def draw(self, lines: list[Line]) -> None:
        """Write only the rows that changed, so that text can be selected and copied."""
        columns, rows = self.size
        changes = []
        for row in range(rows):
            line = cut(lines[row], columns) if row < len(lines) else []
            text = "".join(self._styled(*span) for span in line if span[0])
            if self._shown.get(row) != text:
                self._shown[row] = text
                erase = "\x1b[K" if length(line) < columns else ""  # on a full row it erases a cell
                changes.append(f"\x1b[{row + 1};1H{text}{erase}")
        if changes:
            _write("".join(changes))

    def forget(self) -> None:
        """Have the next frame drawn in full, as it must be after the terminal is resized."""
        self._shown.clear()

    def _styled(self, text: str, style: str) -> str:
        text = plain(text, 2000)
        if not self._unicode:
            text = text.translate(_TO_ASCII)
        if not self.has_colour and style not in ("1", "2", "7"):
            style = ""
        return f"\x1b[{style}m{text}\x1b[0m" if style else text


@contextmanager
def full_screen(on_key: Callable[[str], None]) -> Iterator[Screen]:
    """Take over the terminal, and restore it afterwards.

    `on_key` is given a character, `up` or `down`. If the terminal goes away it is given `q`.
    """
    loop, screen = asyncio.get_running_loop(), Screen()

    def read_keys() -> None:
        typed = ""
        with suppress(OSError):
            typed = os.read(0, 1024).decode("latin-1")
        for key in _KEY.findall(typed or "q"):
            on_key(key if len(key) == 1 else _ARROWS.get(key[-1], ""))

    before, mode = termios.tcgetattr(0), termios.tcgetattr(0)
    mode[3] &= ~(termios.ICANON | termios.ECHO)
    mode[6][termios.VMIN], mode[6][termios.VTIME] = 1, 0
    mode[6][termios.VSUSP] = 0  # Ctrl-Z would leave the shell on this screen
    termios.tcsetattr(0, termios.TCSANOW, mode)
    loop.add_reader(0, read_keys)
    loop.add_signal_handler(signal.SIGWINCH, screen.forget)
    try:
        _write(_ENTER)
        yield screen
    finally:
        loop.remove_reader(0)
        _write(_LEAVE)
        with suppress(termios.error):
            termios.tcsetattr(0, termios.TCSAFLUSH, before)


def _write(text: str) -> None:
    data = text.encode(sys.stdout.encoding, "replace")
    with suppress(OSError):  # the terminal has gone, which read_keys learns too
        while data:
            data = data[os.write(1, data) :]
