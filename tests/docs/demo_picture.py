"""Runs the real demo on a pseudo-terminal, presses keys, and prints its screen as an SVG image.

`make picture` saves the result as docs/demo.svg, which the README shows.
"""

import os
import re
import select
import subprocess
import sys
import termios
import time
from html import escape

COLUMNS, ROWS = 80, 24
CELL_WIDTH, CELL_HEIGHT, MARGIN = 9, 18, 12
BACKGROUND, FOREGROUND, DIMMED = "#14171c", "#d8dee9", "#8a93a3"
COLOURS = {"31": "#ff6b6b", "32": "#7fd77f", "33": "#f0c95c", "36": "#5cc8d7"}
BLOCKS = "▁▂▃▄▅▆▇█"
TIMEOUT_S = 60

# Each step gives the keys to press, the text that they bring, and how long the graph then runs on.
STEPS = (
    ("", "State on", 0.5),
    ("-" * 5, "Level 35%", 1.0),
    ("+" * 13, "Level 100%", 1.0),
    ("-" * 3, "Level 85%", 0.5),
    ("b", "Fault open-led", 1.0),
)


class Terminal:
    """The user's end of the demo's terminal. The demo redraws whole rows, so rows are kept."""

    def __init__(self, descriptor):
        self._descriptor = descriptor
        self._received = b""

    def press(self, keys):
        os.write(self._descriptor, keys.encode())

    def read_for(self, seconds):
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            if select.select([self._descriptor], [], [], left)[0]:
                self._received += os.read(self._descriptor, 1 << 16)

    def wait_for(self, text):
        deadline = time.monotonic() + TIMEOUT_S
        while not any(text in "".join(part for part, _ in row) for row in self.rows()):
            if time.monotonic() > deadline:
                sys.exit(f"the demo did not show {text!r}")
            self.read_for(0.05)

    def rows(self):
        """Return each row as a list of pieces of text, each with its ANSI style."""
        _, *parts = re.split(r"\x1b\[(\d+);1H", self._received.decode(errors="replace"))
        latest = dict(zip(map(int, parts[::2]), parts[1::2], strict=True))
        piece = re.compile(r"(?:\x1b\[([\d;]+)m)?([^\x1b]+)(?:\x1b\[0m)?")
        return [
            [(text, style) for style, text in piece.findall(latest[row].removesuffix("\x1b[K"))]
            for row in sorted(latest)
        ]


def record():
    """Return the rows of the demo's screen after the last step."""
    user, program = os.openpty()
    termios.tcsetwinsize(program, (ROWS, COLUMNS))
    environment = os.environ | {"TERM": "xterm-256color", "LC_ALL": "C.UTF-8", "NO_COLOR": ""}
    command = [sys.executable, "-m", "ledbld.cli", "demo"]
    terminal = Terminal(user)
    with subprocess.Popen(command, stdin=program, stdout=program, env=environment) as demo:
        try:
            for keys, text, pause_s in STEPS:
                terminal.press(keys)
                terminal.wait_for(text)
                terminal.read_for(pause_s)
            return terminal.rows()
        finally:
            demo.terminate()
            while demo.poll() is None:
                terminal.read_for(0.05)


def colour(style):
    codes = style.split(";")
    if codes[:2] == ["38", "5"]:  # the demo uses only the greys of the 256 colours
        return "#" + f"{8 + 10 * (int(codes[2]) - 232):02x}" * 3
    return COLOURS.get(codes[-1], DIMMED if style == "2" else FOREGROUND)


def rectangle(column, row, columns, fill, eighths=8):
    height = CELL_HEIGHT * eighths / 8
    return (
        f'<rect x="{column * CELL_WIDTH}" y="{(row + 1) * CELL_HEIGHT - height:g}" '
        f'width="{columns * CELL_WIDTH}" height="{height:g}" fill="{fill}"/>'
    )


def draw(text, style, column, row):
    """Yield the shapes for one piece of text, in a way that does not depend on the reader's font.

    Block characters become rectangles, and every other character is placed in its own cell.
    """
    fill = colour(style)
    if style == "7":  # reverse video
        yield rectangle(column, row, len(text), fill)
        fill = BACKGROUND
    weight = ' font-weight="bold"' if style.split(";")[0] == "1" else ""
    for run in re.finditer(f"([{BLOCKS}])\\1*|[^{BLOCKS} ]+", text):
        start = column + run.start()
        if run[1]:
            yield rectangle(start, row, len(run[0]), fill, BLOCKS.index(run[1]) + 1)
        else:
            places = " ".join(str((start + n) * CELL_WIDTH) for n in range(len(run[0])))
            baseline = row * CELL_HEIGHT + 14
            yield f'<text x="{places}" y="{baseline}" fill="{fill}"{weight}>{escape(run[0])}</text>'


def to_svg(rows):
    width, height = COLUMNS * CELL_WIDTH + 2 * MARGIN, len(rows) * CELL_HEIGHT + 2 * MARGIN
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}">',
        "<!-- Made from the running demo by `make picture`. -->",
        f'<rect width="{width}" height="{height}" rx="8" fill="{BACKGROUND}"/>',
        f'<g transform="translate({MARGIN} {MARGIN})" shape-rendering="crispEdges" font-size="15" '
        'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace">',
    ]
    for row, pieces in enumerate(rows):
        column, shapes = 0, []
        for text, style in pieces:
            shapes += draw(text, style, column, row)
            column += len(text)
        lines.append("".join(shapes))
    return "\n".join([*filter(None, lines), "</g>", "</svg>", ""])


def without_the_bus_address(rows):
    """Cut the screen off above its last part, a command that names a temporary folder."""
    end = next(n for n, row in enumerate(rows) if row and "another terminal" in row[0][0])
    return rows[: end - 1]


if __name__ == "__main__":
    sys.stdout.buffer.write(to_svg(without_the_bus_address(record())).encode())
