"""The daemon drives an MC34844A on the kernel's I2C and GPIO devices."""

import errno
import time

import pytest
from guest import board, busctl, step_limit, trace
from guest.configurations import PWM_PIN, mc34844a
from guest.step_limit import DPWM
from guest.wait import wait_until

CONTROL, SETI2C, BST, ICHG = 0x00, 0x01, 0x14, 0xFA


def assert_starts_without_a_flash(events):
    """Judges the last start in `events`, and returns the registers as the light came on."""
    enabled = [e for e in trace.levels(events, "EN") if e.value][-1]
    before, after = events[: events.index(enabled)], events[events.index(enabled) :]
    assert trace.levels(before, PWM_PIN)[-1].value == 0
    assert trace.levels(before, "EN")[-1].value == 0
    lit = next(e for e in trace.levels(after, PWM_PIN) if e.value)
    programming = trace.transfers(after[: after.index(lit)])
    assert programming[0].start - enabled.end >= 0.005
    assert programming[0].data == bytes([SETI2C, 1])
    assert not any(write.errno for write in programming)
    registers = {write.register: write.value for write in programming}
    assert registers[DPWM] == 0
    assert step_limit.check_dpwm(after, 600) >= 30
    return registers


def test_start_up_order_and_registers(daemon):
    panel = daemon.start(panel=mc34844a(clock="slave", strings=list(range(8))))
    panel.wait_for("State", "on")
    events = trace.events()
    registers = assert_starts_without_a_flash(events)
    wanted = {CONTROL: 0xB1, BST: 1, ICHG: 191, 0x08: 0x1F, 0x09: 0x07}
    assert {register: registers[register] for register in wanted} == wanted
    assert all(len(transfer.data or b"") == 2 for transfer in trace.transfers(events))
    assert panel.get("DutyCycle") == (trace.writes(events, DPWM)[-1].value + 1) / 256 * 100


@pytest.mark.parametrize("frequency_hz", [110, 1000])
def test_every_path_keeps_the_step_limit(daemon, frequency_hz):
    panel = daemon.start(panel=mc34844a(pwm_frequency=frequency_hz, on_exit="off"))
    panel.settle_at(100)
    assert trace.writes(trace.events(), DPWM)[-1].value == 255
    for level in 10, 90, 30, 100:  # each turns the ramp round
        panel.call("SetBrightness", "d", level)
    panel.set("Powered", "b", False)
    panel.wait_for("State", "off")
    assert board.level(PWM_PIN) == 0
    panel.call("SetPowered", "b", True)
    panel.wait_for("State", "on")
    daemon.stop()
    events = trace.events()
    assert step_limit.check_dpwm(events, frequency_hz) >= 4 * 127
    *_, disable = trace.transfers(events)
    dark, off = trace.levels(events, PWM_PIN)[-1], trace.levels(events, "EN")[-1]
    assert (disable.register, disable.value & 1, dark.value, off.value) == (CONTROL, 0, 0, 0)
    assert dark.end <= disable.start <= off.start


def test_above_1_khz_a_fade_of_0_ms_is_one_step(daemon):
    panel = daemon.start(panel=mc34844a(pwm_frequency="25kHz"))
    panel.wait_for("State", "on")
    before = trace.writes(trace.events(), DPWM)[-1].value
    trace.clear()
    panel.settle_at(100)
    assert {event.value for event in trace.writes(trace.events(), DPWM)} - {before} == {255}


def test_a_fail_edge_reaches_the_bus_and_is_never_polled(daemon, folder):
    panel = daemon.start(panel=mc34844a())
    panel.wait_for("State", "on")
    with busctl.Monitor(folder / "signals", daemon.bus) as monitor:
        time.sleep(1)
        trace.clear()
        time.sleep(2)
        assert "gpio_value" not in board.read("trace/trace")
        board.pull("FAIL", True)
        wait_until(lambda: monitor.signals("FaultChanged"), "FaultChanged")
        assert panel.get("Fault") == "fail-pin"
        assert [kind for kind, _ in monitor.signals("FaultChanged")] == ["fail-pin"]
    with pytest.raises(busctl.BusError, match="current limit"):
        panel.call("ClearFault")
    assert panel.get("Fault") == "over-current"
    board.pull("FAIL", False)
    trace.clear()
    panel.call("ClearFault")
    panel.wait_for("State", "on")
    assert panel.get("Fault") == "none"
    assert_starts_without_a_flash(trace.events())


def test_every_nack_is_survived(daemon):
    panel = daemon.start(panel=mc34844a())
    panel.wait_for("State", "on")
    names = "ENXIO", "EREMOTEIO", "EIO", "ENODEV", "EAGAIN", "ETIMEDOUT", "ESHUTDOWN", "EBUSY"
    for level, name in enumerate(names, 30):
        trace.clear()
        board.set_knobs(nack_errno=getattr(errno, name), nack=-1)
        panel.call("SetBrightness", "d", level)
        panel.wait_for("Fault", "unreachable")
        daemon.wait_for_log("0x76", "/dev/i2c-10", f"({name});")
        board.set_knobs(nack=0)
        panel.wait_for("State", "on")
        events = trace.events()
        assert_starts_without_a_flash(events)
        assert trace.writes(events, DPWM)[-1].value == pytest.approx(level * 2.55, abs=1)
        assert panel.get("Fault") == "none"


def test_its_own_trace_agrees_with_the_kernel(daemon):
    pins = {"en": "EN", "pwm": {"chip": "board", "line": 2, "inverted": True}}
    panel = daemon.start(panel=mc34844a(pins=pins, on_exit="off"))
    panel.wait_for("State", "on")
    board.set_knobs(nack=1)
    panel.call("SetBrightness", "d", 50)
    wait_until(lambda: board.read("nack") == "0", "the NACK")
    panel.wait_for("State", "on")
    assert board.level(PWM_PIN) == 0
    daemon.stop()
    own, kernel = daemon.own_trace(), trace.events()
    lines = {"en": "EN", "pwm": PWM_PIN}
    assert [
        (a["addr"], a["reg"], a["value"], a["ok"])
        if a["op"] == "i2c"
        else (lines[a["pin"]], a["value"])
        for a in own
    ] == [
        (e.address, e.register, e.value, not e.errno)
        if isinstance(e, trace.I2c)
        else (e.line, e.value)
        for e in kernel
    ]
    for access, event, following in zip(own, kernel, kernel[1:], strict=False):
        assert event.end - 2e-6 <= access["t"] <= following.start + 2e-6


def test_an_smbus_only_adapter_is_enough(daemon):
    panel = daemon.start(panel=mc34844a(i2c={"bus": f"{board.ROOT}/i2c-stub"}))
    panel.settle_at(100)
    number = (board.ROOT / "i2c-stub").resolve().name.removeprefix("i2c-")
    assert board.run("i2cget", "-y", number, "0x76", DPWM) == "0xff"
