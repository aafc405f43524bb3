"""A boot in which ledbld finds its device by itself. It is then stopped and disabled."""

import pytest
from guest import trace
from guest.wait import wait_until
from packaged import service
from sysfs import lights
from sysfs.lights import panel, spare

from boot.borrowed import board_at_boot


def test_powering_off_did_not_light_the_dark_panel():
    states = trace.pwm_states(trace.previous_boot())
    # pwm_bl itself switches each channel off as the kernel ends.
    assert [state for state in states if state.enabled and state.duty_ns] == []


def test_systemd_backlight_has_served_the_other_device_and_caused_no_flash():
    wait_until(lambda: spare["brightness"] == 29, "ledbld's level")
    assert panel["brightness"] == 44
    assert service.show("ActiveState", spare.restorer) == "active"
    own = [duty for duty in lights.duties() if duty != pytest.approx(44 / 255, abs=1e-4)]
    own = own[len(own) - own[::-1].index(1) :]  # from when both drivers have given full light
    assert own == sorted(own, reverse=True)
    assert own[-1] == pytest.approx(0.29)
    assert "another program" not in service.log()


def test_a_stop_hands_the_device_to_brightnessctl():
    service.panel.call("SetPowered", "b", False)
    service.systemctl("disable", "--now", service.UNIT)
    board_at_boot.set_by_hand(spare, 55)
