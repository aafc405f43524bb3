"""An MC34844A and a PWM chip stay lit while the daemon is replaced."""

import time

import periphery
import pytest
from guest import board, busctl, trace
from guest.wait import wait_until

from packaged import light, package, service
from packaged.service import LAMP, PANEL, lamp, panel

OVP_REGISTER = 0x00


def settle_both_at(percent):
    panel.settle_at(percent)
    lamp.settle_at(percent)


def replace_daemon(interrupt):
    pid = service.main_pid()
    interrupt()
    assert service.main_pid() not in (0, pid)


@pytest.mark.parametrize(
    ("interrupt", "moving"),
    [(service.restart, "panel"), (package.upgrade, "panel"), (service.kill, "lamp")],
)
def test_one_light_stays_steady_and_the_others_slow_fade_goes_on(interrupt, moving):
    written = {"panel": light.dpwm, "lamp": light.duties}
    (steady,) = written.keys() - {moving}
    fading = busctl.Backlight(moving)
    service.start(panel=PANEL, lamp=LAMP)
    settle_both_at(30)
    stored = service.show("NFileDescriptorStore")
    before = {name: values(trace.events())[-1] for name, values in written.items()}
    start = time.monotonic()
    fading.call("FadeBrightness", "du", 90, 900_000)

    replace_daemon(interrupt)
    service.wait_until_lit(steady)
    reached = written[moving](trace.events())[-1]
    wait_until(lambda: written[moving](trace.events())[-1] > reached, "the fade to go on")
    assert (fading.get("State"), fading.get("Brightness")) == ("fading", 90)
    fading.settle_at(90)

    events = light.since(start)
    assert set(written[steady](events)) <= {before[steady]}
    climb = [before[moving], *written[moving](events)]
    assert climb == sorted(climb)
    light.assert_never_dark(start)
    light.assert_within_step_limit(events)
    assert service.show("NFileDescriptorStore") == stored


@pytest.mark.short
def test_killed_during_a_write_of_the_fastest_ramp():
    service.start(panel=PANEL, lamp=LAMP)
    start = time.monotonic()
    settle_both_at(20)
    board.set_knobs(delay_ms=200)
    ramp = time.monotonic()
    panel.call("FadeBrightness", "du", 100, 0)
    wait_until(lambda: len(light.dpwm(light.since(ramp))) > 2, "the ramp to move")
    pid = service.main_pid()
    board.run("kill", "-9", pid)
    board.set_knobs(delay_ms=0)
    assert light.panel_percent() < 100

    service.wait_for_successor(pid)
    service.wait_until_lit("panel", "lamp")
    assert light.panel_percent() == 100
    light.assert_never_dark(start)
    light.assert_within_step_limit(light.since(start))


def test_only_a_changed_backlight_starts_afresh_and_a_removed_one_frees_its_lines():
    other = LAMP | {"pwm_output": {"chip": board.SPARE_PWM, "channel": 0}, "pins": {"en": "GP5"}}
    service.start(panel=PANEL, lamp=LAMP, other=other)
    settle_both_at(40)
    old_ovp = trace.writes(trace.events(), OVP_REGISTER)[-1].value >> 4
    service.configure(panel=PANEL | {"ovp": "51V"}, lamp=LAMP | {"fade": "1s"})
    start = time.monotonic()
    replace_daemon(service.restart)
    service.wait_until_lit("panel", "lamp")

    events = light.since(start)
    assert light.levels(events, "EN")[-2:] == [0, 1]
    assert trace.writes(events, OVP_REGISTER)[-1].value >> 4 == old_ovp + 1
    assert 0 not in light.levels(events, "GP3")
    assert all(abs(duty - 40) < 1 for duty in light.duties(events) if duty)
    light.assert_both_at(40)
    with periphery.GPIO(f"{board.ROOT}/gpiochip", "GP5", "in") as freed:
        assert not freed.read()


def test_a_plain_stop_keeps_the_pwm_but_lets_go_of_the_lines():
    bare = {key: value for key, value in LAMP.items() if key != "pins"} | {"chip": "pwm"}
    service.start(panel=PANEL, lamp=bare)
    before = board.pwm_state()
    start = time.monotonic()
    service.stop()
    assert light.since(start) == []
    assert (board.level("EN"), board.pwm_state()) == (0, before)

    service.start(panel=PANEL, lamp=bare)
    assert all(abs(duty - 60) < 1 for duty in light.duties(light.since(start)))
    assert light.levels(light.since(start), "EN") == [1, 0, 1]


def test_on_exit_off_ramps_down_and_shuts_the_chips_down():
    service.start(panel=PANEL | {"on_exit": "off"}, lamp=LAMP | {"on_exit": "off"})
    start = time.monotonic()
    service.stop()
    light.assert_ramped_down(light.since(start))
    assert service.show("Result") == "success"
