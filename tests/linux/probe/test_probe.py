"""`--probe` on a stand-in tree. GPIO chips need a kernel, so tests/vm/ports has those too."""

import fcntl
import os
import re
import subprocess
import sys

import pytest
import smbus2.smbus2

from ledbld.config import load
from ledbld.daemon import probe
from ledbld.linux.gpio import uapi

CHIP = "sys/class/pwm/pwmchip0"
USED_OUTPUT = uapi.USED | uapi.OUTPUT
GPIO_CHIPS = {
    "gpiochip0": (
        "pinctrl-bcm2711",
        [
            ("BL_EN", "ledbld", USED_OUTPUT),
            ("BL_PWR", "", 0),
            ("LCD_ON", "enable", USED_OUTPUT),
            ("NC", "", 0),
            ("NC", "", 0),
            ("17", "", 0),
            ("[a: b]", "", 0),
            ("", "", 0),
        ],
    ),
    "gpiochip1": ("pca9555", [("", "reset", USED_OUTPUT)]),
    "gpiochip2": ("pca9555", [("", "", 0)]),
}
DEBUG_PWM = """\
platform/2080000.pwm, 3 PWM devices
 pwm-0   (sysfs               ): requested enabled period: 50 ns duty: 20 ns polarity: normal
 pwm-1   (backlight           ): requested period: 0 ns duty: 0 ns polarity: normal
 pwm-2   ((null)              ): period: 0 ns duty: 0 ns polarity: normal

platform/2084000.pwm, 3 PWM devices
 pwm-2   (fan                 ): requested period: 0 ns duty: 0 ns polarity: normal"""
PWM = "chip: pwm, pwm_frequency: 1kHz, pwm_output: {chip: 0, channel: 2}"
MC34844A = "chip: mc34844a, pwm_frequency: 20kHz, iset_resistor: 4.7k, ovp: 35V, pins: {en: BL_EN}"
MP3394 = "chip: mp3394, mode: dc, pwm_frequency: 500Hz, pins: {en: BL_EN}"


class FakeGpioChip(uapi.GpioChip):
    """A GPIO chip that answers from the table GPIO_CHIPS instead of from the kernel."""

    def __init__(self, path):
        super().__init__(path)
        self._name = os.path.basename(os.path.realpath(path))
        self._label, self._lines = GPIO_CHIPS[self._name]

    def describe(self):
        return self._name, self._label, len(self._lines)

    def line_info(self, offset):
        return uapi.LineInfo(*self._lines[offset])


def bind(device, driver):
    (device / "driver").symlink_to(f"../drivers/{driver}")
    return device


@pytest.fixture(autouse=True)
def machine(tree, monkeypatch):
    def ioctl(descriptor, request, argument):
        assert request in (0x0703, 0x0705), "only the address is set, and the functions asked"
        if request == 0x0705:
            argument.value = smbus2.I2cFunc.SMBUS_WRITE_BYTE_DATA

    monkeypatch.setattr(smbus2.smbus2, "ioctl", ioctl)
    monkeypatch.setattr(fcntl, "ioctl", ioctl)
    monkeypatch.setattr(uapi, "GpioChip", FakeGpioChip)
    dev = tree.add("dev", **dict.fromkeys([*GPIO_CHIPS, "i2c-0", "i2c-1", "i2c-2"], ""))
    (dev / "gpiochip4").symlink_to("gpiochip0")
    tree.add("sys/class/i2c-dev")
    tree.add_to_bus("i2c", "4802a000.i2c/i2c-0", name="OMAP I2C adapter")
    tree.add_to_bus("i2c", "4819c000.i2c/i2c-1", name="OMAP I2C adapter")
    tree.add_to_bus("i2c", "107d508200.i2c/i2c-2", name="bcm2835 (i2c@7e804000)")
    bind(tree.add_to_bus("i2c", "4819c000.i2c/i2c-1/1-0076"), "bmp280")
    tree.add_to_bus("i2c", "4802a000.i2c/i2c-0/0-0076")
    tree.add_to_bus("gpio", "gpio/gpiochip0")
    tree.add(CHIP, behind="2080000.pwm", npwm=3, export="")
    tree.add(f"{CHIP}/pwm0", period=50, duty_cycle=20, enable=1, polarity="normal")
    tree.add("sys/kernel/debug", pwm=DEBUG_PWM)
    backlight = bind(tree.add("sys/devices/backlight"), "pwm-backlight")
    tree.add("sys/devices/backlight/of_node", **{"enable-gpios": ""})
    for supplier in "2080000.pwm", "gpio":
        link = tree.add(f"sys/devices/{supplier}/consumer:platform:backlight")
        (link / "consumer").symlink_to(backlight)
    dac = {"out_voltage_raw": 0, "out_voltage_scale": 0.5}
    bind(tree.add_to_bus("iio", "dac/iio:device0", name="vf610", **dac).parent, "vf610-dac")
    tree.add_to_bus("iio", "1-0039/iio:device1", name="apds9960", in_intensity_clear_raw=1)
    tree.add_to_bus("iio", "1-0023/iio:device2", name="bh1750", in_illuminance_raw=1)
    tree.add("sys/class/thermal/thermal_zone0", type="soc", temp=1)
    tree.add("sys/class/hwmon/hwmon0", name="soc", temp1_input=1)
    tmp421 = {"temp1_input": 1, "temp2_input": 1, "temp2_label": "panel"}
    tree.add("sys/class/hwmon/hwmon1", name="tmp421", **tmp421)
    tree.add("sys/class/drm/card0")
    tree.add("sys/class/drm/card0-DSI-1", status="connected", enabled="enabled", dpms="Off")
    tree.add("sys/class/input/event3/device", name="gpio-keys")
    tree.add("dev/input", event3="")


