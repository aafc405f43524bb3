"""Each other reading for the chips without a bus, switched off and on."""

import pytest

from ledbld.api import DacOutput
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
    cycle(panel, 1)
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
@pytest.mark.parametrize("name", WITH_EN)
def test_fail_low_in_shutdown(board, name, on):
    panel = board(name, "fail-low-in-shutdown", on)
    assert panel.fail() is not on
    running(panel).inject("open-led", 0)
    assert panel.fail()
    turn_off(panel)
    panel.wait(60)
    assert panel.fail() is not on


@either_way
@pytest.mark.parametrize("name", WITH_EN + PWM_WAKES)
def test_slow_soft_start(board, name, on):
    panel = turn_on(board(name, "slow-soft-start", on))
    panel.wait(0.099)
    assert (bool(panel.output), panel.fail()) == (True, on)
    panel.wait(0.002)
    assert not panel.fail()


@either_way
@pytest.mark.parametrize(("duty", "takes_s"), [(1, 0.003), (0.01, 0.3), (0.001, 1)])
def test_slow_open_string(board, duty, takes_s, on):
    panel = running(board("enable", "slow-open-string", on, pwm_frequency=1250))
    panel.duty(duty)
    panel.inject("open-led", 0)
    if on:
        assert panel.model.next_change(panel.now) == pytest.approx(panel.now + takes_s)
    panel.wait(takes_s * 0.99)
    assert (0 in panel.lit, panel.fail()) == (False, not on)
    panel.wait(takes_s * 0.02)
    panel.repair()
    assert (0 in panel.lit, panel.fail(), panel.model.ovp_runs()) == (False, True, [0])


def test_a_slow_search_rests_in_the_dark_and_speeds_up_with_the_light(board):
    panel = running(board("enable", "slow-open-string"))
    panel.duty(0.03)
    panel.inject("open-led", 0)
    panel.wait(0.05)
    panel.duty(0)
    panel.wait(60)
    assert not panel.fail()
    panel.duty(0.3)
    assert panel.model.next_change(panel.now) == pytest.approx(panel.now + 0.005)


@either_way
@pytest.mark.parametrize("name", ["manual-a", *PWM_WAKES])
@pytest.mark.parametrize(("fault", "string"), [("open-led", 0), ("over-current", None)])
def test_latch_outlasts_shutdown(board, name, fault, string, on):
    panel = running(board(name, "latch-outlasts-shutdown", on))
    panel.inject(fault, string)
    panel.wait(1)
    panel.repair()
    cycle(panel, 60)
    kept = on and (fault == "open-led" or name in PWM_WAKES)
    assert (0 not in panel.lit, panel.fail(), panel.violations) == (kept, kept, [])


@either_way
@pytest.mark.parametrize(
    ("name", "off_s"),
    [("manual-a", 0), ("one-wire", 0.0271), ("one-wire-a", 0.0271), ("wake", 0.0271)],
)
def test_quick_shutdown(board, name, off_s, on):
    panel = running(board(name, "quick-shutdown", on))
    panel.pulse(0)
    switch(panel, False)
    panel.wait(off_s)
    assert panel.fail() is on


def dc_mode(board, reading, on, hz, millivolts):
    dac = DacOutput("dac", 0, 12)
    panel = board("mp3394", reading, on, mode="dc", dac=dac, pwm_frequency=hz)
    panel.model.set_dac(millivolts, panel.now)
    switch(panel, True)
    return panel


@either_way
@pytest.mark.parametrize(
    ("hz", "millivolts", "too_dim"), [(1500, 240, False), (2000, 247, True), (2000, 248, False)]
)
def test_fast_oscillator(board, hz, millivolts, too_dim, on):
    panel = dc_mode(board, "fast-oscillator", on, hz, millivolts)
    assert panel.caught("the chip's 3.77%") if on and too_dim else panel.violations == []


@either_way
def test_high_full_scale(board, on):
    panel = dc_mode(board, "high-full-scale", on, 2000, 240)
    panel.model.set_dac(1229, panel.now)
    assert panel.output == (0.999 if on else 1)
    panel.model.set_dac(1230, panel.now)
    assert panel.output == 1
