"""The light goes down before the machine sleeps, and comes back after it."""

import re
import time

import pytest
from guest import board, busctl, trace

from packaged import light, service
from packaged.service import LAMP, PANEL, panel

PROGRAMMED_REGISTERS = {0x00, 0x01, 0x04, 0x05, 0x06, 0x07, 0x14, 0xFA}


def suspend():
    """Sleep and wake. Returns when the kernel froze all processes."""
    start = time.monotonic()
    board.write("trace/events/power/suspend_resume/enable", 1)
    service.suspend()
    pattern = r" (\d+\.\d+): suspend_resume: freeze_processes\S* begin"
    return next(t for t in map(float, re.findall(pattern, board.read("trace/trace"))) if t > start)


@pytest.mark.short
def test_down_before_sleep_and_programmed_again_after(has_polkit):
    service.start(panel=PANEL, lamp=LAMP)
    start = time.monotonic()
    frozen = suspend()
    service.wait_until_lit("panel", "lamp")

    light.assert_ramped_down([event for event in light.since(start) if event.end < frozen])
    resumed = light.since(frozen)
    assert {event.register for event in trace.transfers(resumed)} >= PROGRAMMED_REGISTERS
    assert light.dpwm(resumed)[0] <= 2
    light.assert_within_step_limit(resumed)
    light.assert_both_at(60)
    assert (panel.get("Brightness"), panel.get("Powered")) == (60, True)


def test_a_stopped_daemon_is_not_started_and_does_not_block_sleep():
    service.configure(panel=PANEL)
    suspend()
    assert not busctl.is_running()
    assert service.show("ActiveState") == "inactive"
    assert trace.events() == []
