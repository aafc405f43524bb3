"""Two backlights share one I2C address, and the kernel's trace says which chip heard each write."""

import pytest
from guest import board, busctl, step_limit, trace
from guest.configurations import mc34844a
from guest.step_limit import DPWM
from guest.wait import wait_until

CONTROL, ICHG = 0x00, 0xFA
NORTH, SOUTH = "GP4", "GP5"
OVP_CODES = {NORTH: 0xB, SOUTH: 0x9}
"""The two faces differ in OVP and in current, so a write that reaches the wrong chip shows."""
CURRENTS = {NORTH: 191, SOUTH: 127}


def faces(**south_keys):
    """The host's PWM dims the north face, whose channels are joined. DPWM dims the south face."""
    north = mc34844a(
        pwm_output={"chip": 0, "channel": 0},
        strings=[[0, 1], [2, 3]],
        led_current="120mA",
        pins={"en": "EN", "sen": NORTH},
    )
    south_pins = {"en": "GP3", "pwm": "GP2", "sen": SOUTH}
    south = mc34844a(ovp="39V", led_current="40mA", pins=south_pins, **south_keys)
    return {"north": north, "south": south}


def heard(events, high=()):
    """Each chip's transfers. Exactly one select must be high from the start of each to its end."""
    selects = [e for e in events if isinstance(e, trace.Gpio) and e.line in OVP_CODES]
    by_chip = {NORTH: [], SOUTH: []}
    high = set(high)
    for event in sorted([*selects, *trace.transfers(events)], key=lambda event: event.start):
        if isinstance(event, trace.Gpio):
            (high.add if event.value else high.discard)(event.line)
            continue
        assert len(high) == 1, f"{sorted(high)} were high for {event}"
        assert not [e for e in selects if event.start < e.start < event.end], f"during {event}"
        (select,) = high
        by_chip[select].append(event)
        if event.register == CONTROL:
            assert event.value >> 4 == OVP_CODES[select], event
        elif event.register == ICHG:
            assert event.value == CURRENTS[select], event
    return by_chip


def reload(daemon):
    manager = busctl.NAME, "/org/ledbld", "org.ledbld.Manager1"
    busctl.busctl("call", *manager, "Reload", bus=daemon.bus)


def start_both(daemon, **south_keys):
    north, south = daemon.start(**faces(**south_keys))
    for face in north, south:
        face.wait_for("State", "on")
    return north, south


@pytest.mark.short
def test_both_fade_at_once_through_an_outage_a_reload_and_an_exit(daemon, folder):
    north, south = start_both(daemon, on_exit="off")
    for face in north, south:
        face.call("FadeBrightness", "du", 100, 3000)
    for face in north, south:
        face.wait_for("State", "on")
    events = trace.events()
    by_chip = heard(events)
    assert {write.value for write in trace.writes(by_chip[NORTH], DPWM)} == {0xFF}
    assert trace.writes(by_chip[SOUTH], DPWM)[-1].value == 0xFF
    assert step_limit.check_dpwm(by_chip[SOUTH], 600) >= 127
    assert step_limit.check_pwm(events, 600, floor=500 / 1_666_667) >= 99
    assert board.pwm_state()["duty_cycle"] == board.pwm_state()["period"]

    board.set_knobs(nack=-1)
    south.call("SetBrightness", "d", 30)
    south.wait_for("Fault", "unreachable")
    board.set_knobs(nack=0)
    south.wait_for("State", "on")

    configuration = folder / "ledbld.yaml"
    before, marker, after = configuration.read_text().rpartition("600Hz")
    configuration.write_text(f"{before}{marker.replace('600', '900')}{after}")
    north.call("FadeBrightness", "du", 10, 3000)
    since = len(trace.events())
    reload(daemon)
    for face in north, south:
        face.wait_for("State", "on")
    reloaded = trace.events()[since:]
    assert {event.value for event in trace.levels(reloaded, "GP3")} == {0, 1}
    assert trace.levels(reloaded, "EN") == []

    daemon.stop()
    events = trace.events()
    assert all(heard(events).values())
    assert [trace.levels(events, line)[-1].value for line in (NORTH, SOUTH)] == [0, 0]


def test_a_select_that_a_killed_daemon_left_high_falls_before_any_write(daemon):
    north, _ = start_both(daemon)
    board.set_knobs(delay_ms=2000)
    north.call("SetBrightness", "d", 80)
    wait_until(lambda: board.level(NORTH), "a write to the north face")
    daemon.kill()
    board.set_knobs(delay_ms=0)
    assert trace.levels(trace.events(), NORTH)[-1].value == 1
    board.pull(NORTH, True)  # as on a controller that leaves a released line where it was
    trace.clear()
    start_both(daemon)
    assert all(heard(trace.events(), high=[NORTH]).values())


def test_a_reload_never_releases_an_en_that_is_still_in_use(daemon, folder):
    board.pull("EN", True)  # the chip's own pull-up
    panel = daemon.start(panel=mc34844a(on_start="off", shutdown_after="0s"))
    panel.wait_for("State", "off")
    wait_until(lambda: board.level("EN") == 0, "EN to fall")
    configuration = folder / "ledbld.yaml"
    configuration.write_text(configuration.read_text().replace("600Hz", "900Hz"))
    trace.clear()
    reload(daemon)
    panel.call("SetPowered", "b", True)
    panel.wait_for("State", "on")
    requests = [line for line in board.read("trace/trace").splitlines() if " out " in line]
    assert requests == []  # a released line would have to be requested again
    assert {event.value for event in trace.levels(trace.events(), "EN")} == {0, 1}
