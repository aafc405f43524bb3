"""`systemctl reload` and SIGHUP, inside the sandbox."""

import time

from guest import board, busctl, trace
from guest.wait import wait_until

from packaged import light, service
from packaged.service import LAMP, PANEL, UNIT

manager = busctl.NAME, "/org/ledbld", "org.ledbld.Manager1"


def backlights():
    paths = busctl.busctl("get-property", *manager, "Backlights")
    return [path.rpartition("/")[2] for path in paths]


def assert_panel_untouched(start):
    events = light.since(start)
    assert trace.transfers(events) + trace.levels(events, "EN") + trace.levels(events, "GP2") == []


def test_backlights_come_change_and_go_and_the_rest_see_no_access():
    service.start(panel=PANEL)
    pid, stored = service.main_pid(), service.show("NFileDescriptorStore")
    start = time.monotonic()

    service.configure(panel=PANEL, lamp=LAMP)
    service.systemctl("reload", UNIT)
    assert backlights() == ["panel", "lamp"]
    service.wait_until_lit("lamp")
    light.assert_both_at(60)

    service.configure(panel=PANEL, lamp=LAMP | {"pwm_frequency": "2kHz"})
    board.run("kill", "-HUP", pid)
    wait_until(lambda: board.pwm_state()["period"] == 500_000, "the new frequency")
    service.wait_until_lit("lamp")
    light.assert_both_at(60)

    service.configure(panel=PANEL)
    board.run("ledblctl", "reload")
    assert backlights() == ["panel"]
    wait_until(lambda: service.show("NFileDescriptorStore") == stored, "its descriptors to go")
    assert_panel_untouched(start)
    assert (service.main_pid(), service.show("ActiveState")) == (pid, "active")


def test_a_bad_file_fails_the_reload_and_changes_nothing():
    service.start(panel=PANEL)
    pid, start = service.main_pid(), time.monotonic()
    service.configure(panel=PANEL | {"ovp": "99V"}, lamp=LAMP)
    assert service.attempt("systemctl", "reload", UNIT).returncode != 0
    assert "ovp" in service.log()
    assert backlights() == ["panel"]
    assert light.since(start) == []
    assert (service.main_pid(), service.show("ActiveState")) == (pid, "active")
