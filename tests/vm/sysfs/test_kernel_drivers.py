"""Tests the kernel's own drivers in one fixed order, since each start of the service is slow."""

import time
from pathlib import Path

import pytest
from guest import board, busctl, trace
from guest.touch import Bystander, TouchScreen
from guest.wait import wait_until
from packaged import package, service

from sysfs.lights import KEYBOARD_LINE, coarse, duties, fine, keyboard, panel

TOUCH_DISPLAY = """\
backlights:
  panel:
    chip: sysfs
    device: 10-0045
    restore_level: false
    idle: {dim: 1min, off: 10min, swallow_wake: true}
  keypad:
    chip: gpio
    pins: {en: KEYPAD_LED}
    idle: {off: 30s}
"""
AT_60 = 72
"""The default level on the perceptual curve, of 255."""
IN_VIDEO = "--reuid=nobody", "--regid=video", "--clear-groups"
STRANGER = "--reuid=nobody", "--regid=nogroup", "--clear-groups"
ROOT_WITHOUT_CAPABILITIES = "--bounding-set=-all", "--inh-caps=-all"

auto = busctl.Backlight("panel", interface="org.ledbld.Auto1")


@pytest.fixture(scope="module")
def keypad_line():
    with board.GpioChip("keypad", ["KEYPAD_LED"]) as chip:
        board.run("udevadm", "settle")
        yield chip.line("KEYPAD_LED")


def assert_only_falls_to(fraction, seen):
    assert seen == sorted(seen, reverse=True)
    assert seen[-1] == pytest.approx(fraction, abs=1e-4)


def duties_since_plugged():
    """Leave out what the driver does as it binds, until it has given its default of full light."""
    seen = duties()
    return seen[seen.index(1) :]


def test_probe_lists_the_lights_and_prints_a_configuration_that_works():
    listing, _, suggestion = board.run("ledbld", "--probe").partition("ledbld.yaml:")
    print(listing)
    lines = {" ".join(line.split()) for line in listing.splitlines()}
    assert "device: 10-0045 raw backlight, at 255 of 255" in lines
    assert 'device: "board::kbd_backlight" LED, 0 to 1' in lines
    service.CONFIGURATION.write_text(suggestion)
    service.systemctl("start", service.UNIT)
    service.wait_until_lit("panel")
    assert coarse["brightness"] == 3
    assert "min_output: 4%" in suggestion
    service.reset()


def test_the_touch_display_takes_a_lit_panel_over_without_a_blink(keypad_line):
    service.CONFIGURATION.write_text(TOUCH_DISPLAY)
    assert panel["brightness"] == 255
    trace.clear()
    service.systemctl("start", service.UNIT)
    wait_until(lambda: board.level(keypad_line), "the keypad's light")
    panel.wait_for(AT_60)
    assert_only_falls_to(AT_60 / 255, duties())


def test_everybody_else_keeps_their_access_and_gains_none():
    assert panel.is_writable(*IN_VIDEO)
    assert keyboard.is_writable(*ROOT_WITHOUT_CAPABILITIES)
    assert coarse.is_writable(*ROOT_WITHOUT_CAPABILITIES)
    assert not any(light.is_writable(*STRANGER) for light in (panel, coarse, keyboard))
    assert not coarse.is_writable(*IN_VIDEO)


def test_the_keypad_goes_dark_and_the_waking_touch_lights_both_unseen(keypad_line):
    wait_until(lambda: not board.level(keypad_line), "the keypad to go idle")
    with TouchScreen() as screen, Bystander(screen) as bystander:
        board.run("udevadm", "settle")
        auto.call("Blank")
        wait_until(lambda: panel["bl_power"] == 4 and screen.is_grabbed(), "the panel to blank")
        assert (panel["brightness"], duties()[-1]) == (0, 0)
        screen.tap(10, 20)
        panel.wait_for(AT_60)
        assert (panel["bl_power"], board.level(keypad_line), bystander.touches()) == (0, 1, [])


def test_other_programs_writes_are_put_back_and_logged_once():
    service.panel.settle_at(100)
    auto.call("Wake")
    for write in (
        lambda: panel.__setitem__("brightness", 9),
        lambda: board.run("brightnessctl", "--device", panel.name, "set", "9"),
    ):
        trace.clear()
        write()
        wait_until(lambda: duties()[-1:] == [1], "ledbld's value to return")
        assert duties()[0] == pytest.approx(9 / 255, abs=1e-4)
    assert service.log().count("another program") == 1


def test_a_power_that_a_script_cut_is_reported_and_on_wake_or_a_touch_undoes_that():
    with TouchScreen() as screen:
        board.run("udevadm", "settle")
        for light in (
            lambda: board.run("ledblctl", "--backlight", "panel", "on"),
            lambda: board.run("ledblctl", "--backlight", "panel", "wake"),
            lambda: screen.tap(10, 20),
        ):
            service.panel.wait_for("State", "on")
            time.sleep(1)  # the check that follows ledbld's own write must not be what sees the cut
            panel["bl_power"] = 1
            service.panel.wait_for("State", "off")
            status = board.run("ledblctl", "--backlight", "panel", "status")
            assert "0% shown: dark (bl_power was switched off by another program" in status
            assert panel.light == 0
            light()
            wait_until(lambda: panel.light == 1, "the light")


