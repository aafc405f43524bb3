"""Each ending, with four panels at once: one lit, one dimmed, one blanked and one off."""

import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from guest import board, busctl, trace
from guest.wait import wait_until
from packaged import package, service
from sysfs import lights
from sysfs.lights import coarse, fine, panel, spare

from boot.borrowed import board_at_boot

PANELS = {"lit": coarse, "dimmed": fine, "blanked": panel, "off": spare}
KEYS = {"dimmed": {"idle": {"dim": "1s"}}, "blanked": {"idle": "manual"}}
LEVEL = 70
AT_LEVEL = {"lit": 5 / 7, "dimmed": 0.7, "blanked": 179 / 255, "off": 0.7}
BEFORE = AT_LEVEL | {"dimmed": 0.28, "blanked": 0, "off": 0}
LOANS = Path("/run/ledbld/loans.json")


@pytest.fixture(scope="module", autouse=True)
def machine():
    lights.load_drivers()
    for light in PANELS.values():
        light.plug()
    package.install()
    yield
    board_at_boot.prepare(panel, spare)


@pytest.fixture(autouse=True)
def no_internal_error():
    yield
    service.assert_no_internal_error()


def shown():
    return pytest.approx({name: light.light for name, light in PANELS.items()}, abs=1e-3)


def start(by_pattern=(), **keys):
    keys |= {"chip": "sysfs", "curve": "linear", "default_brightness": LEVEL}
    devices = {name: light.name + "*" * (name in by_pattern) for name, light in PANELS.items()}
    service.configure(
        **{name: keys | {"device": devices[name]} | KEYS.get(name, {}) for name in PANELS}
    )
    service.systemctl("reload-or-restart", service.UNIT)
    service.wait_until_lit("lit")
    busctl.Backlight("blanked", interface="org.ledbld.Auto1").call("Blank")
    busctl.Backlight("off").call("SetPowered", "b", False)
    wait_until(lambda: shown() == BEFORE, "the four states")


def assert_handed_back():
    assert shown() == AT_LEVEL
    assert not LOANS.exists()
    for light in PANELS.values():
        board_at_boot.set_by_hand(light, 3)


def crash():
    board.run("kill", "-9", service.main_pid())


@contextmanager
def polled():
    """A kiosk's program keeps calling, and each call may start the service."""
    name = "org.ledbld.Backlight1"
    call = f"busctl get-property {name} /org/ledbld/lit {name} State >/dev/null 2>&1"
    with subprocess.Popen(["sh", "-c", f"while sleep 0.1; do {call}; done"]) as caller:
        try:
            yield
        finally:
            caller.kill()


@contextmanager
def slow_hand_back():
    """The script stalls after its decision, as on a busy machine. Yields whether it has decided."""
    wrapper, decided = Path("/usr/sbin/setpriv"), Path("/run/decided")
    stall = f"touch {decided}; while [ -e {decided} ]; do sleep 0.5; done"
    wrapper.write_text(
        f'#!/bin/sh\ncase $* in *hand-back*) {stall} ;; esac\nexec /usr/bin/setpriv "$@"\n'
    )
    wrapper.chmod(0o755)
    try:
        yield decided.exists
    finally:
        wrapper.unlink()
        decided.unlink(missing_ok=True)


def wait_for_the_script_s_end():
    wait_until(lambda: service.show("ActiveState", "ledbld-hand-back") == "inactive", "its end")


def stop_in_the_pause_after_a_crash():
    service.override("RestartSec=1h")
    crash()
    wait_until(lambda: service.show("SubState") == "auto-restart", "the pause")
    assert shown() == BEFORE
    service.stop()


def test_a_restart_an_upgrade_and_a_crash_move_no_light():
    start()
    trace.clear()
    for step in service.restart, package.install, service.kill:
        pid = service.main_pid()
        step()
        service.wait_until_lit("lit", "dimmed")
        assert service.main_pid() != pid
    wait_for_the_script_s_end()
    assert (lights.duties(), shown()) == ([], BEFORE)


def test_an_exit_moves_no_light_though_a_call_asks_for_a_start():
    pid = service.main_pid()
    with polled():
        board.run("kill", pid)
        service.wait_for_successor(pid)
    service.wait_until_lit("lit", "dimmed")
    assert (lights.duties(), shown()) == ([], BEFORE)


def test_a_stop():
    service.stop()
    assert_handed_back()


def test_a_restart_with_a_bad_file():
    start()
    service.CONFIGURATION.write_text("backlights: [")
    assert service.attempt("systemctl", "restart", service.UNIT).returncode
    assert_handed_back()


def test_a_restart_with_no_file():
    start()
    service.CONFIGURATION.unlink()
    service.restart()
    assert_handed_back()


def test_a_stop_in_the_pause_after_a_crash():
    start()
    stop_in_the_pause_after_a_crash()
    wait_until(lambda: not LOANS.exists(), "the hand-back")
    assert_handed_back()


def test_a_start_overtakes_a_slow_hand_back():
    start()
    with slow_hand_back() as has_decided:
        stop_in_the_pause_after_a_crash()
        wait_until(has_decided, "the decision")
        start()
        trace.clear()
    wait_for_the_script_s_end()
    assert (lights.duties(), shown(), LOANS.exists()) == ([], BEFORE, True)
    service.reset()


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_a_change_to_other_devices(how):
    start()
    service.configure(**{name: {"chip": "sysfs", "device": f"other-{name}"} for name in PANELS})
    service.systemctl(how, service.UNIT)
    wait_until(lambda: not LOANS.exists(), "the hand-back")
    assert_handed_back()
    service.stop()


def test_a_rollback():
    """The release knows no patterns. It drives only the panel that was off, and leaves it lit."""
    start(by_pattern=("lit", "dimmed", "blanked"))
    package.install(package.released("1.2.0"))
    service.wait_until_lit("off")
    assert shown() == AT_LEVEL
    service.stop()
    assert_handed_back()


def test_an_upgrade_from_1_2_0_moves_no_light():
    for light in PANELS.values():
        service.systemctl("stop", light.restorer)  # that release keeps it inactive from the boot
    start()
    trace.clear()
    package.install()
    service.wait_until_lit("lit", "dimmed")
    board_at_boot.wait_until_quiet()
    assert (lights.duties(), shown()) == ([], BEFORE)


def test_removal_while_a_program_keeps_calling():
    with polled():
        board.run("dpkg", "--remove", "ledbld")
    assert service.systemctl("list-units", "--no-legend", "--state=active", "ledbld*") == ""
    assert_handed_back()


def test_on_exit_off_stays_dark_after_a_stop_but_not_after_a_purge():
    package.install()
    start(on_exit="off")
    service.stop()
    assert shown() == dict.fromkeys(PANELS, 0)
    start(on_exit="off")
    package.purge()
    assert_handed_back()
    board_at_boot.set_by_hand(panel, 33)
