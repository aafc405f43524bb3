"""The supply, the bounds and table of the light, the display, and the kernel's device."""

import pytest

from ledbld.api import Pin
from ledbld.settings import Behaviour, Display, Idle, KernelBacklight, Supply
from rig.boards import BOARDS, configuration

SUPPLIED = "{supply: PWR, en: EN, pwm: PWM, fail: FAIL}"
PWM = {"chip": "pwm", "pwm_frequency": "1kHz", "pwm_output": "{chip: 0, channel: 0}"}


def pwm(file, **keys):
    return "backlights:\n" + file.entry("panel", **PWM | keys)


@pytest.mark.parametrize(
    ("keys", "fields"),
    [
        ({"min_output": "5%", "max_output": 80}, {"min_output": 0.05, "max_output": 0.8}),
        ({"min_output": 50, "max_output": 50}, {"min_output": 0.5, "max_output": 0.5}),
        ({"curve": "[0, 4, 4, 010, 12.5, 0xff]"}, {"curve": (0, 4, 4, 10, 12.5, 255)}),
        ({"curve": list(range(1024))}, {"curve": tuple(range(1024))}),
        ({"shutdown_after": "1min"}, {"shutdown_after_s": 60}),
        ({"shutdown_after": 0}, {"shutdown_after_s": 0}),
        ({"shutdown_after": "off", "display": "off", "kernel_backlight": "no"}, {}),
        ({"idle": "Manual"}, {"idle": Idle(None, None)}),
        ({"idle": "{swallow_wake: true}"}, {"idle": Idle(None, None, swallow_wake=True)}),
        ({"idle": "{off: 9s, swallow_wake: on}"}, {"idle": Idle(None, 9, swallow_wake=True)}),
        ({"display": "{connector: DSI-1}"}, {"display": Display("DSI-1", 0.2, 0.25)}),
        ({"display": "{connector: a, delay: 0, interval: 1s}"}, {"display": Display("a", 0, 1)}),
        ({"kernel_backlight": "true", "led": "false"}, {"kernel_backlight": KernelBacklight()}),
        (
            {"kernel_backlight": "{type: Raw, parent: card0, display_name: DSI-2}"},
            {"kernel_backlight": KernelBacklight("raw", "card0", "DSI-2")},
        ),
    ],
)
def test_a_key_sets_behaviour_and_leaves_the_hardware_alone(file, keys, fields):
    (panel,) = file.load(file.panel(**keys))
    assert panel.behaviour == Behaviour(**fields, curve_is_given="curve" in fields)
    assert panel.hardware == file.load(file.panel())[0].hardware


@pytest.mark.parametrize(("written", "channel"), [("2", 2), ("'02'", 2), ("Core 0", "Core 0")])
def test_a_thermal_channel_is_a_number_or_a_label(file, written, channel):
    (panel,) = file.load(file.panel(thermal=f"{{sensor: a, channel: {written}, from: 1, to: 2}}"))
    assert panel.behaviour.thermal.channel == channel


def test_an_ambient_channel_has_its_scale(file):
    (panel,) = file.load(file.panel(ambient="{sensor: a, channel: intensity, lux_per_count: .5}"))
    ambient = panel.behaviour.ambient
    assert (ambient.channel, ambient.lux_per_count) == ("intensity", 0.5)


def test_the_supply_is_part_of_the_hardware(file):
    (usual,) = file.load(file.panel(pins=SUPPLIED))
    assert usual.supply == Supply(Pin("supply", "PWR"), 0.01)
    assert "supply_delay" not in usual.hardware
    (panel,) = file.load(
        file.panel(pins="{supply: {chip: a, line: 3, inverted: true}}", supply_delay="25ms")
    )
    assert panel.supply == Supply(Pin("supply", 3, "a", inverted=True), 0.025)
    assert panel.hardware["pins"] == {"supply": panel.supply.pin}
    assert panel.hardware["supply_delay"] == 0.025


@pytest.mark.parametrize("board", BOARDS)
def test_every_board_takes_a_supply(file, board):
    text = configuration(board, "" if "pins:" in BOARDS[board] else "pins: {}")
    if "supply" not in text:
        text = text.replace("pins: {", "pins: {supply: PWR, ", 1)
    assert file.load(text)[0].supply.pin.name == "supply"


