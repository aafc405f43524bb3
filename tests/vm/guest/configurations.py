"""Backlights wired to the fake board. Keyword arguments replace keys."""

PWM_PIN = "GP2"


def mc34844a(**keys):
    return {
        "chip": "mc34844a",
        "i2c": {"bus": 10},
        "pwm_frequency": "600Hz",
        "iset_resistor": "3.48k",
        "led_current": "60mA",
        "ovp": "47V",
        "refresh": "off",
        "curve": "linear",
        "default_brightness": 25,
        "pins": {"en": "EN", "pwm": PWM_PIN, "fail": "FAIL"},
        **keys,
    }


def pwm(**keys):
    """Return the keys of a `pwm` backlight with a period of 5 ms and a shortest pulse of 5 us."""
    return {
        "chip": "pwm",
        "pwm_output": {"chip": 0, "channel": 0},
        "pwm_frequency": "200Hz",
        "min_pulse": "5us",
        "curve": "linear",
        "default_brightness": 25,
        **keys,
    }


def mp3394_dc(**keys):
    return {
        "chip": "mp3394",
        "mode": "dc",
        "dac": {"device": "mcp4725", "channel": 0, "bits": 12},
        "pwm_frequency": "500Hz",
        "curve": "linear",
        "default_brightness": 25,
        "pins": {"en": "GP7"},
        **keys,
    }
