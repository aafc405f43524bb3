"""Mistakes under `circuit`, which `--check` refuses and the daemon never sees."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs/circuit.md"
BOARD = """\
backlights:
  panel:
    chip: mc34844a
    i2c: {bus: 1}
    pwm_frequency: 20kHz
    iset_resistor: 4.64k
    ovp: 47V
    refresh: off
    pins: {en: E, pwm: P, fail: F}
"""


@pytest.mark.parametrize(
    ("board", "key", "value", "said"),
    [
        ("a", "inductor", "0uH", "0 H is below the range"),
        ("a", "inductor", "-22uH", "is below the range"),
        ("a", "inductor", "22", "needs its unit, as in 22uH"),
        ("a", "inductor", "22uF", "is not an inductance"),
        ("a", "inductor", "22MH", "ambiguous"),
        ("a", "input", "0V", "is below the range"),
        ("a", "input", "[26V, 21V]", "write [21 V, 26 V]"),
        ("a", "input", "[1V, 2V, 3V]", "[lowest, highest]"),
        ("a", "input", "{low: 9V}", "not a mapping"),
        ("a", "string_voltage", "[30V, high]", "is not a voltage"),
        ("a", "led_rating", "80", "needs its unit"),
        ("a", "inducter", "22uH", "did you mean inductor?"),
        ("a", "strings", "4", "already settled by the backlight's strings"),
        ("a", "string_current", "20mA", "already settled by led_current"),
        ("a", "switching_frequency", "1MHz", "already settled by boost_frequency"),
        ("a", "ovp_divider", "[100k, 20k]", "already settled by ovp"),
        ("a", "sense_resistor", "0.1R", "does not apply to the MC34844A"),
        ("a", "channel_mosfet", "100V", "does not apply to the MC34844A"),
        ("mp3394", "ovp_divider", "off", "the MP3394 has no inner OVP"),
        ("a", "package", "SOIC16", "does not apply"),
        ("manual", "ovp_zener", "33V", "only one of the two"),
        ("mc34845", "part", "MC34845E", "MC34845C or MC34845D"),
        ("mc34845", "switching_frequency", "600kHz", "already settled by part"),
        ("mc34845", "ovp_zener", "33V", "does not apply"),
        ("mc34845", "strings", "7", "above the range of 1 to 6"),
        ("mc34845", "ovp_divider", "[680k, 0]", "is below the range"),
        ("mc34845", "ovp_divider", "[167k, 680k]", "upside down"),
        ("mc34845", "ovp_divider", "35V", "[upper, lower]"),
        ("mp3394", "string_current", "20mA", "already settled by iset_resistor"),
        ("mp3394", "sense_resistor", "0", "is below the range"),
        ("mp3394", "switching_frequency", "0Hz", "is below the range"),
    ],
)
def test_a_mistake_has_its_line_and_its_cause(check, board, key, value, said):
    checked = check(board, **{key: value})
    error, reassurance = checked.errors
    lines = Path("board.yaml").read_text().split("\n")
    number = 1 + lines.index(f"      {key}: {value}")
    assert error.startswith(f"board.yaml:{number}: panel: circuit.{key} ")
    assert said in error
    assert "does not stop the daemon" in reassurance
    assert (checked.passed, checked.out) == (False, "")


@pytest.mark.parametrize(
    "value", ["22uH", "22 µH", "22uh", "0.022mH", "22000nH", "22,0uH", "22e-6H"]
)
def test_an_inductor_may_be_spelt_in_any_usual_way(check, value):
    assert check("a", inductor=value).figure("peak current") == 2.03


def test_a_circuit_that_is_no_mapping_or_has_no_equations(check_text):
    assert "circuit must be a mapping" in check_text(BOARD + "    circuit: 12V").errors[0]
    generic = "backlights: {a: {chip: pwm, pwm_output: {chip: 0, channel: 0}, pwm_frequency: 2kHz"
    assert "no equations for chip pwm" in check_text(generic + ", circuit: {}}}").errors[0]
    assert check_text(generic + ", circuit: off}}").passed


def test_a_bad_circuit_fails_the_check_and_stops_and_restarts_nothing(start_daemon):
    daemon = start_daemon(BOARD + "    circuit: {inductor: 0uH}\n", env={"PYTHONVERBOSE": "1"})
    daemon.wait_for("State", "on")
    command = [sys.executable, "-m", "ledbld", "--check", "--config", daemon.config]
    command += ["--simulate", "--bus", daemon.bus.address]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 78
    assert "ledbld.yaml:10: panel: circuit.inductor" in done.stderr

    for ending in ("    circuit: {input: 12V, string_voltage: 38V}\n", "    circuit: [3]\n", ""):
        daemon.rewrite(BOARD + ending)
        daemon.manage("Reload")
    daemon.wait_for("State", "on")
    assert daemon.stop() == 0  # which completes the trace
    pins = [(line["pin"], line["value"]) for line in daemon.trace() if line["op"] == "gpio"]
    assert pins.index(("pwm", 1)) == len(pins) - 1  # no pin has moved since the first light
    imported = set(re.findall(r"^import '(ledbld\.\S+)'", daemon.log, re.MULTILINE))
    assert "ledbld.daemon.assembly" in imported
    assert not imported & {"ledbld.circuit", "ledbld.daemon.check"}


def test_the_page_s_example_prints_what_the_page_shows(check_text):
    blocks = re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    (_, draft), (_, warned), (_, changes), (_, passed) = blocks

    def shows(checked, text):
        return all(" ".join(part.split()) in " ".join(checked.out.split()) for part in text)

    checked = check_text(draft)
    shown = re.split(r"\n(?=  \S)", warned)
    assert shows(checked, shown)
    assert len(checked.warnings) == sum("warning:" in each for each in shown) > 0
    for line in changes.splitlines():
        key = line.split(":")[0].strip()
        draft, count = re.subn(rf"(?m)^( +){key}:.*", rf"\g<1>{line.strip()}", draft)
        assert count == 1
    checked = check_text(draft)
    assert shows(checked, passed.splitlines())
    assert checked.warnings == []
