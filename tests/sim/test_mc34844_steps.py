"""The step limit on an MC34844, and its exemptions."""

import pytest


def at_half(panel):
    panel.start().ramp(0x07, 0, 0x7F)
    return panel


@pytest.mark.parametrize(
    ("writes", "words"),
    [
        ("07=81", None),
        ("07=7f 07=81 07=81", None),
        ("fa=c8", None),
        ("07=81 fa=c9", None),
        ("fa=c9 07=81", None),
        ("07=82", "the duty moved by 1.17%"),
        ("fa=c7", "the load moved by 1.23%"),
        ("fa=c6 07=81", "the load moved by 1.47%"),
        ("07=7e fa=cb", "too early"),
        ("fa=cb 07=7e", "too early"),
        ("07=80 fa=cb 07=81", "too early"),
    ],
)
def test_one_step(master, writes, words):
    panel = at_half(master())
    panel.step(writes)
    assert panel.caught(words) if words else panel.violations == []


def test_the_period_runs_from_the_last_write_of_a_step(master):
    panel = at_half(master())
    panel.step("07=80")
    panel.wait(panel.period / 2)
    panel.write("fa=cb")
    panel.wait(panel.period * 0.99)
    panel.write("07=81")
    assert panel.caught("too early")


@pytest.mark.parametrize(("value", "lawful"), [(0x13, True), (0x12, False)])
def test_one_count_is_always_allowed_on_each_string(master, value, lawful):
    def every_string(count):
        return " ".join(f"f{string}={count:x}" for string in range(10))

    panel = master(led_current=20 / 5100).start("fa=ff " + every_string(20))
    panel.ramp(0x07, 0, 255)
    panel.step(every_string(value))
    assert (panel.violations == []) is lawful


def test_the_limit_can_be_raised(master):
    panel = master(step_limit=4.0).start()
    panel.step("07=0a")
    assert panel.violations == []
    panel.step("07=15")
    assert panel.caught("over the limit of 4.00%")


@pytest.mark.parametrize("settings", [{"step_limit": None}, {"pwm_frequency": 1001}])
def test_without_a_limit_only_the_first_light_is_judged(slave, settings):
    panel = slave(**settings).start()
    panel.write("07=ff 07=80")
    panel.pin("pwm", 0)
    panel.pin("pwm", 1)
    assert panel.violations == []
    assert slave(**settings).start("07=80").caught("flash at start-up")


def test_going_dark_from_above_the_floor(slave):
    panel = at_half(slave())
    panel.pin("pwm", 0)
    assert panel.caught("from 50.00% to dark")


@pytest.mark.parametrize(("count", "lawful"), [(0x0B, True), (0x0C, False)])
def test_current_dimming_hops_to_full_duty_at_the_lowest_current(master, count, lawful):
    panel = master(dimming="current", min_current=0.002).start(f"07=ff fa={count:x}")
    assert (panel.violations == []) is lawful


def test_current_dimming_may_lower_dpwm_on_its_way_to_all_off(master):
    panel = master(dimming="current").start("07=ff fa=01")
    panel.write("07=00 09=3f")
    assert (panel.output, panel.violations) == (0, [])


def test_after_a_failed_access_the_chip_may_go_dark_at_once(slave):
    panel = at_half(slave())
    panel.model.access_failed(panel.now)
    panel.stop()
    assert panel.violations == []


def test_the_exemption_ends_once_duty_and_current_are_known(slave):
    panel = at_half(slave())
    panel.model.access_failed(panel.now)
    panel.write("07=70 fa=bf")
    assert panel.violations == []
    panel.pin("pwm", 0)
    assert panel.caught("to dark")


def test_a_reset_is_healed_while_lit_and_the_limit_returns(master):
    panel = at_half(master())
    panel.inject("reset")
    panel.wait(0.01)
    assert (panel.output, panel.fail()) == (1, False)
    panel.step("07=81")
    panel.write("fa=cc 06=17 00=b1")
    panel.step("07=83")
    panel.write("05=1c 04=00 01=01")
    assert (panel.output, panel.violations) == (pytest.approx(0x84 / 256), [])
    panel.step("07=90")
    assert panel.caught("too large")


def test_the_host_is_not_blamed_for_a_recent_reset_in_the_dark(slave):
    panel = slave().configure()
    panel.wait(2)
    panel.inject("reset")
    panel.wait(0.25)
    panel.pin("pwm", 1)
    panel.write("00=b1 01=01 07=00 fa=bf 09=47 09=07")
    panel.pin("pwm", 0)
    panel.pin("pwm", 1)
    assert panel.violations == []


def test_lighting_again_above_the_floor(slave):
    panel = slave().start()
    panel.pin("pwm", 0)
    panel.write("07=7f")
    panel.pin("pwm", 1)
    assert panel.caught("from dark to 50.00%")
