"""Each other reading for the chips without a bus, switched off and on."""

import pytest

from ledbld.sim.models.dimmed_readings import READINGS
from ledbld.sim.models.readings import with_readings

from .conftest import wire
from .test_dimmed import BOARDS, switch, turn_off, turn_on

CHIPS = [name for name in BOARDS if name != "pwm"]
WITH_EN = ["manual", "manual-a", "enable"]
PWM_WAKES = ["one-wire", "one-wire-a", "wake"]
NAMES = [reading.name for reading in READINGS]

either_way = pytest.mark.parametrize("on", [False, True])


@pytest.fixture
def board(bench):
    def make(name, readings, on=True, **changes):
        factory, pins, settings, first_pulse = BOARDS[name]
        settings = with_readings(settings | changes, readings.split() if on else ())
        panel = bench(factory, f"{pins} fail", **settings)
        panel.switch, panel.first_pulse = pins, first_pulse
        return panel

    return make


def running(panel):
    turn_on(panel).wait(2)
    return panel


def cycle(panel, off_s):
    turn_off(panel)
    panel.wait(off_s)
    running(panel)


@pytest.mark.parametrize(
    ("chip", "mode"),
    [
        ("mc34844", None),
        ("mc34844", "i2c"),
        ("mc34844a", "smbus"),
        ("pwm", None),
        ("gpio", None),
        ("sysfs", None),
    ],
)
def test_no_reading_applies_to_another_kind_of_chip(chip, mode):
    settings = {"chip": chip, "mode": mode, "pins": wire("en fail")}
    assert [reading.name for reading in READINGS if reading.applies(settings)] == []


@pytest.mark.parametrize("name", BOARDS)
@pytest.mark.parametrize("readings", [*NAMES, " ".join(NAMES)])
def test_a_patient_host_is_right_under_every_reading(board, name, readings):
    panel = running(board(name, readings))
    cycle(panel, 2)
    assert (bool(panel.output), panel.fail(), panel.violations) == (True, False, [])


@either_way
@pytest.mark.parametrize("name", WITH_EN)
def test_fail_high_until_run(board, name, on):
    panel = board(name, "fail-high-until-run", on)
    switch(panel, True)
    panel.wait(60)
    assert (panel.fail(), panel.model.next_change(panel.now)) == (on, None)
    turn_on(panel).wait(0.002)
    assert panel.fail() is on
    panel.wait(0.005)
    panel.pulse(0)
    assert not panel.fail()
    panel.inject("reset")
    panel.wait(60)
    assert panel.fail() is on


@either_way
@pytest.mark.parametrize("name", CHIPS)
def test_slow_shutdown(board, name, on):
    panel = running(board(name, "slow-shutdown", on))
    panel.inject("open-led", 0)
    panel.repair()
    cycle(panel, 0.999)
    assert (0 not in panel.lit, panel.fail()) == (on, on)
    cycle(panel, 1 + panel.period)
    assert (0 in panel.lit, panel.fail(), panel.violations) == (True, False, [])


@either_way
@pytest.mark.parametrize("name", PWM_WAKES)
def test_fail_low_in_sleep(board, name, on):
    panel = running(board(name, "fail-low-in-sleep", on))
    turn_off(panel)
    panel.wait(60)
    assert panel.fail() is not on


@either_way
@pytest.mark.parametrize("name", WITH_EN + PWM_WAKES)
@pytest.mark.parametrize("fault", ["reset", "overheat"])
def test_fail_low_in_reset(board, name, fault, on):
    panel = running(board(name, "fail-low-in-reset", on))
    panel.inject(fault)
    assert (panel.output, panel.fail()) == (0, not on)
    panel.repair()
    panel.wait(0.0025)
    assert (bool(panel.output), panel.fail()) == (True, not on)


@either_way
@pytest.mark.parametrize("name", ["manual", "manual-a", "one-wire", "one-wire-a"])
def test_late_answer(board, name, on):
    panel = turn_on(board(name, "late-answer", on))
    panel.wait(0.099)
    assert (not panel.output, panel.fail()) == (on, on)
    panel.wait(0.008)
    assert (bool(panel.output), panel.fail(), panel.violations) == (True, False, [])


@either_way
def test_a_ramp_before_a_late_answer_is_one_jump(board, on):
    panel = turn_on(board("one-wire", "late-answer", on))
    for percent in (1, 1.9, 2.8):
        panel.wait(panel.period)
        panel.duty(percent / 100)
    panel.wait(0.1)
    assert panel.caught("from dark to 2.80%") if on else panel.violations == []
