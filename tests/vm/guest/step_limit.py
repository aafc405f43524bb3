"""Judges a ramp in the kernel's trace by the step limit."""

import math

from guest import trace

DPWM, _FPWM_LOW = 0x07, 0x04
_CLOCK_RESOLUTION_S = 2e-6


def check(samples, frequency_hz, limit=0.01, floor=0.0):
    """`samples` are pairs of a trace event and the duty, from 0 to 1, that it sets.

    The hop between dark and `floor` is exempt from the limit on size. Returns the steps' number.
    """
    steps = 0
    previous_event, previous_duty = None, None
    for event, duty in samples:
        if previous_event is not None:
            if duty == previous_duty:
                continue
            size = abs(max(duty, floor) - max(previous_duty, floor))
            assert size <= limit + 1e-9, f"a step of {size:.2%} at {event}"
            gap_s = event.start - previous_event.end
            early = size > 0 and gap_s < 1 / frequency_hz - _CLOCK_RESOLUTION_S
            assert not early, f"only {gap_s * 1000:.3f} ms before {event}"
            steps += 1
        previous_event, previous_duty = event, duty
    return steps


def check_dpwm(events, frequency_hz, bus=10):
    """Check the step limit on an MC34844 that was not restarted during `events`."""
    written, transfers = trace.writes(events, DPWM, bus), trace.transfers(events, bus)
    if written and (at := transfers.index(written[0])) and transfers[at - 1].register == _FPWM_LOW:
        # A refresh gives the duty that was there before, and the next step need not wait for it.
        written[0] = written[0]._replace(end=-math.inf)
    return check([(event, (event.value + 1) / 256) for event in written], frequency_hz)


def check_pwm(events, frequency_hz, floor=0.0):
    """Check the step limit on one host PWM channel."""
    running = [event for event in trace.pwm_states(events) if event.enabled]
    return check([(e, e.duty_ns / e.period_ns) for e in running], frequency_hz, floor=floor)
