"""Readiness, status, the watchdog, the journal, restarts and the loss of the bus."""

import ctypes
import os
import subprocess
import time

import pytest
from guest import board, busctl, trace
from guest.wait import wait_until

from packaged import light, service
from packaged.service import LAMP, PANEL, UNIT, lamp, panel

PTRACE_SEIZE, PTRACE_INTERRUPT = 0x4206, 0x4207


def wait_for_status(*words):
    wait_until(lambda: all(word in service.show("StatusText") for word in words), f"status {words}")


def test_ready_means_on_the_bus_and_the_status_shows_each_backlight():
    service.configure(panel=PANEL, lamp=LAMP)
    service.systemctl("start", UNIT)
    assert busctl.is_running()
    panel.settle_at(37)
    lamp.settle_at(81)
    wait_for_status("panel", "37", "lamp", "81")


def test_a_fault_reaches_the_status_and_the_journals_fields():
    service.start(panel=PANEL, lamp=LAMP)
    board.pull("FAIL", True)
    wait_for_status("fail-pin")
    (entry,) = wait_until(lambda: service.journal("FAULT=fail-pin"), "the fault's entry")
    assert (entry["BACKLIGHT"], entry["CHIP"]) == ("panel", "mc34844a")
    assert entry["SYSLOG_IDENTIFIER"] == "ledbld"
    assert int(entry["PRIORITY"]) <= 4


def test_a_bad_configuration_fails_once_and_touches_nothing():
    service.configure(panel=PANEL | {"pwm_frequency": 90})
    assert service.attempt("systemctl", "start", UNIT).returncode != 0
    time.sleep(3)  # three times RestartSec
    outcome = [service.show(name) for name in ("ActiveState", "ExecMainStatus", "NRestarts")]
    assert outcome == ["failed", "78", "0"]
    assert "pwm_frequency" in service.log()
    assert trace.events() == []


def test_the_watchdog_replaces_a_daemon_whose_event_loop_hangs():
    assert service.show("WatchdogUSec") != "0"
    service.override("WatchdogSec=12")
    service.start(panel=PANEL, lamp=LAMP)
    pid, start = service.main_pid(), time.monotonic()
    ping = service.show("WatchdogTimestampMonotonic")
    wait_until(lambda: service.show("WatchdogTimestampMonotonic") != ping, "a ping")
    assert service.main_pid() == pid

    # Unlike SIGSTOP, this halts the loop's thread alone, so a ping from another would show.
    for request in PTRACE_SEIZE, PTRACE_INTERRUPT:
        assert ctypes.CDLL(None).ptrace(request, pid, None, None) == 0
    wait_until(lambda: os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG), "the daemon to halt")
    wait_until(lambda: os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG), "the watchdog to bite")

    service.wait_for_successor(pid)
    assert "Watchdog timeout" in service.log()
    service.wait_until_lit("panel", "lamp")
    light.assert_never_dark(start)


@pytest.mark.short
def test_the_daemon_and_its_light_outlast_the_bus():
    def until_served():
        wait_until(lambda: service.log().count("serving on the system bus") > served, "the name")

    service.start(panel=PANEL | {"on_exit": "off"}, lamp=LAMP)
    panel.settle_at(44)
    lamp.settle_at(44)
    start, pid = time.monotonic(), service.main_pid()
    try:
        served = service.log().count("serving on the system bus")
        service.systemctl("restart", "dbus.service")
        until_served()

        service.systemctl("stop", "dbus.socket", "dbus.service")
        wait_until(lambda: "waiting for the system bus" in service.log(), "the bus to be missed")
        served = service.log().count("serving on the system bus")
        by_hand = subprocess.run(["ledbld"], capture_output=True, text=True, timeout=120)
        assert by_hand.returncode == 1
        assert "another ledbld is already running" in by_hand.stderr
    finally:
        service.systemctl("start", "dbus.socket", "dbus.service")
        service.systemctl("restart", "systemd-logind.service")
    until_served()
    assert service.main_pid() == pid
    service.wait_until_lit("panel", "lamp")
    assert panel.get("Brightness") == 44
    light.assert_never_dark(start)
    light.assert_both_at(44)


def test_its_priority_counts_against_other_services_too():
    service.start(panel=service.QUICK_PANEL)
    assert board.read(f"/proc/{service.main_pid()}/autogroup").endswith(" nice -10")
