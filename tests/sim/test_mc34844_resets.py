"""An MC34844 on a bus after a brown-out or heat, and what EN does then."""

import pytest

REFRESH = "00=b1 01=01 04=00 05=1c 06=17 07=00 fa=cc"
SOON_S, LATE_S = 0.251, 0.253  # the brown-out itself takes 2 ms


def after_reset(panel, seconds):
    panel.inject("reset")
    panel.wait(seconds)
    return panel


def test_a_brown_out_pulses_fail_and_is_deaf_meanwhile(master):
    panel = master().start()
    began = panel.now
    panel.inject("reset")
    assert (panel.output, panel.fail(), panel.write("00=b1")) == (0, True, False)
    panel.now = panel.model.next_change(panel.now)
    assert (panel.output, panel.fail(), panel.write("00=b1")) == (1, True, False)
    panel.now = panel.model.next_change(panel.now)
    assert panel.now - began == pytest.approx(0.0085)
    assert (panel.fail(), panel.write(REFRESH), panel.violations) == (False, True, [])


def test_heat_outlasts_a_brown_out_and_en_until_it_is_repaired(master):
    panel = master().start()
    panel.inject("overheat")
    after_reset(panel, 60).stop()
    panel.pin("en", 1)
    panel.pin("pwm", 1)
    panel.wait(60)
    assert (panel.output, panel.fail(), panel.write("00=b1")) == (0, True, False)
    panel.repair()
    panel.wait(0.007)
    assert (panel.output, panel.fail(), panel.write(REFRESH)) == (1, False, True)
    assert panel.violations == []


@pytest.mark.parametrize(
    ("seconds", "writes", "words"),
    [
        (SOON_S, "07=05", []),
        (LATE_S, REFRESH, []),
        (LATE_S, "00=b1 07=05", []),
        (LATE_S, "07=05", ["before a refresh", "852 ns took the output to 62 V"]),
        (LATE_S, "07=80", ["before a refresh"]),
        (LATE_S, "fa=10", ["before a refresh"]),
        (LATE_S, "00=c1 07=05", ["to 51 V, over the configured OVP of 47 V"]),
    ],
)
def test_ovp_goes_first_unless_the_reset_is_recent(master, seconds, writes, words):
    panel = after_reset(master().start(), seconds)
    assert panel.write(writes)
    assert len(panel.violations) == len(words), panel.violations
    assert all(part in sentence for part, sentence in zip(words, panel.violations, strict=True))


def test_a_slaves_pulse_follows_its_masters_reset_clock(pair):
    wall = pair()
    wall.pin("en", 1)
    wall.pin("pwm", 1)
    after_reset(wall, 1).pin("sen", 1, 1)
    wall.write("07=01")
    assert "Device 1: a pulse of 269 ns took the output to 62 V" in wall.violations[-1]


@pytest.mark.parametrize(
    ("writes", "words"),
    [
        ("", "Driving unconnected strings 8, 9 took the output to 62 V"),
        ("00=b1 01=01 07=00 fa=bf", "unused strings 8, 9 not powered off"),
        ("00=b1 01=01 07=00 fa=bf 08=9f 09=07 08=1f", None),
    ],
)
def test_a_return_from_dark_sets_everything_again(slave, writes, words):
    panel = after_reset(slave().configure(), 2)
    panel.write(writes)
    panel.pin("pwm", 1)
    assert words in " ".join(panel.violations) if words else panel.violations == []


@pytest.mark.parametrize(("writes", "shut_down"), [("00=b0", False), ("00=b0 01=01", True)])
def test_en_low_is_only_sleep_without_seti2c(master, writes, shut_down):
    panel = after_reset(master().start(), 1)
    panel.inject("over-current")
    panel.wait(0.02)
    panel.repair()
    panel.pin("pwm", 0)
    panel.write(writes)
    panel.pin("en", 0)
    assert panel.violations == [] if shut_down else panel.caught("only sleep")
    assert panel.write("07=00") is not shut_down
    assert panel.start().fail() is not shut_down


def test_en_low_does_not_darken_a_chip_that_was_just_reset(master):
    panel = master(pins="en")
    panel.pin("en", 1)
    after_reset(panel, 0.01).pin("en", 0)
    assert (panel.output, panel.violations) == (1, [])


@pytest.mark.parametrize(("pins", "light"), [("en", 1), ("en pwm", 0)])
def test_a_released_en_starts_the_chip(master, pins, light):
    panel = master(pins=pins)
    panel.pin("en", 1)
    panel.wait(0.005)
    panel.write("00=b0 01=01")
    panel.pin("en", 0)
    assert panel.output == 0
    panel.model.release_pin("en", None, panel.now)
    panel.wait(0.01)
    assert (panel.output, panel.fail(), panel.violations) == (light, False, [])
