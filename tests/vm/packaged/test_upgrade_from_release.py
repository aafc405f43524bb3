"""A release gives way to this package under lit panels. boot/harmless upgrades from 1.1.0."""

import time
from contextlib import contextmanager

import pytest
from guest import board, busctl, step_limit, trace

from packaged import light, package, service
from packaged.service import LAMP, PANEL, lamp, panel

# This board's floor is higher than in 1.0.0, which left no margin for a fast clock.
FAST = {
    "chip": "mc34844",
    "i2c": {"bus": 11},
    "pwm_frequency": "25kHz",
    "iset_resistor": "6k8",
    "ovp": "39V",
    "curve": "linear",
    "refresh": "off",
    "pins": {"en": "GP4", "pwm": "GP5"},
}
LOWEST_LEVEL = 0.01
SAFE_COUNTS = 29
"""The fewest 256ths of a period that exceed 4 us when the clock runs 10% fast."""


@contextmanager
def upgrade_from(version, **others):
    """Run a release with its panels lit, and upgrade it when the `with` statement ends.

    Asserts that the panel and the lamp do not move, and that their levels and history stay.
    """
    package.purge()
    try:
        package.install(package.released(version))
        service.start(panel=PANEL, lamp=LAMP, **others)
        assert board.run("dpkg-query", "-Wf", "${Version}", "ledbld") == version
        board.pull("FAIL", True)
        panel.wait_for("Fault", "fail-pin")
        board.pull("FAIL", False)
        panel.call("ClearFault")
        panel.settle_at(37)
        lamp.settle_at(37)
        yield
        history, pid = panel.call("GetFaultHistory"), service.main_pid()
        before, start = trace.events(), time.monotonic()
    finally:
        package.install()
    service.wait_until_lit("panel", "lamp", *others)
    assert service.main_pid() != pid
    assert [each.get("Brightness") for each in (panel, lamp)] == [37, 37]
    assert history[0]
    assert panel.call("GetFaultHistory") == history

    during = light.since(start)
    light.assert_never_dark(start)
    assert set(light.dpwm(during)) <= {light.dpwm(before)[-1]}
    assert all(abs(duty - 37) < 0.1 for duty in light.duties(during))
    light.assert_within_step_limit(during)


def test_from_1_3_0_the_events_and_a_failed_self_test_stay_too():
    with upgrade_from("1.3.0"):
        panel.call("SelfTest")  # it fails, since this board's FAIL stays low while the chip is off
        panel.settle_at(37)
        (events,) = panel.call("GetEvents")
    assert "self-test" in [kind for kind, *_ in events]
    assert panel.call("GetEvents") == [events]
    assert any("self-test failed" in each for each in panel.get("Problems"))


@pytest.mark.short
def test_from_1_2_0_the_counters_and_a_string_that_is_off_stay_too():
    strings = busctl.Backlight(interface="org.ledbld.Strings1")
    with upgrade_from("1.2.0"):
        strings.call("SetEnabled", "ub", 3, False)
        board.set_knobs(nack=-1)
        panel.call("SetBrightness", "d", 38)
        panel.wait_for("State", "unreachable")
        board.set_knobs(nack=0)
        panel.settle_at(37)
        counted = panel.get("Counters")
    assert strings.get("Enabled") == [0, 1, 2, *range(4, 10)]
    counters = panel.get("Counters")
    assert counters["outages"] == counted["outages"] == 1
    assert counters["lit_seconds"] >= counted["lit_seconds"]


def test_from_1_0_0_a_raised_floor_is_reached_too():
    fast = busctl.Backlight("fast")
    with upgrade_from("1.0.0", fast=FAST):
        fast.settle_at(LOWEST_LEVEL)
        before, start = trace.events(), time.monotonic()
    assert fast.get("Brightness") == LOWEST_LEVEL
    during = light.since(start)
    light.assert_never_dark(start, lines=("GP4", "GP5"), buses=(11,))

    # At 25 kHz no step limit applies, but the light may move only as far as the new floor.
    old_floor = trace.writes(before, step_limit.DPWM, 11)[-1].value + 1
    counts = [event.value + 1 for event in trace.writes(during, step_limit.DPWM, 11)]
    assert old_floor < SAFE_COUNTS
    assert counts == sorted(counts)
    assert old_floor <= counts[0] <= counts[-1] == SAFE_COUNTS
