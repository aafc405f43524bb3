"""A hung bus and a jumping clock leave everything else alone."""

import time

from guest import board, step_limit, trace
from guest.configurations import mc34844a
from guest.step_limit import DPWM
from guest.wait import wait_until

DAY_S = 86400


def within(hang, spans):
    return sum(hang.start < start and end < hang.end for start, end, *_ in spans)


def test_a_hung_bus_delays_neither_replies_nor_another_bus(daemon):
    slow, other = daemon.start(
        slow=mc34844a(),
        other=mc34844a(i2c={"bus": 11}, pins={"en": "GP4", "pwm": "GP5"}),
    )
    for backlight in slow, other:
        backlight.wait_for("State", "on")
    trace.clear()
    board.set_knobs(delay_ms=1000)
    slow.call("FadeBrightness", "du", 100, 0)
    calls = []

    def one_hang_spans_a_reply_and_steps_elsewhere():
        """A blocked event loop would allow neither."""
        # On a loaded machine one call can outlast a second, so the hang grows until one fits.
        board.set_knobs(delay_ms=1000 * (1 + len(calls) // 2))
        other.call("FadeBrightness", "du", 10 if len(calls) % 2 else 100, 0)
        asked = time.monotonic()
        assert slow.call("GetBrightness") == [100]
        calls.append((asked, time.monotonic()))
        events = trace.events()
        hangs = [write for write in trace.transfers(events) if write.end - write.start >= 1]
        steps = trace.writes(events, DPWM, bus=11)
        return any(within(h, calls) for h in hangs) and any(within(h, steps) >= 3 for h in hangs)

    wait_until(one_hang_spans_a_reply_and_steps_elsewhere, "progress during a hung write")
    board.set_knobs(delay_ms=0)
    slow.wait_for("State", "on")
    events = trace.events()
    assert step_limit.check_dpwm(events, 600, bus=10) >= 95
    assert step_limit.check_dpwm(events, 600, bus=11)


def test_a_jump_of_the_wall_clock_changes_no_ramp(daemon):
    def jump(seconds):
        time.sleep(0.5)
        time.clock_settime(time.CLOCK_REALTIME, time.time() + seconds)

    panel = daemon.start(panel=mc34844a())
    panel.wait_for("State", "on")
    trace.clear()
    asked = time.monotonic()
    panel.call("FadeBrightness", "du", 100, 6000)
    jump(+DAY_S)  # would hurry a fade that followed the wall clock
    jump(-2 * DAY_S)  # would stall it
    try:
        panel.wait_for("State", "on")
    finally:
        jump(+DAY_S)
    events = trace.events()
    steps = trace.writes(events, DPWM)
    assert [step.value for step in steps] == sorted(step.value for step in steps)
    assert steps[-1].value == 255
    for step in steps:  # never ahead of a straight line from 64 to 255
        assert step.value <= 64 + 191 * (step.start - asked) / 6 + 2
    assert step_limit.check_dpwm(events, 600)
