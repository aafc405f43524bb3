"""Each switch of the stand-in does what the real driver does. ledbld takes no part."""

import errno
import os
import select
import socket
import time
from pathlib import Path

import pytest
from guest import board
from guest.wait import wait_until

import standin
from standin import GLOW, Panel

ON, OFF = 0, 4
NETLINK_KOBJECT_UEVENT = 15


@pytest.fixture(scope="module", autouse=True)
def driver():
    """Load the driver, and keep systemd-backlight from writing to the panels."""
    if "vm-job.service" not in Path("/proc/cmdline").read_text():
        pytest.exit("these tests change the system; run them with `make test-vm`", returncode=2)
    standin.load()
    rule = Path("/run/udev/rules.d/99-without-restorer.rules")
    rule.write_text('SUBSYSTEM=="backlight", ENV{SYSTEMD_WANTS}=""\n')
    board.run("udevadm", "control", "--reload")
    yield
    rule.unlink()
    board.run("udevadm", "control", "--reload")


def state(panel):
    return panel["brightness"], panel["bl_power"], panel.light


def lights(panel):
    return [change.light for change in panel.history()]


def write(panel, name, value):
    """The write's errno, or 0."""
    try:
        panel[name] = value
    except OSError as error:
        return error.errno
    return 0


def cycle_display(panel):
    panel.set_display(False)
    panel.set_display(True)


def test_the_history_holds_every_change_with_its_time():
    with Panel("plain", top=10, brightness=0) as panel:
        start = time.monotonic()
        panel.forget()
        for level in *range(1, 11), 10, 0:
            panel["brightness"] = level
        assert lights(panel) == [level / 10 for level in (*range(11), 0)]
        times = [start, *(change.time for change in panel.history()), time.monotonic()]
        assert times == sorted(times)


def test_a_plain_panel_obeys_bl_power_and_its_display_overwrites_it():
    with Panel("plain", brightness=51) as panel:
        panel["bl_power"] = OFF
        assert state(panel) == (51, OFF, 0)
        cycle_display(panel)
        assert state(panel) == (51, ON, 0.2)
        panel.set_display(False)
        assert state(panel) == (51, OFF, 0)
        panel["bl_power"] = ON
        assert state(panel) == (51, ON, 0)


def test_keeps_power():
    with Panel("unlinked", habits="keeps_power") as panel:
        panel["bl_power"] = OFF
        cycle_display(panel)
        assert state(panel) == (255, OFF, 0)


def test_ignores_power():
    with Panel("acpi_video0", kind="firmware", habits="ignores_power") as panel:
        assert board.read(panel.folder / "type") == "firmware"
        panel["bl_power"] = OFF
        cycle_display(panel)
        assert state(panel) == (255, OFF, 1)
        panel["brightness"] = 0
        assert lights(panel) == [0, 1, 0, 1, 0]


def test_glows():
    with Panel("glowing", habits="glows") as panel:
        panel["brightness"] = 0
        panel["bl_power"] = OFF
        assert lights(panel) == [0, 1, GLOW, 0]


def test_no_range():
    with Panel("fb_ili9341", top=0) as panel:
        assert (write(panel, "brightness", 1), write(panel, "brightness", 0)) == (errno.EINVAL, 0)
        assert (panel["max_brightness"], *state(panel)) == (0, 0, ON, 1)
        panel["bl_power"] = OFF
        cycle_display(panel)
        assert state(panel) == (0, OFF, 0)


@pytest.mark.parametrize("refusal", [errno.ENXIO, errno.EINVAL])
def test_refuses(refusal):
    with Panel("dsi", habits="refuses", refusal=refusal) as panel:
        panel.set_display(False)
        assert write(panel, "brightness", 51) == refusal
        assert (write(panel, "bl_power", ON), write(panel, "bl_power", OFF)) == (refusal, 0)
        assert state(panel) == (51, OFF, 0)
        panel.set_display(True)
        assert state(panel) == (51, ON, 0.2)


def test_resumes_full_from_0_but_not_from_1():
    with Panel("intel_backlight", top=96000, habits="resumes_full", brightness=1) as panel:
        panel["bl_power"] = OFF
        cycle_display(panel)
        assert state(panel) == (1, ON, 1 / 96000)
        panel.set_display(False)
        panel["bl_power"] = ON
        assert (panel["actual_brightness"], *state(panel)) == (0, 1, OFF, 0)
        panel["brightness"] = 0
        panel.set_display(True)
        assert state(panel) == (96000, ON, 1)


def test_resumes_glowing_until_the_next_write():
    with Panel("intel_backlight", habits="resumes_glowing", brightness=0) as panel:
        cycle_display(panel)
        assert state(panel) == (0, ON, GLOW)
        panel["brightness"] = 0
        assert lights(panel) == [0, GLOW, 0]


def test_suspend_cycles_the_displays_that_are_on():
    with (
        Panel("intel_backlight", habits="resumes_full", brightness=0) as intel,
        Panel("plain") as plain,
        Panel("blanked") as blanked,
    ):
        blanked.set_display(False)
        board.run("systemctl", "suspend")
        wait_until(lambda: intel.light == 1, "the resume")
        wait_until(lambda: not board.run("systemctl", "list-jobs", "--no-legend"), "its end")
        assert (lights(intel), lights(plain), lights(blanked)) == ([0, 1], [0, 1, 0, 1], [0, 1, 0])


def test_returns_under_another_name():
    with Panel("10-0045", kind="platform") as panel:
        old = panel.folder
        panel["brightness"] = 51
        for name in "11-0045", os.fsdecode(b"a b,c/\xff"):
            panel.rename(name)
            assert (old.exists(), panel["brightness"]) == (False, 255)
        assert lights(panel) == [0, 1, 0.2, 0, 1, 0, 1]
    assert not panel.folder.exists()


def test_under_a_connector():
    with Panel("amdgpu_bl1", connector="card1-eDP-1") as panel:
        connector = Path("/sys/class/drm/card1-eDP-1").resolve()
        assert panel.folder.resolve() == connector / "amdgpu_bl1"
        panel.set_display(False)
        files = [board.read(connector / name) for name in ("status", "enabled", "dpms")]
        assert files == ["connected", "disabled", "Off"]
    assert not connector.exists()


def test_only_a_write_to_brightness_is_announced_even_if_it_fails():
    with (
        Panel("dsi", habits="refuses") as panel,
        socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, NETLINK_KOBJECT_UEVENT) as uevents,
        open(panel.folder / "actual_brightness") as actual,
    ):
        uevents.bind((0, 1))
        actual.read()
        panel["bl_power"] = OFF
        cycle_display(panel)
        panel.set_display(False)
        assert select.select([uevents], [], [actual], 0) == ([], [], [])
        assert write(panel, "brightness", 51) == errno.ENXIO
        assert select.select([uevents], [], [actual], 0) == ([uevents], [], [actual])
