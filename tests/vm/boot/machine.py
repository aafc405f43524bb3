"""What the boots share: the backlights, the units around the service, and the judging."""

import subprocess
import sys
from pathlib import Path

from guest import board, trace
from guest.wait import wait_until
from packaged import light, package, service

DEFAULT, FIRST_LEVEL, SECOND_LEVEL = 90, 25, 60
_SETTINGS = {"default_brightness": DEFAULT, "on_exit": "off"}
BACKLIGHTS = {
    "panel": service.PANEL_WITHOUT_FAIL | _SETTINGS,
    "lamp": service.LAMP | _SETTINGS,
    "absent": service.PANEL | {"i2c": {"bus": 99}, "pins": {}},
}
FSTAB = Path("/etc/fstab")

ANSWER, STOPPED_AT = Path("/root/answer"), Path("/root/stopped-at")
# This unit calls as early as an ordinary service can, and is not ordered after the bus.
CALLER = f"""
[Unit]
After=ledbld.service
[Service]
Type=oneshot
RemainAfterExit=yes
ExecStart=sh -c 'busctl call org.ledbld.Backlight1 /org/ledbld/panel org.ledbld.Backlight1 \\
    GetBrightness >{ANSWER}'
[Install]
WantedBy=multi-user.target
"""
# Nothing orders this one against ledbld.
SLOW_TO_STOP = f"""
[Service]
RemainAfterExit=yes
ExecStart=true
ExecStop=sh -c 'sleep 3; cat /proc/uptime >{STOPPED_AT}'
[Install]
WantedBy=multi-user.target
"""


def refuse_outside_a_guest():
    if "vm-job.service" not in Path("/proc/cmdline").read_text():
        sys.exit("these tests change the system; run them with `make test-vm`")


def awaited_disk(label, mount_point):
    """A line of fstab for an optional disk that stays absent for longer than a test takes."""
    options = "nofail,x-systemd.device-timeout=20min"
    return f"/dev/disk/by-label/{label} {mount_point} ext4 {options} 0 0\n"


def queued_jobs():
    """The units for which systemd is still waiting."""
    lines = service.systemctl("list-jobs", "--no-legend", "--full").splitlines()
    return sorted(line.split()[1] for line in lines)


def add_units(units):
    for name, text in units.items():
        Path("/etc/systemd/system", name).write_text(text)
        if "[Install]" in text:
            service.systemctl("enable", "--no-reload", name)


def documented(start):
    """The line of an example in docs/service.md that starts so."""
    lines = (package.CHECKOUT / "docs/service.md").read_text().splitlines()
    (line,) = (line.strip() for line in lines if line.startswith(f"    {start}"))
    return line


def time_of(name, unit):
    """Return one of a unit's timestamps, on the trace's clock."""
    microseconds = int(service.show(f"{name}TimestampMonotonic", unit))
    assert microseconds, f"{unit} has no {name} time"
    return microseconds / 1e6


def wait_until_both_at(percent):
    """Waits by the kernel's trace, and so needs no bus."""

    def is_there():
        events = trace.events()
        dpwm, duties = light.dpwm(events), light.duties(events)
        panel_is_there = dpwm and abs(dpwm[-1] + 1 - 2.56 * percent) < 1.5
        return panel_is_there and duties and abs(duties[-1] - percent) < 0.02

    wait_until(is_there, f"both lights to be at {percent}%")
    light.assert_both_at(percent)


def assert_rose_straight_to(percent):
    """Checks that both lights rose from dark after power-on, step by step and never beyond."""
    wait_until_both_at(percent)
    events = trace.events()
    light.assert_within_step_limit(events)
    for duties in light.dpwm(events), light.duties(events):
        assert duties[0] <= 1
        assert duties == sorted(duties)
    for line in "GP2", "GP3":
        levels = light.levels(events, line)
        assert levels == sorted(levels), f"{line} fell"
    # A cold start cycles EN, while the PWM pin keeps the panel dark.
    enabled, lit = trace.levels(events, "EN")[-1], trace.levels(events, "GP2")[-1]
    assert enabled.value and enabled.end < lit.start


def assert_a_clean_start():
    log = board.run("journalctl", "--boot", "--output=cat")
    print(service.log())
    assert "Started ledbld.service" in log
    assert "ordering cycle" not in log
    assert "Traceback" not in log
    assert (service.show("ActiveState"), service.show("NRestarts")) == ("active", "0")


def shell(command):
    subprocess.run(command, shell=True, check=True)
