"""What the daemon cannot do, and the devices that it can reach all the same."""

import os
import pwd
import re
from pathlib import Path

import pytest
from guest import board, busctl, trace
from guest.wait import wait_until

from packaged import service
from packaged.service import LAMP, PANEL, UNIT

SIGN = {
    "chip": "mp3394",
    "mode": "dc",
    "dac": {"device": "mcp4725", "channel": 0, "bits": 12},
    "pwm_frequency": "1.6kHz",
    "pins": {"en": "GP4"},
}


@pytest.mark.short
def test_exposure_is_as_low_as_documented():
    report = board.run("systemd-analyze", "security", UNIT)
    assert float(re.search(r"Overall exposure level for \S+ (\d+\.\d)", report)[1]) <= 0.7


def test_own_user_no_capabilities_and_no_network():
    service.start(panel=PANEL)
    process = Path("/proc", str(service.main_pid()))
    status = dict(line.split(":", 1) for line in (process / "status").read_text().splitlines())
    user = pwd.getpwnam("ledbld")
    assert status["Uid"].split() == [str(user.pw_uid)] * 4
    assert status["Groups"].split() in ([], [str(user.pw_gid)])
    assert {int(status[f"Cap{kind}"], 16) for kind in ("Inh", "Prm", "Eff", "Bnd", "Amb")} == {0}
    assert (int(status["NoNewPrivs"]), int(status["Seccomp"])) == (1, 2)
    assert os.readlink(process / "ns/net") != os.readlink("/proc/1/ns/net")
    assert int((process / "timerslack_ns").read_text()) <= 1000


@pytest.mark.short
def test_devices_stay_with_their_groups():
    service.start(panel=PANEL, lamp=LAMP, sign=SIGN)
    assert trace.dac_counts(trace.events())[-1][1] > 0
    # udev applies its own modes again at every change.
    board.run("udevadm", "trigger", "--settle", "-s", "i2c-dev", "-s", "gpio", "-s", "input")

    def may(user, test, path):
        return service.attempt("runuser", "-u", user, "--", "test", test, path).returncode == 0

    for path in "i2c", "gpiochip", "pwm/export", "pwm/pwm0/duty_cycle":
        allowed = [may(user, "-w", board.ROOT / path) for user in ("ledbld", "tinker", "plain")]
        assert allowed == [True, True, False], path
    keyboard = "/dev/input/event0"
    assert [may(user, "-r", keyboard) for user in ("ledbld", "tinker")] == [True, True]
    assert [may(user, "-w", keyboard) for user in ("ledbld", "tinker")] == [False, True]


def test_the_service_loads_its_modules():
    board.run("rmmod", "i2c_dev", "uleds")
    service.start(panel=PANEL | {"led": True})
    assert trace.transfers(trace.events())
    wait_until(lambda: list(Path("/sys/class/leds").glob("ledbld:*")), "the LED")


def test_hardware_that_appears_late_is_picked_up():
    late = {
        "panel": PANEL | {"i2c": {"bus": "SMBus stub driver"}},
        "lamp": LAMP | {"pwm_output": {"chip": board.SPARE_PWM, "channel": 0}},
        "sign": SIGN,
        "gate": LAMP | {"pins": {"en": "LATE_EN"}},
    }
    service.configure(**late)
    board.run("rmmod", "i2c_stub")
    try:
        with (
            board.unbound("platform", board.SPARE_PWM, board.SPARE_PWM),
            board.unbound("i2c", "mcp4725", "10-0060"),
        ):
            service.systemctl("start", UNIT)
            pid = service.main_pid()
            for name in late:
                busctl.Backlight(name).wait_for("State", "unreachable")
    finally:
        board.run("modprobe", "i2c-stub", "chip_addr=0x76")
    with board.GpioChip("late", ["LATE_EN"]) as chip:
        service.wait_until_lit(*late)
        assert board.level(chip.line("LATE_EN")) == 1
        assert trace.dac_counts(trace.events())[-1][1] > 0
        assert service.main_pid() == pid
        service.stop()
