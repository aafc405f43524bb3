"""The configurations that are measured. Each backlight has a bus and pins of its own."""


def mc34844a(frequency_hz=600, *, count=1, **keys):
    return {
        f"panel{index}": {
            "chip": "mc34844a",
            "i2c": {"bus": index},
            "pwm_frequency": frequency_hz,
            "iset_resistor": "3.48k",
            "ovp": "47V",
            "pins": {pin: f"{pin.upper()}{index}" for pin in ("en", "pwm", "fail")},
            **keys,
        }
        for index in range(count)
    }


def on_bus_alone(node, frequency_hz):
    """With no pins, so that a stand-in bus is the only device."""
    return mc34844a(frequency_hz, i2c={"bus": str(node)}, pins={})


def mc34845(frequency_hz):
    return {
        "panel0": {
            "chip": "mc34845",
            "pwm_output": {"chip": 0, "channel": 0},
            "pwm_frequency": frequency_hz,
            "pins": {"en": "EN", "fail": "FAIL"},
        }
    }


def pwm(frequency_hz):
    output = {"chip": 0, "channel": 0}
    return {"panel0": {"chip": "pwm", "pwm_output": output, "pwm_frequency": frequency_hz}}
