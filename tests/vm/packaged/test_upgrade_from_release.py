"""Release 1.0.0 gives way to this package under lit panels. boot/harmless upgrades from 1.1.0."""

import time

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


def test_no_blink_and_level_and_history_stay_and_a_raised_floor_is_reached():
    fast = busctl.Backlight("fast")
    package.purge()
    try:
        package.install(package.released("1.0.0"))
        service.start(panel=PANEL, lamp=LAMP, fast=FAST)
        assert board.run("dpkg-query", "-Wf", "${Version}", "ledbld") == "1.0.0"
        board.pull("FAIL", True)
        panel.wait_for("Fault", "fail-pin")
        board.pull("FAIL", False)
        panel.call("ClearFault")
        panel.settle_at(37)
        lamp.settle_at(37)
        fast.settle_at(LOWEST_LEVEL)
        history, pid = panel.call("GetFaultHistory"), service.main_pid()
        before, start = trace.events(), time.monotonic()
    finally:
        package.install()
    service.wait_until_lit("panel", "lamp", "fast")
    assert service.main_pid() != pid
    assert [each.get("Brightness") for each in (panel, lamp, fast)] == [37, 37, LOWEST_LEVEL]
    assert history[0]
    assert panel.call("GetFaultHistory") == history

    during = light.since(start)
    light.assert_never_dark(start, lines=(*light.ENABLE_LINES, "GP4", "GP5"), buses=(10, 11))
    assert set(light.dpwm(during)) <= {light.dpwm(before)[-1]}
    assert all(abs(duty - 37) < 0.1 for duty in light.duties(during))
    light.assert_within_step_limit(during)

    # At 25 kHz no step limit applies, but the light may move only as far as the new floor.
    old_floor = trace.writes(before, step_limit.DPWM, 11)[-1].value + 1
    counts = [event.value + 1 for event in trace.writes(during, step_limit.DPWM, 11)]
    assert old_floor < SAFE_COUNTS
    assert counts == sorted(counts)
    assert old_floor <= counts[0] <= counts[-1] == SAFE_COUNTS
