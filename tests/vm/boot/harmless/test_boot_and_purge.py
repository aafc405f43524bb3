"""A boot with this package configured and the state's disk absent, some use, and then a purge."""

import json
import time

import pytest
from guest import busctl
from guest.wait import wait_until
from packaged import package, service

from boot import machine
from boot.harmless import kiosk, noise, survey


@pytest.fixture(scope="module")
def booted():
    service.wait_until_lit("panel", "lamp")
    return survey.take()


def test_only_ledblds_own_access_differs(booted):
    survey.assert_only_ledblds_access_differs(booted)


def test_the_same_units_run_and_the_boot_has_not_waited_for_the_disk(booted):
    before = survey.without_ledbld()
    assert booted["failed"] == before["failed"]
    assert survey.others(booted["services"]) == before["services"]
    assert booted["jobs"] == before["jobs"]
    machine.assert_a_clean_start()


@pytest.fixture(scope="class")
def screen():
    """Give a kernel's backlight that the running daemon drives too."""
    with noise.panel() as panel:
        keys = {"chip": "sysfs", "idle": "manual", "fade": "1s"}
        service.configure(**kiosk.BACKLIGHTS, screen=keys)
        service.systemctl("reload", service.UNIT)
        service.wait_until_lit("screen")
        # At a boot, this runs when ledbld already drives the device.
        service.systemctl("restart", noise.restorer(panel))
        yield panel
        service.configure(**kiosk.BACKLIGHTS)
        service.systemctl("reload", service.UNIT)


def fade(level, seconds):
    backlight = busctl.Backlight("screen")
    backlight.call("FadeBrightness", "du", level, 1000 * seconds)
    time.sleep(seconds)  # asking meanwhile would take the one processor, and slow the fade
    backlight.wait_for("State", "on")


class TestARunningDaemon:
    def test_systemd_logs_and_starts_no_more_than_without_ledbld(self, screen):
        auto = busctl.Backlight("screen", interface="org.ledbld.Auto1")
        with noise.recorded() as found:
            fade(100, 3)
            auto.call("Blank")
            wait_until(lambda: screen.light == 0, "the dark")
            auto.call("Wake")
            service.wait_until_lit("screen")
            service.suspend()
            service.wait_until_lit("screen", "panel", "lamp")
        before = json.loads(noise.WITHOUT_LEDBLD.read_text())
        assert found["log"] == before["log"]
        # This unit is how ledbld learns of a suspend.
        assert set(found["jobs"]) - set(before["jobs"]) == {"ledbld-sleep.service"}

    def test_a_fade_makes_at_most_30_uevents_a_second(self, screen):
        screen.forget()
        with noise.recorded() as found:
            fade(1, 10)
        times = [change.time for change in screen.history()[1:]]
        most = max(sum(start <= each <= start + 1 for each in times) for start in times)
        print(f"{found['uevents']} uevents, and at most {most} in a second")
        assert (found["uevents"], found["log"], found["jobs"]) == (len(times), [], [])
        assert 10 < most <= 30

    def test_a_masked_systemd_backlight_makes_no_noise(self, screen):
        service.systemctl("mask", "--runtime", "--now", noise.restorer(screen))
        try:
            with noise.recorded() as found:
                fade(100, 1)
        finally:
            service.systemctl("unmask", "--runtime", noise.restorer(screen))
        assert found["uevents"] > 1
        assert (found["log"], found["jobs"]) == ([], [])


def test_a_purge_leaves_no_difference():
    package.purge()
    before, now = survey.without_ledbld(), survey.take()
    assert survey.changes_of_access(now) == []
    assert survey.changes_of_files(now) == {}
    assert [path for path, found in now["files"].items() if "ledbld" in found] == []
    for part in "acls", "failed", "services":
        assert now[part] == before[part]
