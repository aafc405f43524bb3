"""Judges the light of `service.PANEL` and `service.LAMP` by the kernel's trace."""

import re
from itertools import pairwise

from guest import board, step_limit, trace
from guest.wait import TIMEOUT_S, wait_until

from packaged.service import FREQUENCY_HZ

ENABLE_LINES = ("EN", "GP2", "GP3")
_CONTROL, _ENABLED = 0x00, 0x01
_STRINGS_HIGH, _ALL_OFF = 0x09, 0x20


def dpwm(events):
    """The panel's duty register, write by write."""
    return [event.value for event in trace.writes(events, step_limit.DPWM)]


def duties(events):
    """The lamp's duty in percent, write by write."""
    return [100 * e.duty_ns / e.period_ns for e in trace.pwm_states(events) if e.period_ns]


def levels(events, line):
    return [event.value for event in trace.levels(events, line)]


def since(start):
    return [event for event in trace.events() if event.start >= start]


def panel_percent():
    """The duty that the panel was last given, or 0 if a pin darkens it."""
    return 100 * (dpwm(trace.events())[-1] + 1) / 256 if is_lit() else 0


def is_lit():
    """Whether the panel's pins let it shine. It is cheap, since it reads no trace."""
    return bool(board.level("EN") and board.level("GP2"))


def wait_until_lit(lit=True, timeout_s=TIMEOUT_S):
    wait_until(lambda: is_lit() == lit, f"the panel to be {'lit' if lit else 'dark'}", timeout_s)


def wait_until_dark(timeout_s=TIMEOUT_S):
    wait_until_lit(False, timeout_s)


def switches(start):
    """Each change of the panel's PWM pin since `start`, where 1 is lit."""
    events = trace.levels(trace.events(), "GP2")
    return [b.value for a, b in pairwise(events) if a.value != b.value and b.start >= start]


def lamp_percent():
    state = board.pwm_state()
    return 100 * state["duty_cycle"] / state["period"] * state["enable"] * board.level("GP3")


def assert_both_at(percent):
    assert abs(panel_percent() - percent) < 1
    assert abs(lamp_percent() - percent) < 1


def assert_within_step_limit(events):
    step_limit.check_dpwm(events, FREQUENCY_HZ)
    step_limit.check_pwm(events, FREQUENCY_HZ, floor=0.001)


def assert_never_dark(start, lines=ENABLE_LINES, buses=(10,)):
    events = since(start)
    for line in lines:
        assert board.level(line) == 1
        assert 0 not in levels(events, line), f"{line} fell"
    # The release of a line leaves no event, but requesting it again does.
    requests = re.findall(r" (\d+\.\d+): gpio_direction: \d+ out", board.read("trace/trace"))
    assert not [time for time in requests if float(time) >= start], "an output was let go"
    for bus in buses:
        assert all(event.value & _ENABLED for event in trace.writes(events, _CONTROL, bus))
        assert not any(event.value & _ALL_OFF for event in trace.writes(events, _STRINGS_HIGH, bus))
    assert all(event.enabled and event.duty_ns for event in trace.pwm_states(events))


def assert_ramped_down(events):
    """From 60%, step by step, with the chips shut down only once they are dark."""
    assert_within_step_limit(events)
    assert dpwm(events)[0] >= 150
    assert dpwm(events)[-1] <= 2
    assert duties(events)[0] >= 58
    assert duties(events)[-1] == 0
    last = {line: trace.levels(events, line)[-1] for line in ENABLE_LINES}
    assert {event.value for event in last.values()} == {0}
    assert trace.writes(events, step_limit.DPWM)[-1].end <= last["EN"].start
    assert trace.pwm_states(events)[-1].end <= last["GP3"].start
