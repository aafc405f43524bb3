"""The installed service with `kernel_backlight`. The tests share one daemon."""

import time
from pathlib import Path

import pytest
from guest import board, step_limit, trace
from guest.wait import wait_until
from packaged import callers, light, package, service
from packaged.service import attempt, panel

from desktop.device import CONNECTOR, PANEL, device, without_display


def as_user(user, *command):
    return attempt("runuser", "-u", user, "--", *command)


def wait_for_level(percent):
    """On the bus, in sysfs and in the chip."""
    panel.wait_for("Brightness", percent)
    wait_until(lambda: abs(device.get("actual_brightness") - percent * 10) < 5, "the level to show")
    panel.wait_for("State", "on")
    assert device.get("brightness") == round(percent * 10)
    assert device.get("actual_brightness") == round(panel.get("ActualBrightness") * 10)


def test_without_the_module_one_sentence_names_the_remedy(without_module):
    (sentence,) = (line for line in without_module.log.splitlines() if "module" in line)
    assert "install ledbld-dkms" in sentence
    assert "kernel-backlight" not in without_module.features


def test_installing_the_module_brings_the_device_at_the_daemons_level():
    wait_until(device.exists, "the device")
    wait_for_level(42)
    assert "kernel-backlight" in panel.get("Features")
    described = [device.get(name) for name in ("max_brightness", "bl_power", "type")]
    assert described == [1000, 0, "platform"]
    assert (device.parent() / "subsystem").resolve().name == "platform"


def test_the_scale_follows_the_curve_on_the_same_device():
    identity = device.identity()
    for curve, scale in ("perceptual", "non-linear"), (PANEL["curve"], "linear"):
        service.configure(panel=PANEL | {"curve": curve})
        service.systemctl("reload", service.UNIT)
        device.wait_for("scale", scale)
    assert device.identity() == identity
    wait_for_level(42)


def test_only_root_and_the_service_may_create_a_device():
    opening = "sh", "-c", ": <>/dev/ledbld"
    allowed = [u for u in ("ledbld", *callers.USERS) if not as_user(u, *opening).returncode]
    assert allowed == ["ledbld"]


def test_a_write_ramps_within_the_step_limit():
    panel.settle_at(10)
    trace.clear()
    device.set("brightness", 905)
    wait_for_level(90.5)
    assert step_limit.check_dpwm(trace.events(), service.FREQUENCY_HZ) >= 80
    assert abs(light.panel_percent() - 90.5) < 1


def test_a_level_set_on_the_bus_keeps_its_exact_value():
    panel.settle_at(33.33)
    wait_for_level(33.33)
    device.set("brightness", 333)  # as a slider does that follows the device
    device.set("bl_power", 1)
    panel.wait_for("Powered", False)
    device.wait_for("actual_brightness", 0)
    assert light.panel_percent() == 0

    panel.set("Powered", "b", True)
    device.wait_for("bl_power", 0)
    wait_for_level(33.33)


def test_the_last_of_a_flood_wins_and_no_earlier_value_returns():
    for value in range(200, 700):
        device.set("brightness", value)
        assert device.get("brightness") == value
    wait_for_level(69.9)


def test_brightnessctl_works_for_the_group_video():
    board.run("udevadm", "settle")
    assert as_user("plain", "sh", "-c", f"echo 1 >{device.folder}/brightness").returncode
    assert as_user("viewer", "sh", "-c", f"echo 0 >{device.folder}/bl_power").returncode == 0
    assert as_user("viewer", "brightnessctl", "set", "40%").returncode == 0
    assert as_user("viewer", "brightnessctl", "set", "+10%").returncode == 0
    wait_for_level(50)


def test_logind_sets_it_for_a_seated_session():
    session = callers.LOGIND, "/org/freedesktop/login1/session/auto", f"{callers.LOGIND}.Session"
    call = callers.Call(session, "SetBrightness", "ssu", ("backlight", device.folder.name, 275))
    with callers.Caller("plain", seated=True) as caller:
        assert caller.call(call).error is None
    wait_for_level(27.5)


@pytest.mark.parametrize(("ending", "count"), [(service.kill, 610), (package.upgrade, 220)])
def test_the_device_outlives_the_daemon_and_keeps_a_write_for_the_next(ending, count):
    identity, pid = device.identity(), service.main_pid()
    # This command runs between the two daemons.
    service.override(f"ExecStartPre=+/bin/sh -c 'echo {count} >{device.folder}/brightness'")
    try:
        ending()
    finally:
        service.override("")
    assert service.main_pid() != pid
    wait_for_level(count / 10)
    assert device.identity() == identity


def test_reloads_move_and_remove_it_and_it_returns_with_its_parent():
    def reload(kernel_backlight):
        service.configure(panel=PANEL | {"kernel_backlight": kernel_backlight})
        service.systemctl("reload", service.UNIT)

    def wait_under_connector():
        connectors = Path("/sys/class/drm").glob
        wait_until(lambda: any(connectors(f"*-{CONNECTOR}/{device.folder.name}")), "the move")
        device.wait_for("type", "raw")

    panel.settle_at(55)
    try:
        reload({"type": "raw", "parent": CONNECTOR, "display_name": "DSI-1"})
        wait_under_connector()
        assert device.get("display_name") == "DSI-1"
        with without_display():
            assert not device.exists()
            panel.settle_at(65)
            start = time.monotonic()
        wait_under_connector()
        wait_for_level(65)
        assert light.dpwm(light.since(start)) == []
        device.set("brightness", 450)
        wait_for_level(45)

        reload(False)
        wait_until(lambda: not device.exists(), "the device to go")
        assert "kernel-backlight" not in panel.get("Features")
    finally:
        reload(True)
    device.wait_for("brightness", 450)
