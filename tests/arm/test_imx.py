"""The installed package on the i.MX6UL's own I2C, GPIO and PWM drivers."""

import os
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pads
from guest import board, step_limit, trace
from guest.wait import wait_until
from packaged import service
from packaged.service import lamp, panel

BUS, ADAPTER = 1, "21a4000.i2c"
NODE = Path(f"/dev/i2c-{BUS}")


def duties():
    return [event.value for event in trace.writes(trace.events(), step_limit.DPWM, BUS)]


def test_it_starts_and_ramps():
    wait_until(lambda: pads.moves()[-2:] == [(pads.EN, "raise"), (pads.PWM, "raise")], "the pads")
    panel.settle_at(100)
    lamp.settle_at(100)
    assert step_limit.check_dpwm(trace.events(), 720, BUS) >= 100
    assert step_limit.check_pwm(trace.events(), 200, floor=0.01) >= 100
    assert duties()[-1] == 255
    assert trace.pwm_states(trace.events())[-1].duty_ns == 5_000_000


def test_a_fail_edge_is_reported_and_cleared():
    pads.drive(pads.FAIL, True)
    panel.wait_for("Fault", "over-current")  # the example has unused strings, so CLRFAIL is tried
    pads.drive(pads.FAIL, False)
    panel.call("ClearFault")
    panel.wait_for("Fault", "none")
    panel.wait_for("State", "on")
    assert panel.call("GetFaultHistory")[0]


def test_no_pad_moves_when_the_daemon_is_killed():
    def darken():
        """Pads report in order, so once this move shows, every earlier one has."""
        panel.settle_at(0)
        wait_until(lambda: pads.moves()[-1:] == [(pads.PWM, "lower")], "the pad to fall")

    darken()
    panel.settle_at(50)
    wait_until(lambda: pads.moves()[-1] == (pads.PWM, "raise"), "the pad to rise")
    duty = duties()[-1]
    trace.clear()

    service.kill()
    service.wait_until_lit("panel", "lamp")
    assert set(duties()) <= {duty}
    assert all(event.enabled and event.duty_ns for event in trace.pwm_states(trace.events()))
    darken()
    assert pads.moves() == [(pads.PWM, "lower")]
    panel.settle_at(50)


@contextmanager
def udev_held_at_the_node():
    gate = Path("/run/udev-gate")
    os.mkfifo(gate)
    rule = Path("/run/udev/rules.d/10-gate.rules")
    rule.parent.mkdir(exist_ok=True)
    rule.write_text(f'ACTION=="add", ENV{{DEVNAME}}=="{NODE}", PROGRAM="/bin/cat {gate}"\n')
    board.run("udevadm", "control", "--reload")
    yield
    gate.write_text("")


def wait_for_a_refused_open():
    event = Path("trace/events/syscalls/sys_exit_openat")
    board.write(event / "filter", "ret == -13")
    board.write(event / "enable", 1)

    def is_refused():
        NODE.touch()  # the node stays as good as new, however long the daemon takes to retry
        return "sys_openat" in board.read("trace/trace")

    wait_until(is_refused, "the daemon to try the node")
    board.write(event / "enable", 0)


def test_an_unbound_adapter_is_let_go_and_a_late_driver_gets_a_grace():
    # On a slow host, udev may have overrun the grace when the shared service started.
    pid, denials = service.main_pid(), service.log().count("permission is denied")
    unbind = subprocess.Popen(
        ["sh", "-c", f"echo {ADAPTER} >/sys/bus/platform/drivers/imx-i2c/unbind"]
    )
    wait_until(lambda: not NODE.exists(), "the node to go")
    panel.call("SetBrightness", "d", 70)
    panel.wait_for("State", "unreachable")
    wait_until(lambda: unbind.poll() == 0, "the unbinding to end")

    board.run("rmmod", "i2c_imx")
    with udev_held_at_the_node():
        board.run("modprobe", "i2c_imx")
        wait_for_a_refused_open()
    panel.wait_for("State", "on")
    assert (service.main_pid(), panel.get("Brightness")) == (pid, 70)
    assert duties()
    assert service.log().count("permission is denied") == denials
