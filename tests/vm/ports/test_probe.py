"""`ledbld --probe` on the kernel's own devices."""

import os
import re
import subprocess
import sys
from pathlib import Path

import periphery
import pytest
import yaml
from guest import board, source
from guest.configurations import mc34844a, mp3394_dc, pwm

GPIO_CHIP = os.path.realpath(board.ROOT / "gpiochip")
DEVICE_ACCESS = Path(__file__).parents[3] / "systemd/device-access"
BACKLIGHTS = {
    "on_bus": mc34844a(),
    "on_dac": mp3394_dc(),
    "on_pwm": pwm(pins={"supply": "GP3", "en": "GP4"}),
}
FEATURES = {
    "ambient": {"sensor": "bh1750"},
    "thermal": {"sensor": "panel_ntc", "channel": 1, "from": "60C", "to": "80C"},
    "display": {"connector": "Virtual-1"},
}


@pytest.fixture
def probe(folder):
    """Runs it, and proves that it touched nothing."""

    def probe(user=None, **backlights):
        command = [sys.executable, "-m", "ledbld", "--probe"]
        if backlights:
            (folder / "probed.yaml").write_text(yaml.safe_dump({"backlights": backlights}))
            command += ["--config", folder / "probed.yaml"]
        before = board.read("trace/trace"), sorted(os.listdir(board.ROOT / "pwm"))
        log = folder / "calls"
        strace = ["strace", "-fo", log, "--seccomp-bpf", "-e", "trace=ioctl,write,pwrite64"]
        environment = {"PATH": os.environ["PATH"], "PYTHONPATH": str(source.COPY)}
        done = subprocess.run(
            [*strace, *(["-u", user] if user else []), *command],
            env=environment,
            cwd="/",
            capture_output=True,
            text=True,
        )
        print(done.stdout)
        assert not done.stderr
        assert (board.read("trace/trace"), sorted(os.listdir(board.ROOT / "pwm"))) == before
        calls = log.read_text()
        assert set(re.findall(r"write(?:64)?\((\d+)", calls)) == {"1"}
        asked = set(re.findall(r"GPIO_\w+_IOCTL", calls))
        assert asked <= {"GPIO_GET_CHIPINFO_IOCTL", "GPIO_V2_GET_LINEINFO_IOCTL"}
        assert asked or user
        return done.returncode, re.sub(r"  +", " ", done.stdout)

    return probe


def test_beside_a_running_daemon_all_is_listed_and_resolves(daemon, probe):
    for backlight in daemon.start(**BACKLIGHTS):
        backlight.wait_for("State", "on")
    status, listing = probe()
    assert status == 0
    for line in (
        "{bus: fakeboard} /dev/i2c-10",
        "address 0x23 is held by the kernel driver bh1750 of 10-0023",
        "EN line 0, output, held by 'ledbld'",
        "GP5 line 5, free",
        "{chip: fakeboard, channel: 0} pwmchip0, exported, running at 1253750 of 5000000 ns",
        "{chip: fakeboard, channel: 1} pwmchip0, free",
        "{device: mcp4725, channel: 0}",
        "{sensor: bh1750}",
        "{sensor: cpu-thermal}",
        "{sensor: panel_ntc}",
        "{connector: Virtual-1}",
    ):
        assert line in listing
    status, report = probe(**BACKLIGHTS | {"on_bus": mc34844a(**FEATURES)})
    assert (status, report.count(" ok ")) == (0, 12)


@pytest.mark.short
def test_what_others_hold_fails_with_their_names(probe):
    adapter = "/sys/bus/i2c/devices/i2c-10"
    board.write(f"{adapter}/new_device", "dummy 0x76")
    try:
        with board.bound("backlight"), periphery.GPIO(GPIO_CHIP, "GP3", "low", label="rival"):
            status, report = probe(**BACKLIGHTS, free=pwm(pwm_output={"chip": 0, "channel": 1}))
    finally:
        board.write(f"{adapter}/delete_device", "0x76")
    assert (status, report.count("FAILED")) == (1, 3)
    assert "the kernel driver dummy of 10-0076 holds it; unbind" in report
    assert "'rival' is using it" in report
    assert "the kernel driver quirks of backlight holds it; unbind" in report


def test_an_ordinary_user_is_told_what_is_hidden(probe):
    status, listing = probe(user="nobody")
    assert status == 0
    assert f"{GPIO_CHIP} permission to look is denied; run this as root" in listing
    assert "permission to read debugfs is denied" in listing


@pytest.fixture
def service_user():
    board.run("useradd", "--system", "ledbld")
    yield
    board.run(DEVICE_ACCESS, "revoke")
    board.run("userdel", "ledbld")


def test_root_is_told_what_the_services_user_is_denied_until_it_is_granted(service_user, probe):
    board.run("setfacl", "-m", "g:ledbld:rw", GPIO_CHIP)
    status, report = probe(**BACKLIGHTS)
    denied = re.findall(r"(\S+) FAILED .*permission is denied", report)
    assert (status, denied) == (1, ["i2c", "dac", "pwm_output"])
    assert report.endswith("Permissions were judged for the user ledbld.\n")
    board.run(DEVICE_ACCESS, "grant")
    assert probe(**BACKLIGHTS)[0] == 0
    for file in "dac/out_voltage0_powerdown", "pwm/unexport":
        assert (board.ROOT / file).owner() == "ledbld"