def printed(capsys, tree):
    return re.sub(r"(?<=\S)  +", " | ", capsys.readouterr().out.replace(str(tree.root), ""))


@pytest.fixture
def listing(tree, capsys):
    def listing():
        probe.list_machine(str(tree.root))
        return printed(capsys, tree)

    return listing


@pytest.fixture
def resolve(tree, capsys):
    def resolve(keys):
        path = tree.root / "ledbld.yaml"
        path.write_text(f"backlights: {{panel: {{{keys}}}}}")
        return probe.resolve_all(load(str(path)), str(tree.root)), printed(capsys, tree)

    return resolve


def test_the_listing(listing):
    assert [line.strip() for line in listing().splitlines()] == [
        "Kernel backlights and LEDs (chip: sysfs)",
        "none",
        "I2C adapters (i2c)",
        "{bus: 4802a000.i2c} | /dev/i2c-0",
        "{bus: 4819c000.i2c} | /dev/i2c-1",
        "address 0x76 is held by the kernel driver bmp280 of 1-0076",
        '{bus: "bcm2835 (i2c@7e804000)"} | /dev/i2c-2',
        "GPIO chips and named lines (pins)",
        "{chip: pinctrl-bcm2711, line: N} | /dev/gpiochip0, lines 0 to 7",
        "BL_EN | line 0, output, held by 'ledbld'",
        "BL_PWR | line 1, free",
        "LCD_ON | line 2, output, held by 'enable' (the kernel driver pwm-backlight of backlight)",
        "{chip: pinctrl-bcm2711, line: 3} | 'NC', free",
        "{chip: pinctrl-bcm2711, line: 4} | 'NC', free",
        "{chip: pinctrl-bcm2711, line: 5} | '17', free",
        '"[a: b]" | line 6, free',
        '{chip: "/dev/gpiochip1", line: N} | /dev/gpiochip1, lines 0 to 0',
        "{chip: \"/dev/gpiochip1\", line: 0} | 'unnamed', output, held by 'reset'",
        '{chip: "/dev/gpiochip2", line: N} | /dev/gpiochip2, lines 0 to 0',
        "PWM controllers (pwm_output)",
        "{chip: 2080000.pwm, channel: 0} | pwmchip0, exported, running at 20 of 50 ns",
        "{chip: 2080000.pwm, channel: 1} | pwmchip0, held by the kernel driver pwm-backlight"
        " of backlight",
        "{chip: 2080000.pwm, channel: 2} | pwmchip0, free",
        "DACs (dac)",
        "{device: vf610, channel: 0} | iio:device0, driver vf610-dac; add bits from its datasheet",
        "Light sensors (ambient)",
        "{sensor: apds9960, channel: intensity_clear} | iio:device1; not in lux,"
        " so add lux_per_count",
        "{sensor: bh1750} | iio:device2",
        "Thermometers (thermal)",
        "{sensor: soc} | thermal_zone0",
        "{sensor: soc, channel: 1} | hwmon0, temp1",
        "{sensor: tmp421, channel: 1} | hwmon1, temp1",
        "{sensor: tmp421, channel: panel} | hwmon1, temp2",
        "Display connectors (display)",
        "{connector: DSI-1} | card0-DSI-1, connected, shows no video",
    ]