def test_a_crash_moves_neither_light(keypad_line):
    auto.call("Wake")
    busctl.Backlight("keypad", interface="org.ledbld.Auto1").call("Wake")
    trace.clear()
    service.kill()
    service.wait_until_lit("panel")
    assert (duties(), panel["brightness"]) == ([], 255)  # the kernel traces only changes
    levels = [event.value for event in trace.events() if isinstance(event, trace.Gpio)]
    assert levels in ([], [0])  # it may go idle meanwhile, but must not come on again


def test_a_device_that_goes_is_missed_and_returns_without_systemd_backlight_s_level():
    auto.call("Wake")
    service.panel.settle_at(60)
    service.systemctl("stop", panel.restorer)  # as a reboot would
    board.run("/lib/systemd/systemd-backlight", "save", f"backlight:{panel.name}")
    panel.unplug()
    service.panel.wait_for("State", "unreachable")
    (saved,) = Path("/var/lib/systemd/backlight").glob(f"*{panel.name}")
    saved.write_text("20\n")
    auto.call("Wake")
    trace.clear()
    panel.plug()
    panel.wait_for(AT_60)
    service.systemctl("start", panel.restorer)
    assert service.show("ActiveState", panel.restorer) == "active"
    assert pytest.approx(min(filter(None, duties())), abs=1e-4) != 20 / 255
    assert panel.is_writable(*IN_VIDEO)


def test_systemd_backlight_s_write_is_put_back_where_it_does_run():
    auto.call("Wake")
    trace.clear()
    board.run("/lib/systemd/systemd-backlight", "load", f"backlight:{panel.name}")
    wait_until(lambda: len(duties()) > 1, "ledbld's value to return")
    assert duties()[:2] == pytest.approx([20 / 255, AT_60 / 255], abs=1e-4)


def test_systemd_backlight_still_serves_other_devices():
    service.systemctl("stop", coarse.restorer)
    saved = coarse["brightness"]
    coarse["brightness"] = 7
    service.systemctl("start", coarse.restorer)
    assert coarse["brightness"] == saved < 7


def test_a_reload_adds_devices_and_an_led_loses_its_trigger():
    keyboard["trigger"] = "heartbeat"
    service.configure(
        panel={"chip": "sysfs", "device": panel.name, "kernel_backlight": True},
        fine={"chip": "sysfs", "device": fine.name},
        coarse={"chip": "sysfs", "device": coarse.name, "fade": 0},
        keyboard={"chip": "sysfs", "device": keyboard.name},
    )
    board.run("ledblctl", "reload")
    service.wait_until_lit("panel", "coarse", "keyboard")
    assert "[none]" in board.read(keyboard.folder / "trigger")
    for level, lit in (0, 0), (0.1, 1), (100, 1):
        busctl.Backlight("keyboard").settle_at(level)
        wait_until(lambda lit=lit: board.level(KEYBOARD_LINE) == lit, "the LED's line")


def test_a_late_device_of_120000_steps_is_taken_over_without_a_blink():
    light = busctl.Backlight("fine")
    assert light.get("State") == "unreachable"
    trace.clear()
    fine.plug()
    light.wait_for("State", "on")
    assert_only_falls_to(0.28124, duties_since_plugged())
    for level, brightness in (0.001, 1), (100, 120_000):
        light.settle_at(level)
        assert fine["brightness"] == brightness


def test_each_key_press_moves_a_device_of_seven_steps():
    light = busctl.Backlight("coarse")
    light.settle_at(100)
    for brightness in range(6, 0, -1):
        light.call("StepDown")
        coarse.wait_for(brightness)


def test_a_desktop_that_chooses_by_type_finds_ledbld_s_device():
    own = Path("/sys/class/backlight/ledbld-panel")
    wait_until(own.exists, "ledbld's own device")
    types = {folder: board.read(folder / "type") for folder in own.parent.iterdir()}
    assert [folder for folder, kind in types.items() if kind == "firmware"] == [own]
    board.run("brightnessctl", "--device", own.name, "set", "50%")
    panel.wait_for(48)


def test_an_idle_daemon_does_not_wake():
    def switches():
        tasks = Path(f"/proc/{pid}/task").glob("*/status")
        return [line for task in tasks for line in task.read_text().split("\n") if "ctxt" in line]

    def is_quiet():
        before = switches()
        time.sleep(6)  # longer than any retry, and shorter than the watchdog's interval
        return switches() == before

    pid = service.main_pid()
    wait_until(is_quiet, "six seconds with no wake-up", timeout_s=60)


def test_suspend_darkens_the_panel_and_resume_lights_it():
    trace.clear()
    service.suspend()
    assert 0 in duties()
    wait_until(lambda: (panel["brightness"], panel["bl_power"]) == (48, 0), "the light")


def test_an_led_that_a_rule_gave_to_a_group_changes_owner_only_if_ledbld_drives_it():
    file = keyboard.folder / "brightness"
    board.run("chgrp", "video", file)
    try:
        for keys, owner in (
            ({"device": panel.name, "pins": {"supply": keyboard.name}}, "root"),
            ({"device": "*::kbd_backlight"}, "ledbld"),
        ):
            service.configure(panel={"chip": "sysfs"} | keys)
            service.systemctl("reload", service.UNIT)
            assert file.owner() == owner
        service.wait_until_lit("panel")
    finally:
        board.run("chgrp", "ledbld", file)


def test_a_purge_leaves_the_permissions_as_they_were(permissions_without_ledbld):
    package.purge()
    for light, permissions in permissions_without_ledbld.items():
        assert light.permissions() == permissions
