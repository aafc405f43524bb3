"""Each other reading of the MC34844's datasheets, switched off and on."""

import pytest

from ledbld.api import PwmOutput
from ledbld.sim.models.mc34844.readings import READINGS
from ledbld.sim.models.readings import with_readings

CLRFAIL = "09=47 09=07"
HOST_PWM = {"pins": "en fail", "pwm_output": PwmOutput(0, 0)}
SLOW_BOOST = {"boost_frequency": 300e3}


@pytest.fixture(params=[False, True], ids=["off", "on"])
def on(request):
    return request.param


def reading(names, on=True):
    """The settings that switch these readings on."""
    return with_readings({}, names.split() if on else ())


def judged(panel, broken, words):
    """Whether the rule with these words is broken if `broken`, and no rule otherwise."""
    return panel.caught(words) if broken else panel.violations == []


def woken(panel):
    """Wake a chip in smbus mode, with its PWM pin low."""
    panel.pin("pwm", 0)
    panel.write("07=00")
    panel.wait(0.1)
    return panel


@pytest.mark.parametrize(
    "board",
    [
        {"chip": "mc34845", "mode": "enable"},
        {"chip": "mc34844", "mode": "manual"},
        {"chip": "mc34844a", "mode": "one-wire"},
    ],
)
def test_no_reading_applies_off_the_bus(board):
    assert not any(each.applies({**board, "pins": ["en", "fail"]}) for each in READINGS)


def test_a_reading_applies_by_the_pins_of_any_device():
    board = {"chip": "mc34844a", "mode": "i2c", "pins": ["supply"], "devices": [{"pins": ["en"]}]}
    names = {each.name for each in READINGS if each.applies(board)}
    assert "slow-shutdown" in names
    assert names.isdisjoint({"running-at-start", "fail-low-in-sleep", "sticky-seti2c"})


def test_late_answer(master, on):
    panel = master(**reading("late-answer", on))
    panel.pin("en", 1)
    panel.wait(0.099)
    assert panel.write("01=01") is not on
    panel.wait(0.001)
    assert (panel.write("01=01"), panel.violations) == (True, [])


def test_a_late_chip_begins_again_if_en_is_cycled_and_still_needs_its_5_ms(master):
    panel = master(**reading("late-answer"))
    for _ in range(3):
        panel.pin("en", 1)
        panel.wait(0.06)
        assert not panel.write("01=01")
        panel.pin("en", 0)
    panel.pin("en", 1)
    panel.write("01=01")
    assert panel.caught("within 5 ms of EN")


def test_fail_high_until_run(slave, on):
    panel = slave(**reading("fail-high-until-run", on)).start()
    assert panel.fail() is on
    assert panel.model.next_change(panel.now) == (panel.now + 0.0065 if on else None)
    panel.wait(0.007)
    panel.pin("pwm", 0)
    assert (panel.fail(), panel.violations) == (False, [])


@pytest.mark.parametrize("off_s", [0.99, 1])
def test_slow_shutdown(slave, on, off_s):
    panel = slave(**reading("slow-shutdown", on)).start()
    panel.inject("over-current")
    panel.wait(0.1)
    panel.repair()
    panel.stop()
    panel.wait(off_s)
    assert (panel.start().fail(), panel.violations) == (on and off_s < 1, [])


@pytest.mark.parametrize("seen", [False, True])
def test_a_slow_shutdown_keeps_a_wrong_boost_which_counts_if_the_reset_was_seen(master, seen):
    panel = master(**SLOW_BOOST, **reading("slow-shutdown")).start("14=01")
    panel.inject("reset")
    panel.wait(0.01)
    if seen:
        panel.model.reset_seen(panel.now)
    panel.write("01=01")
    panel.stop()
    panel.wait(0.1)
    panel.start("14=01")
    assert (panel.model.boost_frequencies(panel.now), bool(panel.violations)) == ([600e3], seen)


def test_a_whole_shutdown_ends_the_excuse_for_a_wrong_boost(master):
    panel = master(**SLOW_BOOST, **reading("slow-shutdown")).start("14=01")
    panel.inject("reset")
    panel.wait(0.01)
    panel.write("01=01")
    panel.stop()
    panel.wait(1)
    assert panel.start().caught("lit with BST 2")