@pytest.fixture
def lights(tree):
    def backlight(name, kind, top, **more):
        files = {"type": kind, "max_brightness": top, "brightness": top // 2, "bl_power": 0}
        tree.add(f"sys/class/backlight/{name}", **files | more)

    backlight("10-0045", "raw", 255, scale="non-linear")
    backlight("asus", "firmware", 0)
    backlight("ledbld-panel", "firmware", 1000)
    backlight("thinkpad_screen", "platform", 7, bl_power=4)
    for name in "ledbld:a:backlight", "tpacpi::kbd", "10-0045":
        tree.add(f"sys/class/leds/{name}", max_brightness=2, brightness=0, trigger="none [timer]")


def test_the_kernel_s_lights_are_listed_without_ledbld_s_own(lights, listing):
    lines = [line.strip() for line in listing().splitlines()]
    assert lines[1:7] == [
        "device: asus | firmware backlight, on or off",
        "device: 10-0045 | raw backlight, at 127 of 255, non-linear",
        "device: thinkpad_screen | platform backlight, at 3 of 7, powered down",
        "device: 10-0045 | LED, hidden by that backlight",
        'device: "tpacpi::kbd" | LED, 0 to 2, trigger timer',
        "I2C adapters (i2c)",
    ]


def test_the_suggested_configuration_drives_the_preferred_backlight(lights, tree, capsys):
    path = tree.root / "ledbld.yaml"
    probe.list_machine(str(tree.root))
    path.write_text(capsys.readouterr().out.partition("ledbld.yaml:")[2])
    assert probe.resolve_all(load(str(path)), str(tree.root))
    assert "ok | /sys/class/backlight/thinkpad_screen, platform" in printed(capsys, tree)


def test_a_missing_light_is_named_beside_the_backlights_that_exist(lights, resolve):
    usable, text = resolve("chip: sysfs, device: intel_backlight")
    assert not usable
    assert "(backlights: 10-0045, asus, thinkpad_screen)" in text


@pytest.mark.parametrize("heading", ["3 PWM devices", "npwm: 3"])
@pytest.mark.parametrize("number", ["", "0: "])
def test_each_kernels_form_of_debugfs_is_read(listing, tree, number, heading):
    text = DEBUG_PWM.replace("3 PWM devices", heading).replace("platform/", f"{number}platform/")
    tree.add("sys/kernel/debug", pwm=text)
    assert "channel: 1} | pwmchip0, held by the kernel driver pwm-backlight" in listing()
    assert "channel: 2} | pwmchip0, free" in listing()


@pytest.mark.parametrize(("old", "new"), [("3 PWM devices", "3 outputs"), (" pwm-", " channel ")])
def test_an_unknown_form_of_debugfs_calls_no_channel_free(listing, tree, old, new):
    tree.add("sys/kernel/debug", pwm=DEBUG_PWM.replace(old, new))
    assert "pwmchip0, free" not in listing()
    assert "cannot tell which channels the kernel holds" in listing()


def test_a_connector_in_self_refresh_shows_video_if_dpms_is_ignored(resolve):
    _, report = resolve(f"{PWM}, display: {{connector: DSI-1, ignore_dpms: true}}")
    assert "connected, shows video" in report


def test_a_machine_with_nothing_says_so(capsys, tree):
    probe.list_machine(str(tree.add("empty")))
    assert capsys.readouterr().out.splitlines()[1::2] == ["  none"] * 8


@pytest.mark.parametrize(
    ("keys", "found"),
    [
        (f"{MC34844A}, i2c: {{bus: 4802a000.i2c}}", "i2c | ok | I2C address 0x76 on /dev/i2c-0"),
        (f'{MC34844A}, i2c: {{bus: "bcm2835 (i2c@7e804000)"}}', "0x76 on /dev/i2c-2"),
        (f"{PWM}, pins: {{en: BL_EN}}", "pins.en | ok | line 0 of /dev/gpiochip0, output, held"),
        (f"{PWM}, pins: {{supply: BL_PWR}}", "pins.supply | ok | line 1 of /dev/gpiochip0, free"),
        (f'{PWM}, pins: {{fail: "[a: b]"}}', "pins.fail | ok | line 6 of"),
        (PWM.replace("2}", "0}"), "pwmchip0, exported, running at 20 of 50 ns"),
        (f"{MP3394}, dac: {{device: vf610, channel: 0, bits: 12}}", "_raw, up to 2048 mV"),
        (f"{PWM}, ambient: {{sensor: bh1750}}", "iio:device2/in_illuminance_raw"),
        (f"{PWM}, thermal: {{sensor: soc, channel: 1, from: 1C, to: 9C}}", "hwmon0/temp1_input"),
        (f"{PWM}, thermal: {{sensor: tmp421, from: 1C, to: 9C}}", "and not 2 'panel'"),
        (f"{PWM}, display: {{connector: DSI-1}}", "card0-DSI-1, connected, shows no video"),
        (f"{PWM}, keys: {{device: gpio-keys}}", "keys | ok | /dev/input/event3"),
    ],
)
def test_a_device_resolves_and_nothing_is_exported(resolve, tree, keys, found):
    usable, report = resolve(keys)
    assert (usable, found in report, tree.read(f"{CHIP}/export")) == (True, True, ""), report


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        (f"{MC34844A}, i2c: {{bus: 4819c000.i2c}}", "i2c .*driver bmp280 of 1-0076 holds it; unb"),
        (f"{MC34844A}, i2c: {{bus: none}}", "i2c .*none has that name.*ledbld --probe"),
        (f"{PWM}, pins: {{en: LCD_ON}}", "pins.en .*driver pwm-backlight of backlight. is using"),
        (f"{PWM}, pins: {{supply: NONE}}", "pins.supply .*no line has that name.*ledbld --probe"),
        (f"{PWM}, pins: {{fail: NC}}", "pins.fail .*several lines match"),
        (PWM.replace("2}", "1}"), "pwm_output .*driver pwm-backlight of backlight holds it; unb"),
        (PWM.replace("2}", "3}"), "pwm_output .*only channels 0 to 2.*ledbld --probe"),
        (f"{MP3394}, dac: {{device: vf610, channel: 1, bits: 12}}", "dac .*no such voltage output"),
        (f"{PWM}, ambient: {{sensor: apds9960}}", "ambient .*set ambient.channel"),
        (f"{PWM}, thermal: {{sensor: tmp421, channel: 3, from: 1C, to: 9C}}", "thermal .*no chan"),
        (f"{PWM}, display: {{connector: eDP-1}}", r"display .*\(present: DSI-1\)"),
        (f"{PWM}, keys: {{device: none}}", r"keys .*\(present: gpio-keys\)"),
        (f"{PWM}, kernel_backlight: true", "kernel_backlight .*install ledbld-dkms"),
        (f"{PWM}, led: true", "led .*modprobe uleds"),
    ],
)
def test_an_unusable_device_fails_alone_with_its_remedy(resolve, keys, complaint):
    usable, report = resolve(keys)
    [failed] = [line for line in report.splitlines() if "FAILED" in line]
    assert not usable
    assert re.match(f"  {complaint}", failed)


