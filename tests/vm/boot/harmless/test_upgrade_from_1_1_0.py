"""A boot with release 1.1.0, which locks users out, and then an upgrade under lit panels."""

import time

import pytest
from guest import busctl, trace
from packaged import light, package, service
from packaged.service import lamp, panel

from boot import machine
from boot.harmless import kiosk, survey

LEVEL = 37


@pytest.fixture(scope="module", autouse=True)
def next_boot():
    yield
    machine.FSTAB.write_text(kiosk.ABSENT_STATE_DISK)


def test_the_survey_finds_the_harm_that_the_release_does():
    # Whether the release reaches a node before udev does is a race, except for one given by hand.
    lost = survey.changes_of_access(survey.take())
    print(*lost, sep="\n")
    assert "video on /dev/uleds: rw became " in lost

    # Here it wins the race for every node, as it can on any boot.
    machine.shell(
        "nodes='/dev/input/event* /dev/i2c-* /dev/gpiochip*'"
        "&& setfacl -b $nodes && chgrp root $nodes && chmod 600 $nodes"
        "&& /usr/libexec/ledbld/device-access grant"
        "&& udevadm trigger --settle --action=add $nodes"
    )
    losers = {change.split()[0] for change in survey.changes_of_access(survey.take())}
    assert losers == {"input", "i2c", "gpio", "video"}


def test_the_upgrade_does_not_blink_and_keeps_the_level_and_the_history():
    absent = busctl.Backlight("absent")
    panel.settle_at(LEVEL)
    lamp.settle_at(LEVEL)
    (outage,) = absent.call("GetFaultHistory")[0]
    pid, before, start = service.main_pid(), trace.events(), time.monotonic()

    package.install()
    service.wait_until_lit("panel", "lamp")
    assert service.main_pid() != pid
    assert [each.get("Brightness") for each in (panel, lamp)] == [LEVEL, LEVEL]
    assert absent.call("GetFaultHistory")[0][0][:3] == outage[:3]
    light.assert_never_dark(start)
    during = light.since(start)
    assert set(light.dpwm(during)) <= {light.dpwm(before)[-1]}
    assert all(abs(duty - LEVEL) < 0.1 for duty in light.duties(during))


def test_the_upgrade_gives_everybody_their_devices_back():
    now = survey.take()
    survey.assert_only_ledblds_access_differs(now)
    assert now["failed"] == survey.without_ledbld()["failed"]