def test_mask_needs_disable(slave, on):
    panel = slave(**reading("mask-needs-disable", on)).start()
    panel.inject("open-led", 4)
    panel.write(CLRFAIL)
    assert panel.fail() is on
    panel.pin("pwm", 0)
    panel.write(f"08=0f {CLRFAIL}")
    assert (panel.fail(), panel.violations) == (False, [])


def test_full_duty_drives_unconnected(master, on):
    panel = master(strings=range(8), **reading("full-duty-drives-unconnected", on)).start("09=07")
    panel.ramp(0x07, 0, 0xFE)
    assert not panel.fail()
    panel.step("07=ff")
    assert (panel.fail(), panel.model.ovp_runs()) == (on, [8, 9] if on else [])


def test_fail_low_in_sleep(slave, on):
    panel = slave(**reading("fail-low-in-sleep", on)).start()
    panel.pin("pwm", 0)
    panel.write("00=b0")
    assert panel.fail() is not on
    panel.pin("en", 0)
    assert panel.fail()


def test_fail_stays_low_until_a_slow_shutdown_is_over(slave):
    panel = slave(**reading("fail-low-in-sleep slow-shutdown")).start()
    panel.stop()
    assert not panel.fail()
    assert panel.model.next_change(panel.now) == pytest.approx(panel.now + 1)
    panel.wait(1)
    assert panel.fail()


@pytest.mark.parametrize("write", ["00=b1", "04=00", "05=1c", "06=17"])
def test_rewrite_flickers(master, on, write):
    panel = master(**reading("rewrite-flickers", on)).start()
    panel.write(f"01=01 07=00 fa=cc {write}")
    assert judged(panel, on, "flicker")


def test_a_rewrite_may_end_the_glare_of_a_reset(master):
    panel = master(**reading("rewrite-flickers")).start()
    panel.inject("reset")
    panel.wait(0.2)
    panel.write(panel.setup)
    assert panel.violations == []


def test_where_a_rewrite_flickers_an_unseen_reset_needs_no_refresh_while_lit(master, on):
    panel = master(**reading("rewrite-flickers", on)).start()
    panel.inject("reset")
    panel.wait(1)
    panel.write("07=01")
    assert bool(panel.violations) is not on
    panel.pin("pwm", 0)
    panel.pin("pwm", 1)
    assert any("OVP code F" in sentence for sentence in panel.violations)


@pytest.mark.parametrize("other", ["", "fail-high-until-run"])
def test_fail_low_in_reset(master, on, other):
    panel = master(**reading(f"fail-low-in-reset {other}", on)).start()
    panel.wait(1)
    panel.inject("reset")
    levels = []
    for _ in range(20):
        levels.append(panel.fail())
        panel.wait(0.001)
    assert (any(levels), panel.output > 0.99) == (not on, True)


def test_sticky_seti2c(master, on):
    panel = woken(master(pins="pwm", mode="smbus", **reading("sticky-seti2c", on)))
    assert panel.write("01=00 00=b0")
    panel.wait(1)
    assert panel.write("00=b1") is not on
    assert judged(panel, on, "will not wake")
    panel.inject("reset")
    panel.wait(1)
    assert panel.write("00=b0 00=b1")


def test_clri2c_frees_a_sticky_seti2c(master):
    panel = woken(master(pins="pwm", mode="smbus", **reading("sticky-seti2c")))
    assert (panel.write("01=02 01=00 00=b0 00=b1"), panel.violations) == (True, [])


def test_running_at_start(slave, on):
    panel = slave(**reading("running-at-start", on))
    panel.wait(60)
    assert (panel.output, panel.fail()) == (on, True)
    assert (len(panel.start().lit), panel.violations) == (8, [])


@pytest.mark.parametrize(("wait_s", "late"), [(0.25, False), (0.26, True)])
def test_a_chip_that_was_found_running_is_darkened_promptly(master, wait_s, late):
    panel = master(**reading("running-at-start"))
    panel.pin("en", 0)
    panel.wait(wait_s)
    panel.pin("pwm", 0)
    assert judged(panel, late, "still lit 250 ms after the host began")


