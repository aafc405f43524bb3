"""The power order, and what a chip forgets without its supply."""

import pytest

from ledbld.api import Model
from ledbld.sim.models import mc34844
from ledbld.sim.models.mc34845 import Mc34845
from ledbld.sim.models.ncs29001 import Ncs29001
from ledbld.sim.models.pwm import PwmDriver


class Outsider(Model):
    """A plugin's model that has never heard of a supply."""

    def __init__(self, settings):
        self.level = 0.0

    def write(self, address, register, value, now):
        self.level = value / 255
        return True

    def output(self, now):
        return self.level


SIGNALS = {
    "EN was driven high": lambda panel: panel.pin("en", 1),
    "STBY was driven low": lambda panel: panel.pin("stby", 0),
    "SEN was driven high": lambda panel: panel.pin("sen", 1),
    "The PWM ran": lambda panel: panel.duty(0.5),
    "The DAC was raised": lambda panel: panel.model.set_dac(500, panel.now),
    "The bus was used": lambda panel: panel.write("00=01"),
}


def supply(panel, after_s=0.01):
    panel.pin("supply", 1)
    panel.wait(after_s)
    return panel


def cycle(panel, off_s=0.1):
    panel.pin("supply", 0)
    panel.wait(off_s)
    return supply(panel)


@pytest.fixture
def outsider(bench):
    return lambda **settings: bench(Outsider, "supply", pwm_frequency=2000, **settings)


@pytest.mark.parametrize("what", SIGNALS)
@pytest.mark.parametrize(
    ("settings", "after_s", "words"),
    [
        ({}, None, "while the supply was off"),
        ({}, 0.009, "9.0 ms after the supply rose"),
        ({}, 0.01, None),
        ({"supply_delay": 0.015}, 0.014, "14.0 ms after the supply rose"),
    ],
)
def test_the_supply_comes_first(outsider, what, settings, after_s, words):
    panel = outsider(**settings)
    if after_s:
        supply(panel, after_s)
    SIGNALS[what](panel)
    assert panel.caught(f"{what} {words}") if words else panel.violations == []


def test_an_unpowered_chip_may_be_told_to_stop(outsider):
    panel = outsider()
    panel.pin("en", 0)
    panel.pin("stby", 1)
    panel.duty(0)
    panel.model.set_dac(0, panel.now)
    assert panel.violations == []


@pytest.mark.parametrize("failed", [False, True])
@pytest.mark.parametrize(
    ("what", "words"),
    [
        ("EN was driven high", "before EN"),
        ("STBY was driven low", "before STBY"),
        ("The PWM ran", "while the PWM ran"),
        ("The bus was used", "while the chip was lit"),
    ],
)
def test_the_supply_falls_last_unless_an_access_failed(outsider, what, words, failed):
    panel = supply(outsider())
    SIGNALS[what](panel)
    if failed:
        panel.model.access_failed(panel.now)
    panel.pin("supply", 0)
    assert panel.violations == [] if failed else panel.caught(words)


def test_an_unpowered_chip_is_dark_and_deaf_and_floats_fail(outsider):
    panel = supply(outsider())
    assert (panel.write("00=ff"), panel.output, panel.fail()) == (True, 1, False)
    panel.pin("supply", 0)
    assert (panel.write("00=ff"), panel.output, panel.fail()) == (False, 0, True)


@pytest.mark.parametrize(("off_s", "cleared"), [(0.099, False), (0.1, True)])
def test_only_a_long_enough_cycle_clears_over_current_in_smbus_mode(master, off_s, cleared):
    def start():
        panel.pin("pwm", 0)
        panel.write("00=b1")
        panel.wait(0.1)
        assert panel.write(panel.setup.replace("01=01", ""))
        panel.pin("pwm", 1)
        panel.wait(0.02)

    panel = supply(master(pins="supply pwm fail", mode="smbus"))
    panel.inject("over-current")
    start()
    panel.repair()
    assert panel.fail()
    panel.pin("pwm", 0)
    panel.write("00=b0")
    cycle(panel, off_s)
    start()
    assert (bool(panel.output), panel.fail()) == (cleared, not cleared)
    assert panel.violations == [] if cleared else panel.caught("off for 99.0 ms")


