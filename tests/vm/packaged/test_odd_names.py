"""Root takes names and links as data, and leaves other programs' files alone."""

import os
import shutil
import stat
import struct
from contextlib import ExitStack
from pathlib import Path

import pytest
from guest import board
from guest.wait import wait_until

from packaged import package, service
from packaged.service import PANEL, STATE

LEDS = Path("/sys/class/leds")


def ownership(*paths):
    return [(path.owner(), path.group(), stat.S_IMODE(path.stat().st_mode)) for path in paths]


@pytest.fixture
def secret():
    """A file of root's, to which a name that is split would lead from the scripts' folder."""
    file = Path("/pwm-folder/export")
    file.parent.mkdir()
    file.write_text("root's secret")
    file.chmod(0o600)
    yield file
    shutil.rmtree(file.parent)


@pytest.mark.short
def test_an_led_with_an_odd_name_gives_ledbld_nothing_else(secret):
    on_one_line = "ledbld:a' 'pwm-folder' 'b", "ledbld:*", "ledbld:a -b"
    names = *on_one_line, "ledbld:c\npwm-folder\nb", "ledbld:d\n*\n-print\n"
    before = ownership(secret, secret.parent)
    with ExitStack() as leds:
        for name in names:
            led = leds.enter_context(open("/dev/uleds", "r+b", buffering=0))
            led.write(struct.pack("=64si", name.encode(), 100))
        board.run("udevadm", "settle")
        assert ownership(secret, secret.parent) == before
        # udev cuts a device's path at a line break, so those LEDs have to wait for a start.
        assert {(LEDS / name / "brightness").owner() for name in on_one_line} == {"ledbld"}

        service.start(panel=PANEL)
        assert ownership(secret, secret.parent) == before
        for name in names:
            given = [file.name for file in (LEDS / name).iterdir() if file.owner() == "ledbld"]
            assert given == ["brightness"]


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_the_report_does_not_follow_a_link_in_place_of_the_state(secret, link):
    service.systemctl("mask", "--runtime", service.UNIT)  # or the report's call would start it
    link(secret, STATE)
    try:
        report = board.run("ledblctl", "report")
    finally:
        STATE.unlink()
        service.systemctl("unmask", "--runtime", service.UNIT)
    assert f"== Saved state {STATE} ==\ncould not read: this " in report
    assert secret.read_text() not in report


def test_installation_and_purge_leave_other_files_beside_the_state_alone():
    folder = STATE.parent
    package.purge()
    others = [folder / name for name in ("kiosk.db", "state.json.kiosk", "a\nb *", "-r")]
    try:
        folder.mkdir()
        shutil.chown(folder, group="video")
        folder.chmod(0o770)
        for file in *others, STATE:
            file.write_text('{"version": 1, "backlights": {}}')
        os.chown(STATE, 12345, 12345)  # ledbld's number in an earlier image
        before = ownership(*others)

        package.install()
        assert ownership(folder, *others) == [("ledbld", "video", 0o770), *before]
        assert (STATE.owner(), service.saved()) == ("ledbld", {})

        package.purge()
        assert ownership(folder, *others) == [("root", "video", 0o770), *before]
        assert set(folder.iterdir()) == set(others)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        package.install()


@pytest.mark.short
def test_a_disk_with_an_odd_name_is_prepared_and_held_for_the_state():
    disk, holder = Path("/mnt/-a b*\n"), "ledbld-state-mount.service"
    disk.mkdir()
    board.run("mount", "-t", "tmpfs", "disk", disk)
    aside = STATE.parent.rename("/var/lib/ledbld.aside")
    try:
        STATE.parent.symlink_to(disk / "state\n")
        (disk / "state\n").mkdir()
        service.systemctl("restart", "ledbld-mounts.service")
        wait_until(lambda: service.show("ActiveState", holder) == "active", "the hold", 60)
        assert ownership(disk / "state\n")[0][0] == "ledbld"
        mount = board.run("systemd-escape", "--path", "--suffix=mount", disk)
        assert mount in board.run("systemctl", "list-dependencies", "--after", "--full", holder)
    finally:
        service.systemctl("stop", "ledbld-mounts.service")
        STATE.parent.unlink()
        aside.rename(STATE.parent)
        board.run("umount", disk)
        disk.rmdir()