@pytest.mark.parametrize(("pins", "can_restart"), [("pwm", False), ("en pwm", True)])
def test_a_boost_that_ran_before_the_host_is_excused_if_nothing_can_set_it(
    master, pins, can_restart
):
    panel = master(pins=pins, **SLOW_BOOST, **reading("running-at-start")).start("14=01")
    assert bool(panel.violations) is can_restart


def test_late_after_reset(master, on):
    panel = master(**reading("late-after-reset", on)).start()
    panel.inject("reset")
    panel.wait(0.101)
    assert (panel.write("00=b1"), panel.output > 0.99) == (not on, True)
    panel.wait(0.001)
    assert (panel.write(panel.setup), panel.violations) == (True, [])


def test_slow_wake(slave, on):
    panel = slave(pins="pwm", mode="smbus", **reading("slow-wake", on))
    panel.repair()
    woken(panel).wait(0.199)
    assert panel.write("07=00") is not on
    panel.wait(0.001)
    assert (panel.write("07=00"), panel.violations) == (True, [])


def test_slow_soft_start(slave, on):
    panel = slave(**reading("slow-soft-start", on)).configure()
    panel.wait(0.019)
    assert panel.fail() is on
    panel.wait(0.002)
    assert not panel.fail()


def test_slow_open_string(slave, on):
    panel = slave(**reading("slow-open-string", on)).start()
    panel.inject("open-led", 4)
    panel.wait(0.09)
    assert (panel.fail(), 4 in panel.lit) == (not on, False)
    panel.pin("pwm", 0)
    panel.pin("pwm", 1)
    assert panel.model.next_change(panel.now) == (panel.now + 0.1 if on else None)
    panel.wait(0.1)
    assert (panel.fail(), panel.model.ovp_runs(), panel.violations) == (True, [4], [])


def test_slow_over_current(slave, on):
    panel = slave(**reading("slow-over-current", on)).start()
    panel.inject("over-current")
    panel.write("09=07")
    panel.wait(0.029)
    assert panel.fail() is not on
    panel.wait(0.002)
    assert (panel.fail(), panel.output) == (True, 0)


def test_wake_forgets_registers(master, on):
    panel = master(**reading("wake-forgets-registers", on)).start("00=b0 00=b1")
    assert (panel.output > 0.99, bool(panel.violations)) == (on, on)


@pytest.mark.parametrize(("writes", "late"), [(4, False), (5, True)])
def test_with_pwm_tied_high_a_forgetful_wake_is_a_flash_of_five_writes(master, writes, late):
    panel = master(pins="en", **reading("wake-forgets-registers"))
    panel.pin("en", 1)
    panel.wait(0.005)
    panel.write("00=b1 07=00 09=3f 00=b0 00=b1" + " 07=00" * writes + " 09=3f")
    assert judged(panel, late, "flash at start-up")


def test_wake_clears_faults(slave, on):
    panel = slave(**reading("wake-clears-faults", on)).start()
    panel.inject("over-current")
    panel.wait(0.1)
    panel.repair()
    assert (panel.start().fail(), panel.violations) == (not on, [])


def test_en_bit_ored(master, on):
    panel = master(**reading("en-bit-ored", on)).start()
    panel.write("00=b0")
    assert (bool(panel.output), panel.fail()) == (on, not on)
    panel.pin("en", 0)
    assert (panel.output, panel.fail(), panel.violations) == (0, True, [])


@pytest.mark.parametrize("chip", ["master", "slave"])
def test_one_patient_sequence_is_lawful_under_every_reading_at_once(request, chip):
    panel = request.getfixturevalue(chip)(**with_readings({}, (each.name for each in READINGS)))
    panel.pin("pwm", 0)
    panel.pin("en", 1)
    panel.write("01=01")
    for _ in range(2):
        panel.stop()
        panel.wait(1)
        panel.pin("en", 1)
        panel.wait(0.1)
        panel.start().wait(0.2)
        assert (panel.output, panel.fail()) == (1 / 256, False)
    assert panel.violations == []


def test_a_host_pwm_may_run_the_converter_only_a_period_later(slave):
    panel = slave(**HOST_PWM, **reading("fail-high-until-run"))
    panel.pin("en", 1)
    panel.wait(0.005)
    panel.write(f"{panel.setup} 07=ff")
    panel.pulse(500)
    assert panel.model.next_change(panel.now) == pytest.approx(panel.now + panel.period + 0.0065)
