"""What `ledbld --check` says of the power sequence, and what it refuses."""

import os
import subprocess
import sys

import pytest

from .test_plugins import plugin

HANDHELD = """\
backlights:
  screen:
    chip: pwm
    pwm_output: {chip: 1, channel: 2}
    pwm_frequency: 800Hz
    pins: {en: LED_EN, supply: LED_VIN}
    supply_delay: 25ms
    enable_delay: 7ms
    disable_delay: 40ms
    curve: [0, 10, 50, 200, 1000]
    min_output: 2%
    max_output: 90%
    kernel_backlight: true
    display: {connector: DSI-1}
"""
TERMINAL = """\
backlights:
  screen:
    chip: mc34844a
    i2c: {bus: 30a20000.i2c}
    pwm_frequency: 18kHz
    iset_resistor: 5k1
    ovp: 39V
    strings: [0, 1, 2]
    pins: {en: LED_EN, pwm: LED_PWM, fail: LED_FAIL, supply: LED_VIN}
    min_output: 8%
    shutdown_after: 2min
    thermal: {sensor: lm90, channel: glass, from: 50C, to: 70C}
    ambient: {sensor: tcs3472, channel: intensity_clear, lux_per_count: 0.1}
    idle: {off: 3min, swallow_wake: true}
"""


@pytest.fixture
def check(tmp_path):
    """Gives the exit status, and the lines printed with their spacing evened out."""

    def run(text):
        (tmp_path / "board.yaml").write_text(text)
        command = [sys.executable, "-m", "ledbld", "--check", "--config", "board.yaml"]
        command += ["--simulate", "--bus", f"unix:path={tmp_path}/none"]
        env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=env)
        lines = (done.stdout + done.stderr).splitlines()
        return done.returncode, [" ".join(line.split()) for line in lines]

    return run


def line(lines, start):
    (found,) = (each for each in lines if each.startswith(start))
    return found


def test_the_power_sequence_has_its_times(check):
    status, lines = check(HANDHELD)
    assert status == 0
    assert line(lines, "power up").startswith("power up supply on, 25 ms, PWM on, 7 ms, EN high")
    assert line(lines, "power down") == "power down EN low, 40 ms, PWM low, supply off"
    assert line(lines, "shutdown") == "shutdown as soon as dark"
    assert line(lines, "output") == "output 2% to 90% of full light"


def test_a_chip_on_a_bus_has_the_supply_around_its_own_steps(check):
    status, lines = check(TERMINAL)
    assert status == 0
    assert line(lines, "power up").startswith("power up supply on, 10 ms, ")
    assert line(lines, "power down").endswith(", supply off")
    assert line(lines, "shutdown") == "shutdown after 2 min dark"
    assert not any("shutdown_after" in each for each in lines)


@pytest.mark.parametrize(
    ("old", "new", "cost"),
    [("ovp: 39V", "ovp: 39V\n    clock: slave", "lock"), ("pwm: LED_PWM, ", "", "flash")],
)
def test_what_shutdown_after_costs_is_a_warning(check, old, new, cost):
    text = TERMINAL.replace(old, new)
    assert cost in line(check(text)[1], "warning: with shutdown_after")
    status, lines = check(text.replace("2min", "off"))
    assert (status, line(lines, "shutdown")) == (0, "shutdown not while dark")
    assert not any("shutdown_after" in each for each in lines)


def test_a_plugin_that_lists_no_steps_still_has_the_supply_s(check, install):
    install("acme", plugin())
    status, lines = check("backlights: {a: {chip: acme, pins: {supply: S}}}")
    assert (status, line(lines, "power up")) == (0, "power up supply on, 10 ms, the chip starts")


def test_each_refusal_names_its_line(check):
    text = HANDHELD.replace("{en: LED_EN, supply: LED_VIN}", "{}").replace("50, 200", "200, 50")
    status, lines = check(text.replace("2%", "95%") + "    led: true\n")
    assert status == 78
    assert [each.split()[:3] for each in lines] == [
        [f"board.yaml:{number}:", "screen:", key]
        for number, key in [
            (7, "supply_delay"),
            (8, "enable_delay"),
            (9, "disable_delay"),
            (10, "curve"),
            (11, "min_output"),
            (13, "kernel_backlight"),
        ]
    ]
