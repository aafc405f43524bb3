"""The keys `keys`, in its long form, and `idle.presence`."""

import sys

import pytest

from ledbld.api import Pin
from ledbld.settings import Keys


@pytest.mark.parametrize(
    ("written", "keys"),
    [
        ("{toggle: KEY_PROG1}", Keys(None, "KEY_BRIGHTNESSUP", "KEY_BRIGHTNESSDOWN", "KEY_PROG1")),
        ("{device: pad, up: key_f7, down: BTN_0}", Keys("pad", "KEY_F7", "BTN_0", None)),
        (
            "{up: off, down: off, toggle: KEY_BRIGHTNESSUP}",
            Keys(None, None, None, "KEY_BRIGHTNESSUP"),
        ),
    ],
)
def test_keys_are_read_by_the_kernel_s_names(file, written, keys):
    (panel,) = file.load(file.panel(keys=written))
    assert panel.behaviour.keys == keys


@pytest.mark.parametrize(
    ("written", "sentence"),
    [
        ("{up: F7}", "keys.up F7 is not the kernel's name for a key; did you mean KEY_F7?"),
        ("{toggle: KEY_POWR}", "did you mean KEY_POWER?"),
        ("{up: 1}", "keys.up 1 is not the kernel's name for a key, such as KEY_F7; evtest"),
        ("{up: KEY_MAX}", "is not the kernel's name"),
        ("{up: SW_LID}", "is not the kernel's name"),
        ("{up: [KEY_A, KEY_B]}", "must be a single value"),
        ("{up: KEY_BRIGHTNESSDOWN}", "keys.up KEY_BRIGHTNESSDOWN is also the key for down"),
        ("{up: KEY_COFFEE, toggle: KEY_SCREENLOCK}", "keys.toggle KEY_SCREENLOCK is also the key"),
        ("{up: off, down: off}", "keys has every key switched off"),
        ("{togle: KEY_A}", "did you mean toggle?"),
    ],
)
def test_a_bad_key_is_refused_at_its_line(file, written, sentence):
    error = file.error(file.panel(keys=written))
    assert error.startswith("ledbld.yaml:9: panel: keys")
    assert sentence in error


def test_named_keys_do_not_stop_a_daemon_that_lacks_evdev(file, monkeypatch):
    monkeypatch.setitem(sys.modules, "evdev.ecodes", None)
    (panel,) = file.load(file.panel(keys="{toggle: KEY_PROG1}"))
    assert panel.behaviour.keys.toggle == "KEY_PROG1"


@pytest.mark.parametrize(
    ("written", "pin"),
    [
        ("GPIO17", Pin("presence", "GPIO17")),
        ("{chip: 1, line: 4, inverted: true}", Pin("presence", 4, "/dev/gpiochip1", inverted=True)),
        ("off", None),
    ],
)
def test_presence_is_written_as_a_pin_and_is_no_hardware_setting(file, written, pin):
    (plain,) = file.load(file.panel())
    (panel,) = file.load(file.panel(idle=f"{{presence: {written}}}"))
    assert (panel.behaviour.presence, panel.hardware) == (pin, plain.hardware)
    assert panel.behaviour.idle


@pytest.mark.parametrize(
    ("written", "sentence"),
    [("17", "idle.presence is a number with no chip"), ("EN", "idle.presence already uses")],
)
def test_a_bad_presence_line_is_refused(file, written, sentence):
    assert sentence in file.error(file.panel(idle=f"{{presence: {written}}}"))


def test_two_backlights_can_share_a_presence_sensor(file):
    entries = (file.entry(name, chip="sysfs", idle="{presence: PIR}") for name in "ab")
    assert len(file.load("backlights:\n" + "".join(entries))) == 2


def test_a_presence_line_is_no_way_to_darken_an_inverted_pwm(file):
    keys = {"pwm_output": "{chip: 0, channel: 0, inverted: true}", "pwm_frequency": "2kHz"}
    entry = file.entry("a", chip="pwm", idle="{presence: PIR}", **keys)
    (panel,) = file.load("backlights:\n" + entry)
    assert any("full light in suspend" in each for each in panel.warnings)