def test_a_denied_file_fails_and_the_user_is_named(resolve, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: not path.endswith("/export"))
    usable, report = resolve(PWM)
    assert not usable
    assert "pwmchip0/export: permission is denied" in report
    assert "Permissions were judged for the user " in report


@pytest.mark.parametrize(("main", "passes"), [("ledbld.yaml", False), ("bench.yaml", True)])
def test_only_the_services_own_files_must_be_readable_by_it(monkeypatch, capsys, main, passes):
    monkeypatch.setattr("os.access", lambda path, mode: not path.endswith("50-unit.yaml"))
    paths = [f"/etc/ledbld/{main}", f"/etc/ledbld/{main}.d/50-unit.yaml"]
    assert probe.check_service_files(paths) == passes
    assert capsys.readouterr().out.startswith(f"{paths[1]}: FAILED") != passes


def test_what_cannot_be_looked_at_is_said(listing, resolve, tree, deny):
    deny("dev/gpiochip1")
    tree.remove("sys/kernel/debug")
    doubt = "cannot tell which channels the kernel holds, as debugfs is not mounted; the kernel "
    report = listing()
    assert "/dev/gpiochip1 | permission to look is denied; run this as root" in report
    assert "channel: 1} | pwmchip0, not exported" in report
    assert f"{doubt}driver pwm-backlight" in report
    assert doubt in resolve(PWM)[1]


def test_the_only_channel_of_a_controller_in_use_is_held_even_without_debugfs(resolve, tree):
    tree.remove("sys/kernel/debug")
    tree.remove(f"{CHIP}/pwm0")
    tree.add(CHIP, npwm=1)
    usable, report = resolve(PWM.replace("2}", "0}"))
    assert (usable, "pwm-backlight of backlight holds it" in report) == (False, True)


@pytest.mark.parametrize(
    ("words", "status", "complaint"),
    [
        (["--check"], 2, "neither --check nor --simulate"),
        (["--simulate"], 2, "neither --check nor --simulate"),
        (["--config", "missing.yaml"], 78, "missing.yaml"),
    ],
)
def test_bad_usage_is_refused_before_any_look(tmp_path, words, status, complaint):
    command = [sys.executable, "-m", "ledbld", "--probe", *words]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert (done.returncode, done.stdout, complaint in done.stderr) == (status, "", True)
