"""The chips and modes that a host PWM or a DAC dims."""

import pytest

from ledbld.api import DacOutput
from ledbld.sim.models import mc34844
from ledbld.sim.models.mc34845 import Mc34845
from ledbld.sim.models.mp3394 import Mp3394
from ledbld.sim.models.ncs29001 import Ncs29001
from ledbld.sim.models.pwm import PwmDriver

# The model, its pins, its settings, and a lawful first pulse in nanoseconds.
BOARDS = {
    "manual": (mc34844.original, "en", {"mode": "manual", "pwm_frequency": 600}, 4400),
    "manual-a": (mc34844.revision_a, "en", {"mode": "manual", "pwm_frequency": 600}, 500),
    "one-wire": (mc34844.original, "", {"mode": "one-wire", "pwm_frequency": 600}, 4400),
    "one-wire-a": (mc34844.revision_a, "", {"mode": "one-wire", "pwm_frequency": 600}, 500),
    "enable": (Mc34845, "en", {"pwm_frequency": 25e3}, 500),
    "wake": (Mc34845, "", {"mode": "wake", "pwm_frequency": 25e3}, 1760),
    "ncs29001": (Ncs29001, "stby", {"pwm_frequency": 200}, 150_000),
    "mp3394": (Mp3394, "en", {"pwm_frequency": 2000}, 15_000),
    "pwm": (PwmDriver, "en", {"pwm_frequency": 200}, 100),
}


def switch(panel, on):
    if panel.switch:
        panel.pin(panel.switch, on != (panel.switch == "stby"))


def turn_on(panel, pulse=None):
    panel.pulse(pulse or panel.first_pulse)
    switch(panel, True)
    return panel


def turn_off(panel):
    panel.pulse(0, enabled=False)
    panel.wait(panel.period)
    switch(panel, False)


@pytest.fixture
def board(bench):
    def make(name, **changes):
        factory, pins, settings, first_pulse = BOARDS[name]
        panel = bench(factory, pins, **settings | changes)
        panel.switch, panel.first_pulse = pins, first_pulse
        return panel

    return make


