"""The daemon drives sysfs PWM channels and an IIO DAC."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path

import pytest
from guest import board, step_limit, trace
from guest.configurations import mp3394_dc, pwm
from guest.wait import wait_until

PERIOD_NS = 5_000_000
FLOOR = 0.001
QUARTER_NS = 1_253_750  # brightness 25, above the floor
CHANNEL = Path("/sys/class/pwm/pwmchip0/pwm0")
NOBODY = 65534


def leave_channel(**attributes):
    """Leave the PWM channel with these attributes, as a boot loader or another program might."""
    board.write("pwm/export", 0)
    for name, value in attributes.items():
        board.write(CHANNEL / name, value)
    trace.clear()


def changes(values):
    return [value for value, _ in groupby(values)]


def running(duty_ns, polarity="normal"):
    duty = pytest.approx(duty_ns, abs=PERIOD_NS / 10_000)
    return {"period": PERIOD_NS, "duty_cycle": duty, "polarity": polarity, "enable": 1}


def test_a_ramp_keeps_the_step_limit_and_dark_stays_enabled(daemon):
    panel = daemon.start(panel=pwm(pins={"en": "EN"}))
    panel.settle_at(100)
    assert (board.pwm_state(), board.level("EN")) == (running(PERIOD_NS), 1)
    panel.settle_at(0)
    assert board.pwm_state() == {**running(0), "duty_cycle": 0}
    events = trace.events()
    assert next(state for state in trace.pwm_states(events) if state.enabled).duty_ns == 0
    assert step_limit.check_pwm(events, 200, FLOOR) >= 200
    daemon.stop()
    own = [a for a in daemon.own_trace() if a["op"] == "pwm" and a["duty_ns"] and a["enabled"]]
    lit = [state for state in trace.pwm_states(events) if state.duty_ns and state.enabled]
    assert [access["duty_ns"] for access in own] == [state.duty_ns for state in lit]


def test_steps_wait_a_period_that_is_far_longer_than_an_emulated_write(daemon):
    panel = daemon.start(panel=pwm(pwm_frequency="10Hz", default_brightness=10, fade="0ms"))
    panel.wait_for("State", "on")
    assert step_limit.check_pwm(trace.events(), 10, floor=0.00005) >= 10


def test_a_channel_that_was_left_running_is_adopted_without_a_blink(daemon):
    leave_channel(period=PERIOD_NS, duty_cycle=4_000_000, enable=1)
    panel = daemon.start(panel=pwm())
    panel.wait_for("State", "on")
    assert board.pwm_state() == running(QUARTER_NS)
    states = trace.pwm_states(trace.events())
    duties = [4_000_000, *(state.duty_ns for state in states)]
    assert all(state.enabled for state in states)
    assert duties == sorted(duties, reverse=True)
    assert duties[0] - duties[1] <= PERIOD_NS / 100
    assert step_limit.check_pwm(states, 200, FLOOR) >= 50


@pytest.mark.parametrize("enable", [0, 1])
def test_a_stale_duty_longer_than_the_new_period_is_cleared_first(daemon, enable):
    leave_channel(period=20_000_000, duty_cycle=15_000_000, polarity="inversed", enable=enable)
    panel = daemon.start(panel=pwm())
    panel.wait_for("State", "on")
    assert board.pwm_state() == running(QUARTER_NS)
    states = trace.pwm_states(trace.events())
    assert not next(state for state in states if not state.inversed).enabled
    assert panel.call("GetFaultHistory") == [[]]


def test_an_inverted_output_is_dark_at_full_high_time(daemon):
    def high_ns(state):
        return state.period_ns - state.duty_ns if state.inversed else state.duty_ns

    panel = daemon.start(panel=pwm(pwm_output={"chip": 0, "channel": 0, "inverted": True}))
    panel.wait_for("State", "on")
    states = [state for state in trace.pwm_states(trace.events()) if state.enabled]
    assert high_ns(states[0]) == PERIOD_NS
    assert high_ns(states[-1]) == pytest.approx(PERIOD_NS - QUARTER_NS, abs=500)
    assert step_limit.check([(s, 1 - high_ns(s) / PERIOD_NS) for s in states], 200, floor=FLOOR)


@pytest.fixture
def export_for_all():
    export = CHANNEL.with_name("export")
    export.chmod(0o222)
    yield
    export.chmod(0o200)


def give_channel_to_nobody():
    for file in CHANNEL.iterdir():
        os.chown(file, NOBODY, -1)


def test_permissions_that_follow_the_export_cause_no_fault(daemon, export_for_all):
    def play_udev():
        wait_until((CHANNEL / "period").exists, "the export")
        time.sleep(0.2)
        give_channel_to_nobody()

    with ThreadPoolExecutor() as pool:
        udev = pool.submit(play_udev)
        panel = daemon.start(user="nobody", panel=pwm())
        udev.result()
    panel.wait_for("State", "on")
    assert panel.call("GetFaultHistory") == [[]]


def test_permissions_that_stay_away_are_reported_and_still_picked_up(daemon, export_for_all):
    panel = daemon.start(user="nobody", panel=pwm())
    daemon.wait_for_log(str(CHANNEL), "permission is denied", "udev rules")
    panel.wait_for("State", "unreachable")
    give_channel_to_nobody()
    panel.wait_for("State", "on")
    assert board.pwm_state() == running(QUARTER_NS)


def test_a_refused_duty_is_reported_and_the_light_stays_on(daemon):
    panel = daemon.start(panel=pwm(pins={"en": "EN"}))
    panel.wait_for("State", "on")
    board.set_knobs(pwm_max_duty=PERIOD_NS // 2)
    trace.clear()
    panel.settle_at(100)
    daemon.wait_for_log("PWM channel 0 of pwmchip0", "refuses")
    assert 49 <= panel.get("DutyCycle") <= 50
    assert panel.get("DutyCycle") == pytest.approx(board.pwm_state()["duty_cycle"] / 50_000)
    panel.settle_at(25)
    events = trace.events()
    assert all(s.enabled and s.duty_ns >= QUARTER_NS - 500 for s in trace.pwm_states(events))
    assert not trace.levels(events, "EN")
    assert step_limit.check_pwm(events, 200, FLOOR)
    assert len(daemon.log_lines("refuses")) == 1


def test_a_refused_period_is_reported(daemon):
    board.set_knobs(pwm_max_period=PERIOD_NS - 1)
    panel = daemon.start(panel=pwm())
    daemon.wait_for_log(f"period to {PERIOD_NS}", "refuses", "pwm_frequency")
    panel.wait_for("State", "unreachable")
    board.set_knobs(pwm_max_period=0)
    panel.wait_for("State", "on")


def test_the_dac_dims_an_mp3394_within_its_range_and_before_en(daemon):
    def duty(count):
        return min(max(count * 3300 / 4096 - 200, 0) / 1000, 1)

    panel = daemon.start(panel=mp3394_dc())
    panel.settle_at(100)
    panel.settle_at(0)
    events = trace.events()
    repeats = groupby(trace.dac_counts(events), key=lambda write: write[1])
    samples = [(next(writes)[0], duty(count)) for count, writes in repeats]
    lit = [(event, fraction) for event, fraction in samples if fraction]
    enabled = next(event for event in trace.levels(events, "GP7") if event.value)
    assert lit[0][0].end < enabled.start < lit[1][0].start
    floor = 15e-6 * 500 * 1.26 + 0.02  # 15 us on a part that dims 26% too fast, and 20 mV
    assert floor <= lit[0][1] == min(each for _, each in lit) < floor + 0.001
    assert max(count for _, count in trace.dac_counts(events)) == 1552  # 1.25 V
    assert samples[-1][1] == 0
    assert step_limit.check(samples, 500, floor=lit[0][1]) >= 2 * 98
    assert panel.get("Fault") == "unmonitored"
    daemon.stop()
    own = [access["millivolts"] for access in daemon.own_trace() if access["op"] == "dac"]
    kernel = [count * 3300 / 4096 for _, count in trace.dac_counts(trace.events())]
    assert changes(own) == pytest.approx(changes(kernel), abs=0.1)
