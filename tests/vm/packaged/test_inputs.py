"""Keys, the LED, sensors and idle dimming, inside the sandbox."""

import time
from pathlib import Path

from evdev.ecodes import EV_KEY, KEY_A, KEY_BRIGHTNESSDOWN, KEY_BRIGHTNESSUP
from guest import board, trace
from guest.touch import Device
from guest.wait import wait_until

from packaged import light, service
from packaged.callers import LOGIND, Call, Caller
from packaged.service import PANEL, auto, panel, wait_until_read

LED = "ledbld:panel:lcd-backlight"


def keyboard():
    return Device({EV_KEY: [KEY_A, KEY_BRIGHTNESSDOWN, KEY_BRIGHTNESSUP]}, name="board-keys")


def wait_for_light(percent):
    wait_until(lambda: abs(light.panel_percent() - percent) < 1, f"{percent}% in the trace")


def test_keys_present_at_the_start_and_plugged_in_later():
    with keyboard() as early:
        service.start(panel=PANEL | {"keys": True})
        wait_until_read(early)
        early.press(KEY_BRIGHTNESSUP)
        wait_for_light(65)
        with keyboard() as late:
            wait_until_read(late)
            late.press(KEY_BRIGHTNESSDOWN)
            wait_for_light(60)
    assert panel.get("Brightness") == 60


def test_an_input_that_the_sandbox_denies_is_put_down_to_the_sandbox():
    service.override("DeviceAllow=\nDeviceAllow=char-i2c rw\nDeviceAllow=char-gpiochip rw")
    with keyboard():
        service.start(panel=PANEL | {"keys": True})
        panel.wait_for("ProblemCodes", ["sensor"])
        (problem,) = panel.get("Problems")
    assert "allow the device in the service's DeviceAllow" in problem
    assert problem in service.log()


def test_the_led_is_in_step_both_ways_and_returns_after_a_restart():
    def wait_for_led(percent):
        file = Path("/sys/class/leds", LED, "brightness")
        wait_until(lambda: file.exists() and int(file.read_text()) == percent, "the LED to follow")

    service.start(panel=PANEL | {"led": True})
    wait_for_led(60)
    board.run("brightnessctl", "--device", LED, "set", "40%")
    wait_for_light(40)
    with Caller("plain", seated=True) as seated:
        session = LOGIND, "/org/freedesktop/login1/session/self", f"{LOGIND}.Session"
        assert seated.call(Call(session, "SetBrightness", "ssu", ("leds", LED, 75))).error is None
        wait_for_light(75)
    panel.settle_at(25.25)
    wait_for_led(25)
    assert board.run("brightnessctl", "--device", LED, "get") == "25"

    service.restart()
    wait_for_led(25)
    assert panel.get("Brightness") == 25.25


def test_the_light_follows_the_light_sensor_and_the_thermometer():
    board.set_knobs(light=360)  # 300 lux, where the level shows unchanged
    sensors = {
        "ambient": {"sensor": "bh1750"},
        "thermal": {"sensor": "cpu-thermal", "from": "70C", "to": "90C"},
    }
    service.start(panel=PANEL | sensors)
    wait_for_light(60)
    board.set_knobs(light=12000)
    wait_until(lambda: light.panel_percent() > 80, "daylight to brighten it")
    board.set_knobs(millicelsius=85000)
    wait_until(lambda: 0 < light.panel_percent() < 30, "heat to cap it")
    assert (auto.get("SensorErrors"), panel.get("Brightness")) == ([], 60)


def test_idleness_dims_then_blanks_and_any_key_restores():
    with keyboard() as keys:
        service.configure(panel=PANEL | {"idle": {"dim": "5s", "off": "8s"}})
        service.systemctl("start", service.UNIT)
        wait_until_read(keys)
        auto.wait_for("Idle", "blanked")
        panel.wait_for("State", "off")
        assert light.panel_percent() == 0

        pressed = time.monotonic()
        keys.press(KEY_A)
        # The trace keeps what a slow poll would miss.
        wait_until(lambda: 0 in light.levels(light.since(pressed), "GP2"), "it to blank again")
    events = light.since(pressed)
    assert abs(max(light.dpwm(events)) + 1 - 0.6 * 256) < 2
    assert trace.levels(events, "GP2")[-1].start >= pressed + 8
    assert panel.get("Brightness") == 60