def test_two_backlights_cannot_share_a_supply(file):
    second = file.entry("second", **PWM, pins="{supply: PWR}")
    error = file.error(file.panel(pins=SUPPLIED) + second)
    assert error.startswith("ledbld.yaml:13: second: pins.supply claims GPIO line PWR")
    assert "either would switch the other off" in error


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        ({"curve": "[0, 9, 8]"}, "9: panel: curve entry 3 falls from 9 to 8"),
        ({"curve": "\n      - 0\n      - 9\n      - 8"}, "12: panel: curve entry 3 falls"),
        ({"curve": "[5]"}, "9: panel: curve needs 2 to 1024 entries, and has 1"),
        ({"curve": "[]"}, "9: panel: curve needs 2 to 1024 entries, and has 0"),
        ({"curve": list(range(1025))}, "9: panel: curve needs 2 to 1024 entries, and has 1025"),
        ({"curve": "[0, 0]"}, "9: panel: curve has only zeros"),
        ({"curve": "[-1, 5]"}, "9: panel: curve entry 1 -1 is not a number of 0 or more"),
        ({"curve": "[0, nan]"}, "9: panel: curve entry 2 nan is not a number"),
        ({"curve": "[0, [1]]"}, "9: panel: curve entry 2 must be a single value"),
        ({"curve": "[0 4 8]"}, "9: panel: curve entry 1 0 4 8 is not a number of 0 or more; put"),
        ({"curve": "<0 4 8>"}, "9: panel: curve must be perceptual, linear, or a list"),
        ({"curve": "{0: 1}"}, "9: panel: curve must be perceptual, linear, or a list"),
        ({"min_output": 60, "max_output": 40}, "9: panel: min_output 60% is above max_output, 40%"),
        ({"max_output": 0}, "9: panel: max_output 0% leaves no lit level"),
        ({"max_output": 0.1, "min_output": 5}, "9: panel: max_output 0.1% leaves no lit level"),
        ({"max_output": 101}, "9: panel: max_output 101% is above"),
        ({"supply_delay": "5ms"}, "9: panel: supply_delay needs pins.supply"),
        ({"pins": SUPPLIED, "supply_delay": 5}, "9: panel: supply_delay 5 needs its unit"),
        ({"pins": "{en: A, supply: A}"}, "8: panel: pins.supply claims GPIO line A"),
        ({"pins": "{suply: A}"}, "8: panel: pins.suply is not a known pin; did you mean supply?"),
        ({"supply": "A"}, "9: panel: supply belongs under pins"),
        ({"shutdown_after": "true"}, "9: panel: shutdown_after true is not a time"),
        ({"shutdown_afer": "1s"}, "9: panel: shutdown_afer is not a known key; did you mean shut"),
        ({"idle": "manuel"}, "9: panel: idle must be off or a mapping"),
        ({"display": "DSI-1"}, "9: panel: display must be off or a mapping"),
        ({"display": "{}"}, "9: panel: display.connector is missing"),
        ({"kernel_backlight": "{type: acpi}"}, "9: panel: kernel_backlight.type acpi is not one"),
        ({"led": "on", "kernel_backlight": "on"}, "10: panel: kernel_backlight cannot be used"),
        ({"led": "on", "kernel_backlight": "{}"}, "10: panel: kernel_backlight cannot be used"),
        ({"ambient": "{sensor: a, lux_per_count: 0}"}, "9: panel: ambient.lux_per_count 0 lux is"),
        ({"ambient": "{sensor: a, channel: red}"}, "9: panel: ambient.lux_per_count is missing"),
        ({"kernel_backlight": "{parent: /sys/a}"}, "9: panel: kernel_backlight.parent must be a"),
        ({"kernel_backlight": {"display_name": "a" * 32}}, "9: panel: kernel_backlight.display_n"),
        # The floor of a plan made from stand-ins means nothing.
        ({"pwm_frequency": "x", "max_output": 0.1}, "5: panel: pwm_frequency x"),
    ],
)
def test_one_slip_is_one_error_at_its_line(file, keys, start):
    assert file.error(file.panel(**keys)).startswith(f"ledbld.yaml:{start}")


def test_the_floor_that_a_refusal_names_is_accepted(file):
    error = file.error(pwm(file, min_pulse="123.41us", max_output=12.3))
    assert error.endswith("give the chip's floor, 12.4%, or more")
    for percent in (12.4, 12.341):
        assert file.load(pwm(file, min_pulse="123.41us", max_output=percent))


@pytest.mark.parametrize(
    ("inverted", "pins", "warns"),
    [
        (True, None, True),
        (True, "{fail: F}", True),
        (True, "{en: E}", False),
        (True, "{supply: S}", False),
        (False, None, False),
    ],
)
def test_inverted_pwm_with_no_other_way_to_go_dark_is_a_warning(file, inverted, pins, warns):
    output = f"{{chip: 0, channel: 0, inverted: {inverted}}}"
    (panel,) = file.load(pwm(file, pwm_output=output, pins=pins))
    assert any("full light in suspend" in warning for warning in panel.warnings) == warns
