"""The keys of `chip: sysfs` and `chip: gpio`."""

import pytest

from ledbld.daemon import check

SYSFS = "backlights:\n  a:\n    chip: sysfs\n"


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ("device: *-0045", "4: the alias *-0045 needs"),
        ("device: *-0045", "a pattern that begins with * needs quotes"),
        ("device: *::kbd_backlight", "a pattern that begins with * needs quotes"),
        ("device: ledbld-*", "4: a: device ledbld-* is one of ledbld's own devices"),
        ("device: ledbld-a", "4: a: device ledbld-a is one of ledbld's own devices"),
        ("device: ledbld:a:backlight", "4: a: device ledbld:a:backlight is one of ledbld's own"),
        ("device: /sys/class/leds/ACT/", "4: a: device is a path; give the device's name alone"),
        ("device: ../x/brightness", "as in device: x"),
        ("device: x\n    step_limit: 1%", "5: a: step_limit needs a dimming period"),
        ("device: x\n    pwm_frequency: 1kHz", "5: a: pwm_frequency"),
        ("device: x\n  b: {chip: sysfs, device: x}", "5: b: device claims the kernel's device x"),
    ],
)
def test_a_wrong_key_is_refused_with_its_line(file, keys, error):
    assert error in file.error(f"{SYSFS}    {keys}\n")


@pytest.mark.parametrize("name", ["10-0045", "tpacpi::kbd_backlight", "007"])
def test_a_name_is_taken_as_written(file, name):
    assert file.load(f"{SYSFS}    device: {name}\n")[0].hardware["device"] == name


def test_the_chip_alone_is_a_whole_configuration_and_backlights_may_share_a_pattern(file, capsys):
    backlights = file.load(f"{SYSFS}  b: {{chip: sysfs, device: '*'}}\n")
    assert [each.kernel_light for each in backlights] == ["*", "*"]
    assert check.report(backlights)
    assert "the likeliest backlight" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("value", "kind"), [("true", "firmware"), ("{parent: x}", "firmware"), ("{type: raw}", "raw")]
)
def test_ledbld_s_own_device_outranks_the_one_beneath(file, value, kind):
    (panel,) = file.load(f"{SYSFS}    device: x\n    kernel_backlight: {value}\n")
    assert panel.behaviour.kernel_backlight.type == kind


def test_check_claims_no_frequency_or_range_that_it_cannot_know(file, capsys):
    assert check.report(file.load(f"{SYSFS}    device: x\n  b: {{chip: gpio, pins: {{en: E}}}}\n"))
    printed = capsys.readouterr().out
    assert "1 to max_brightness" in printed
    assert "on or off" in printed
    assert not any(word in printed for word in ("Hz", "255", "duty"))