@pytest.mark.parametrize("name", BOARDS)
def test_a_correct_life_is_clean(board, name):
    panel = board(name)
    assert (panel.output, panel.fail()) == (0, True)
    turn_on(panel)
    period_ns = round(panel.period * 1e9)
    pulses = range(panel.first_pulse, period_ns * 95 // 100, period_ns // 100)
    for pulse in (*pulses, *reversed(pulses)):
        panel.wait(panel.period)
        panel.pulse(pulse)
        assert panel.output == pytest.approx(pulse / period_ns)
    assert not panel.fail()
    turn_off(panel)
    assert (panel.output, panel.violations) == (0, [])


@pytest.mark.parametrize(
    ("name", "settings", "pulse", "words"),
    [
        ("manual", {}, 4041, "4000 ns, not above the floor of 4000 ns"),
        ("manual-a", {}, 416, "375 ns, not above the floor of 400 ns"),
        ("manual-a", {"min_pulse": 150e-9}, 150, "125 ns, under the floor of 150 ns"),
        ("pwm", {}, 41, "the timer rounds to nothing"),
        ("wake", {}, 1600, "the first pulse was 1583 ns"),
        ("mp3394", {"pwm_frequency": 1900}, 15_790, "outside the chip's 3.00%"),
        ("manual-a", {"min_pulse": 1e-9}, 149, "under the floor of 150 ns"),
        ("manual", {"pwm_frequency": 24e3}, 4400, "100 to 23000 Hz"),
        ("manual-a", {"pwm_frequency": 100}, 500, "110 to 27000 Hz"),
        ("enable", {}, 20_000, "flash at start-up"),
        ("enable", {"min_pulse": 200e-9}, 401, "the first pulse was 375 ns"),
        ("enable", {"pwm_frequency": 125e3}, 500, "0 to 100000 Hz"),
        ("wake", {}, 1599, "under 1600 ns"),
        ("wake", {"pwm_frequency": 35}, 1760, "can shut the chip down"),
        ("ncs29001", {}, 149_000, "outside the chip's 3.00% to 95%"),
        ("ncs29001", {}, 190_000, "from dark to 3.80%"),
        ("ncs29001", {"pwm_frequency": 625}, 48_000, "100 to 500 Hz"),
        ("mp3394", {}, 14_900, "outside the chip's 3.00%"),
        ("mp3394", {"pwm_frequency": 2500}, 15_000, "outside the chip's 7.50%"),
        ("pwm", {}, 100_000, "from dark to 2.00%"),
        ("pwm", {"min_pulse": 1e-6}, 999, "under the floor"),
    ],
)
def test_a_wrong_first_light(board, name, settings, pulse, words):
    assert turn_on(board(name, **settings), pulse).caught(words)


def test_the_generic_driver_has_no_power_up_rule(board):
    assert turn_on(board("pwm", pwm_frequency=2000), 400_000).violations == []


@pytest.mark.parametrize(
    ("periods", "pulse", "words"),
    [(1, 90_001, "too large"), (0.99, 40_001, "too early"), (1, 0, None), (0, 30_000, None)],
)
def test_the_step_limit(board, periods, pulse, words):
    panel = turn_on(board("pwm"))
    panel.pulse(30_000)
    panel.wait(periods * panel.period)
    panel.pulse(pulse)
    assert panel.caught(words) if words else panel.violations == []


@pytest.mark.parametrize("failed", [False, True])
def test_only_a_failed_access_excuses_a_drop_to_dark(board, failed):
    panel = turn_on(board("manual"))
    for pulse in (20_000, 36_000):
        panel.wait(panel.period)
        panel.pulse(pulse)
    if failed:
        panel.model.access_failed(panel.now)
    switch(panel, False)
    if failed:
        assert panel.violations == []
    else:
        order, step = panel.violations
        assert "EN fell before the PWM was low" in order
        assert "to dark" in step


@pytest.mark.parametrize(("periods", "lawful"), [(0.5, False), (1, True)])
def test_a_whole_first_pulse_must_run(board, periods, lawful):
    panel = turn_on(board("wake"))
    panel.wait(periods * panel.period)
    panel.pulse(500)
    assert panel.violations == [] if lawful else panel.caught("whole first pulse")


@pytest.mark.parametrize(("low_s", "lawful"), [(0.02695, True), (0.02696, False)])
def test_a_first_pulse_is_due_once_the_chip_may_have_shut_down(board, low_s, lawful):
    panel = turn_on(board("wake"))
    panel.wait(1)
    panel.pulse(0)
    panel.wait(low_s)
    panel.pulse(500)
    assert panel.violations == [] if lawful else panel.caught("the first pulse was")


@pytest.mark.parametrize(
    ("name", "off_s"),
    [
        ("manual", 0),
        ("manual-a", 0.1),
        ("one-wire", 0.027),
        ("one-wire-a", 0.1),
        ("enable", 0),
        ("wake", 0.033),
        ("ncs29001", 0.05),
        ("mp3394", 0),
        ("pwm", 0),
    ],
)
def test_an_open_string_latches_until_the_chip_has_shut_down(board, name, off_s):
    def cycle(seconds):
        turn_off(panel)
        panel.wait(seconds)
        turn_on(panel).wait(0.01)

    panel = turn_on(board(name))
    panel.inject("open-led", 0)
    panel.repair()
    if off_s:
        cycle(off_s - 0.001)
    panel.wait(1)
    assert (0 in panel.lit, panel.fail()) == (False, True)
    cycle(off_s)
    assert (0 in panel.lit, panel.fail()) == (True, False)


def test_fail_floats_high_in_soft_start_and_after_the_wake_time_out(board):
    panel = turn_on(board("wake"))
    assert panel.fail()
    assert panel.model.next_change(panel.now) == pytest.approx(panel.now + 0.003)
    panel.wait(1)
    panel.pulse(1600, enabled=False)
    assert not panel.fail()
    moment = panel.model.next_change(panel.now)
    assert moment == pytest.approx(panel.now + panel.period + 0.033)
    assert panel.model.fail(None, moment)


def test_the_mc34845_finds_a_short_only_in_a_long_pulse(board):
    panel = turn_on(board("enable"))
    panel.inject("short-led", 5)
    panel.wait(1)
    panel.pulse(9999)
    assert (len(panel.lit), panel.fail()) == (6, False)
    panel.pulse(10_000)
    assert (len(panel.lit), panel.fail()) == (5, True)


def test_over_current_darkens_after_10_ms(board):
    panel = turn_on(board("enable"))
    panel.inject("over-current")
    panel.wait(0.009)
    assert (len(panel.lit), panel.fail()) == (6, False)
    panel.wait(0.002)
    assert (panel.output, panel.fail()) == (0, True)


def test_the_ncs29001_latches_on_a_brown_out_and_needs_stby_held(board):
    panel = turn_on(board("ncs29001"))
    panel.inject("reset")
    assert panel.output == 0
    turn_off(panel)
    panel.wait(0.099)
    assert turn_on(panel).caught("STBY was high for 99 ms")


def test_the_ncs29001_stops_at_95_percent(board):
    panel = turn_on(board("ncs29001", step_limit=None))
    panel.duty(0.95)
    assert panel.violations == []
    panel.duty(0.951)
    assert panel.caught("95.100% duty")


def test_the_mp3394_needs_its_signal_before_en(board):
    panel = board("mp3394")
    panel.pulse(0)
    switch(panel, True)
    assert panel.caught("before the dimming signal")


def test_dc_mode_allows_one_count_of_a_coarse_dac(board):
    panel = board("mp3394", mode="dc", dac=DacOutput("dac", 0, 8), pwm_frequency=500)

    def set_count(count):
        panel.wait(panel.period)
        panel.model.set_dac(count * 3300 / 256, panel.now)

    set_count(17)
    switch(panel, True)
    set_count(18)
    assert (panel.output, panel.violations) == (pytest.approx(0.032, abs=1e-4), [])
    set_count(20)
    assert panel.caught("too large")


def test_a_generic_driver_without_en_does_not_latch(bench):
    panel = bench(PwmDriver, "fail", pwm_frequency=2000)
    panel.duty(0.5)
    panel.inject("open-led", 0)
    assert (panel.output, panel.fail()) == (0, True)
    panel.repair()
    assert (panel.output, panel.fail()) == (0.5, False)


@pytest.mark.parametrize(
    ("name", "fault", "string"),
    [("enable", "open-led", 6), ("mp3394", "short-led", 4), ("ncs29001", "over-current", None)],
)
def test_an_impossible_fault_is_refused(board, name, fault, string):
    with pytest.raises(ValueError, match=fault):
        board(name).inject(fault, string)


def test_lighting_again_above_the_floor(board):
    panel = turn_on(board("ncs29001"))
    panel.pulse(0)
    panel.duty(0.5)
    assert panel.caught("from dark to 50.00%")


def test_a_finer_timer_needs_less_margin(board):
    panel = board("enable")
    panel.model.timer_hz = 1_000_000_000
    assert turn_on(panel, 401).violations == []


def test_the_hop_allows_for_the_timers_margin(board):
    assert turn_on(board("ncs29001"), 165_000).violations == []


@pytest.mark.parametrize("name", BOARDS)
@pytest.mark.parametrize("fault", ["reset", "overheat"])
def test_a_reset_takes_time_and_heat_lasts_until_repaired(board, name, fault):
    panel = turn_on(board(name))
    panel.wait(1)
    light = panel.output
    panel.inject(fault)
    if fault == "overheat":
        panel.wait(60)
    assert (panel.output, panel.fail()) == (0, True)
    panel.repair()
    panel.now = panel.model.next_change(panel.now) or panel.now
    latches = name == "ncs29001"
    assert (panel.output, panel.fail(), panel.violations) == (0 if latches else light, False, [])


@pytest.mark.parametrize(("name", "lit"), [("manual", True), ("enable", False)])
def test_only_the_mc34844_pulls_en_up(board, name, lit):
    panel = board(name)
    switch(panel, False)
    panel.pulse(panel.first_pulse)
    panel.model.release_pin("en", None, panel.now)
    assert bool(panel.output) is lit


@pytest.mark.parametrize(("pin", "cleared"), [("en", False), ("supply", True)])
def test_the_a_in_manual_mode_needs_its_supply_cycled(bench, pin, cleared):
    def start():
        panel.pin("supply", 1)
        panel.wait(0.01)
        panel.pin("en", 1)
        panel.pulse(500)
        panel.wait(0.01)

    panel = bench(mc34844.revision_a, "supply en", mode="manual", pwm_frequency=600)
    start()
    panel.inject("open-led", 0)
    panel.repair()
    panel.pulse(0)
    panel.wait(panel.period)
    panel.pin("en", 0)
    panel.pin(pin, 0)
    panel.wait(1)
    start()
    assert (0 in panel.lit, panel.fail(), panel.violations) == (cleared, not cleared, [])


@pytest.mark.parametrize(
    ("pulse", "wait_s", "words"),
    [
        (100, 0.01, None),
        (100, 0.009, "within the enable_delay"),
        (0, 0.01, "before the PWM ran"),
        (100_000, 0.01, "from dark to 2.00%"),
    ],
)
def test_en_rises_onto_a_running_pwm(board, pulse, wait_s, words):
    panel = board("pwm", enable_delay=0.01)
    panel.pulse(pulse)
    panel.wait(wait_s)
    switch(panel, True)
    assert panel.caught(words) if words else panel.violations == []


@pytest.mark.parametrize(
    ("pulse", "en", "wait_s", "words"),
    [
        (100, False, 0.01, None),
        (100, False, 0.009, "within the disable_delay"),
        (100, True, 0.01, "before EN fell"),
        (100_000, False, 0.01, "from 2.00% to dark"),
    ],
)
def test_en_falls_before_the_pwm_stops(board, pulse, en, wait_s, words):
    panel = turn_on(board("pwm", disable_delay=0.01), 50_000)
    for step in (min(pulse, 50_000), pulse):
        panel.wait(panel.period)
        panel.pulse(step)
    switch(panel, en)
    panel.wait(wait_s)
    panel.pulse(0)
    assert panel.caught(words) if words else panel.violations == []


def dc_mode(board, millivolts):
    panel = board("mp3394", mode="dc", dac=DacOutput("dac", 0, 12), pwm_frequency=2000)
    panel.model.set_dac(millivolts, panel.now)
    switch(panel, True)
    return panel


@pytest.mark.parametrize(
    ("millivolts", "words"), [(239, "2.900% duty"), (240, None), (260, None), (290, "flash")]
)
def test_the_dc_floor_holds_on_a_part_with_a_high_threshold(board, millivolts, words):
    panel = dc_mode(board, millivolts)
    assert panel.caught(words) if words else panel.violations == []


@pytest.mark.parametrize(("millivolts", "full"), [(1199.6, False), (1209, False), (1210, True)])
def test_dc_mode_is_at_full_light_only_once_every_part_is(board, millivolts, full):
    panel = dc_mode(board, 240)
    panel.model.set_dac(millivolts, panel.now)
    assert (panel.output, panel.violations) == (1 if full else 0.999, [])


@pytest.mark.parametrize(("millivolts", "lawful"), [(191, False), (190, True)])
def test_dc_mode_is_dark_only_once_every_part_is(board, millivolts, lawful):
    panel = dc_mode(board, 240)
    panel.model.set_dac(millivolts, panel.now)
    assert panel.violations == [] if lawful else panel.caught("some parts are not dark")


def test_joined_channels_are_one_string_without_a_bus_too(board):
    panel = turn_on(board("manual", strings=[[0, 1], [2, 3]]))
    light = panel.output
    assert panel.lit == [0, 2]
    panel.inject("open-led", 2)
    assert (panel.lit, panel.output) == ([0], light / 2)


within_a_period = pytest.mark.parametrize(("periods", "lawful"), [(0.99, False), (1, True)])


@within_a_period
@pytest.mark.parametrize("enabled", [False, True])
def test_en_waits_for_the_pwms_last_period(board, enabled, periods, lawful):
    panel = turn_on(board("manual"))
    panel.pulse(0, enabled)
    panel.wait(periods * panel.period)
    switch(panel, False)
    assert panel.violations == [] if lawful else panel.caught("can take a whole period")


@within_a_period
def test_the_supply_waits_for_the_pwms_last_period(bench, periods, lawful):
    panel = bench(Mc34845, "supply", mode="wake", pwm_frequency=200)
    panel.pin("supply", 1)
    panel.wait(0.01)
    panel.pulse(1760)
    panel.wait(1)
    panel.pulse(0)
    panel.wait(periods * panel.period)
    panel.pin("supply", 0)
    assert panel.violations == [] if lawful else panel.caught("ended its last period")


@within_a_period
@pytest.mark.parametrize(("name", "delay_s"), [("mp3394", 0), ("pwm", 0.01)])
def test_en_waits_for_the_first_pulse_of_a_running_pwm(board, name, delay_s, periods, lawful):
    panel = board(name, enable_delay=delay_s)
    panel.pulse(0)
    panel.pulse(panel.first_pulse)
    panel.wait(periods * panel.period + delay_s)
    switch(panel, True)
    assert panel.violations == [] if lawful else panel.caught("EN rose")


@within_a_period
def test_the_low_time_counts_from_the_end_of_the_pwms_period(board, periods, lawful):
    panel = turn_on(board("wake", pwm_frequency=200))
    panel.inject("open-led", 0)
    panel.repair()
    panel.pulse(0)
    panel.wait(periods * panel.period + 0.033)
    assert (0 in turn_on(panel).lit) is lawful


def test_a_woken_chips_soft_start_counts_from_its_first_pulse(board):
    panel = board("wake", pwm_frequency=200)
    panel.pulse(0)
    turn_on(panel)
    assert panel.model.next_change(panel.now) == pytest.approx(panel.now + 0.005 + 0.003)
