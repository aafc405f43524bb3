"""The layout of the demo's live panel."""

import shlex

import pytest

from ledbld.cli.demo.panel import View, render
from ledbld.cli.demo.trace import Trace, Write

ADDRESS = "unix:path=/tmp/ledbld-demo-abcdefgh/bus"
VIEW = View(
    now={
        "Brightness": 60.0,
        "DutyCycle": 28.5,
        "State": "on",
        "Fault": "fail-pin",
        "Output": 0.25,
        "Strings": [0.28, 0.28, 0.28, 0.28, 0, 0.28, 0.28, 0.28, 0, 0],
        "Violations": [],
    },
    duties=[0, 10, 50, 100, 28.5],
    seconds_per_column=0.2,
    writes=[Write(0.5 + n / 600, 7, 2 * n, True) for n in range(20)],
    register_names={7: "DPWM"},
    fail_is_high=True,
    message=("A message that is much longer than a narrow terminal is wide.", ""),
    address=ADDRESS,
    has_colour=True,
)


def screen(columns, rows):
    return ["".join(text for text, _ in line).rstrip() for line in render(VIEW, columns, rows)]


def test_80_by_24_shows_everything():
    lines = screen(80, 24)
    assert max(map(len, lines)) <= 80
    for part in ("Light 25%", "Duty 28.5%", "●3", "x4", "FAIL  high", "fail-pin", "07 = 26  DPWM"):
        assert part in "\n".join(lines)


@pytest.mark.parametrize("columns", [1, 20, 40, 52, 60, 80, 200])
def test_any_size_fits_and_says_how_to_quit(columns):
    for rows in range(1, 50):
        lines = screen(columns, rows)
        if columns >= 20 and rows >= 6:
            assert len(lines) <= rows
            assert any("q quit" in line[:columns] for line in lines)
            assert any("Level 60%" in line[:columns] for line in lines)


@pytest.mark.parametrize("columns", [56, 80, 200])
def test_the_busctl_line_pastes_as_one_command(columns):
    text = "\n".join(line[:columns] for line in screen(columns, 30))
    assert shlex.split(text[text.index("busctl") :].replace("\\\n", "")) == [
        *("busctl", f"--address={ADDRESS}", "call", "org.ledbld.Backlight1", "/org/ledbld/panel"),
        *("org.ledbld.Backlight1", "SetBrightness", "d", "25"),
    ]


def test_a_half_written_trace_line_waits_for_its_end(tmp_path):
    path = tmp_path / "trace"
    first = '{"t": 5, "op": "input", "pin": "fail", "value": 1}\n'
    second = '{"t": 7, "op": "i2c", "reg": 7, "value": 128, "ok": true}\n'
    trace = Trace(path)
    path.write_text(first + second[:20])
    trace.catch_up()
    assert (trace.fail_is_high, list(trace.writes)) == (True, [])
    path.write_text(first + second)
    trace.catch_up()
    assert list(trace.writes) == [Write(2, 7, 128, True)]