def test_causes_and_violations_outlive_a_cycle(bench):
    panel = supply(bench(Mc34845, "supply en", pwm_frequency=25e3))
    panel.inject("open-led", 2)
    panel.pin("en", 1)
    panel.duty(0.5)
    panel.duty(0)
    panel.wait(panel.period)
    panel.pin("en", 0)
    cycle(panel).pin("en", 1)
    panel.pulse(500)
    assert panel.lit == [0, 1, 3, 4, 5]
    assert panel.caught("flash at start-up")


def test_a_pwm_that_could_not_be_stopped_is_not_held_against_the_host(bench):
    panel = supply(bench(PwmDriver, "supply", pwm_frequency=200))
    for percent in (1, 2, 3):
        panel.wait(panel.period)
        panel.duty(percent / 100)
    panel.model.access_failed(panel.now)
    assert cycle(panel).output == pytest.approx(0.03)
    panel.duty(0)
    assert panel.violations == []


def test_a_fault_that_the_chip_lacks_is_refused_and_not_remembered(bench):
    panel = bench(Ncs29001, "supply stby", pwm_frequency=200)
    with pytest.raises(ValueError, match="over-current"):
        panel.inject("over-current")
    assert supply(panel).violations == []


@pytest.mark.parametrize(("off_s", "forgets"), [(1.999, False), (2, True)])
def test_the_supply_stays_off_for_the_configured_time(outsider, off_s, forgets):
    panel = supply(outsider(supply_off_time=2.0))
    panel.write("00=ff")
    panel.model.access_failed(panel.now)
    assert cycle(panel, off_s).output == (0 if forgets else 1)
    assert panel.violations == [] if forgets else panel.caught("supply_off_time of 2000 ms")


@pytest.mark.parametrize(("held_s", "lawful"), [(0, False), (0.099, False), (0.1, True)])
def test_the_ncs29001_discharges_before_its_supply_falls(bench, held_s, lawful):
    panel = supply(bench(Ncs29001, "supply stby", pwm_frequency=200))
    panel.pin("stby", 0)
    panel.wait(1)
    panel.pin("stby", 1)
    panel.wait(held_s)
    panel.pin("supply", 0)
    assert panel.violations == [] if lawful else panel.caught("to discharge its output")


@pytest.mark.parametrize("mode", ["i2c", "manual"])
@pytest.mark.parametrize(
    ("factory", "after_s", "lawful"),
    [
        (mc34844.revision_a, 0.0019, False),
        (mc34844.revision_a, 0.002, True),
        (mc34844.original, 0, True),
    ],
)
def test_the_a_needs_2_ms_whatever_supply_delay_says(bench, mode, factory, after_s, lawful):
    keys = {"mode": mode, "pwm_frequency": 600, "iset_resistor": 5100, "ovp": 47}
    panel = supply(bench(factory, "supply en pwm", supply_delay=0, **keys), after_s)
    panel.pin("en", 1)
    assert panel.violations == [] if lawful else panel.caught("the chip needs 2 ms")


@pytest.mark.parametrize(("after_s", "lawful"), [(0.0049, False), (0.005, True)])
def test_with_en_tied_high_the_first_write_waits_5_ms_for_the_supply(master, after_s, lawful):
    panel = supply(master(pins="supply pwm", supply_delay=0), after_s)
    panel.write("01=01")
    assert panel.violations == [] if lawful else panel.caught("the chip needs 5 ms")


def test_a_slow_smbus_part_never_wakes_if_each_retry_cuts_its_supply(master):
    def answers_after(seconds):
        cycle(panel).write("00=b1")
        panel.wait(seconds)
        return panel.write("00=b1")

    panel = master(pins="supply pwm", mode="smbus")
    panel.inject("slow-wake", 150)
    assert [answers_after(s) for s in (0.11, 0.11, 0.15)] == [False, False, True]
    panel.repair()
    assert answers_after(0.11)
