import re
import subprocess
import sys

import pytest

from ledbld.config import load
from ledbld.daemon.check import report

HOST_PWM = {"pwm_output": "{chip: 0, channel: 0}", "pwm_frequency": "200Hz"}
ON_A_BUS = {"i2c": "{bus: 1}", "pwm_frequency": "600Hz", "pins": "{en: E, pwm: P, fail: F}"}

# Each is a backlight's keys and those of its circuit. None of them gives a warning.
BOARDS = {
    "a": (  # the MC34844A's own application, with an ISET resistor for just its 60 mA
        ON_A_BUS | {"chip": "mc34844a", "iset_resistor": "4.64k", "led_current": "60mA"},
        {"input": "24V", "string_voltage": "46.3V", "inductor": "22uH", "led_rating": "80mA"},
    ),
    "original": (
        ON_A_BUS | {"chip": "mc34844", "iset_resistor": "5k1"},
        {"input": "24V", "string_voltage": "[36V, 42V]", "inductor": "22uH"},
    ),
    "manual": (
        HOST_PWM | {"chip": "mc34844a", "mode": "manual", "pins": "{en: E, fail: F}"},
        {
            "input": "12V",
            "string_voltage": "33V",
            "strings": 6,
            "string_current": "40mA",
            "inductor": "22uH",
            "ovp_divider": "[100k, 23.7k]",
        },
    ),
    "mc34845": (  # case 1 of its datasheet's table 5
        HOST_PWM | {"chip": "mc34845", "pins": "{en: E, fail: F}", "min_pulse": "10us"},
        {
            "part": "MC34845C",
            "input": "[9V, 12V]",
            "string_voltage": "29.25V",
            "string_current": "20mA",
            "inductor": "22uH",
            "ovp_divider": "[680k, 167k]",
        },
    ),
    "mp3394": (  # its datasheet's 12 LEDs in each of 4 strings at 120 mA, from 12 V
        HOST_PWM | {"chip": "mp3394", "pins": "{en: E}", "iset_resistor": "7.68k"},
        {
            "package": "TSSOP16EP",
            "input": "12V",
            "string_voltage": "[35V, 39.65V]",
            "led_rating": "120mA",
            "inductor": "33uH",
            "switching_frequency": "188kHz",
            "sense_resistor": "47mohm",
            "ovp_divider": "[365k, 10k]",
        },
    ),
    "ncs29001": (
        HOST_PWM | {"chip": "ncs29001", "pins": "{stby: S}"},
        {
            "input": "24V",
            "string_voltage": "[70V, 79.2V]",
            "string_current": "200mA",
            "inductor": "47uH",
            "switching_frequency": "200kHz",
            "sense_resistor": "0.15R",
            "ovp_divider": "[732k, 10k]",
        },
    ),
}
BOARDS["a"][0]["ovp"], BOARDS["original"][0]["ovp"] = "53V", "47V"


class Checked:
    """What `--check` printed about one backlight."""

    def __init__(self, passed, out, err):
        self.passed, self.out, self.errors = passed, out, err.splitlines()
        self.warnings = re.findall(r"^  warning: (.*)", out, re.MULTILINE)
        self.rows = {
            line[2:18].strip(): line[19:] for line in out.splitlines() if "warning:" not in line
        }

    def figure(self, row):
        return float(re.match(r"-?[0-9.]+", self.rows[row])[0])

    def warning(self, start):
        (found,) = (each for each in self.warnings if each.startswith(start))
        return found


@pytest.fixture
def check_text(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(text):
        (tmp_path / "board.yaml").write_text(text)
        return Checked(report(load("board.yaml")), *capsys.readouterr())

    return run


@pytest.fixture
def check(check_text):
    """Checks one of BOARDS. Changes go under `circuit`, except those in `top`. None drops a key."""

    def run(board, top=(), **changes):
        keys, circuit = BOARDS[board][0] | dict(top), BOARDS[board][1] | changes
        lines = [f"    {key}: {value}" for key, value in keys.items() if value is not None]
        inner = [f"      {key}: {value}" for key, value in circuit.items() if value is not None]
        return check_text("\n".join(["backlights:", "  panel:", *lines, "    circuit:", *inner]))

    return run


@pytest.fixture
def command(tmp_path):
    """Runs `ledbld --check` on a file's text, with any further flags."""

    def run(text, *flags):
        (tmp_path / "board.yaml").write_text(text)
        words = [sys.executable, "-m", "ledbld", "--check", "--config", "board.yaml", *flags]
        words += ["--simulate", "--bus", f"unix:path={tmp_path}/none"]
        return subprocess.run(words, capture_output=True, text=True, cwd=tmp_path)

    return run
