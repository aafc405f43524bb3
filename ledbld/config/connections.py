"""Reads the pins, buses and channels that a chip is connected to, and claims each of them.

Each is brought to one spelling, so that two claims on it can be compared.
"""

import os

from ledbld.api import DacOutput, I2cDevice, Pin, PwmOutput
from ledbld.config.claims import Claim
from ledbld.config.problems import clip
from ledbld.config.quantity import is_digits
from ledbld.config.section import Section
from ledbld.settings import ANY_BACKLIGHT, OWN_DEVICE_PREFIXES

_MAX_NUMBER = 65535
_BIASES = ("pull-up", "pull-down", "disabled")


class WiredSection(Section):
    """A section that can also read connections. A plugin gets one as its `Options`."""

    def pin(self, name: str) -> Pin:
        return read_pin(self.section("pins"), name)

    def optional_pin(self, name: str) -> Pin | None:
        return self.pin(name) if self.section("pins").has(name) else None

    def i2c(self, address: int, *, selected: bool = False) -> I2cDevice:
        return _read_i2c(self, address, selected)

    def pwm_output(self) -> PwmOutput:
        return _read_pwm_output(self)

    def dac(self) -> DacOutput:
        return _read_dac(self)

    def sysfs_device(self) -> str:
        return _read_sysfs_device(self)


def read_pin(pins: Section, name: str) -> Pin:
    if pins.is_mapping(name):
        pin = _read_long_pin(pins.section(name), name)
    elif pins.has(name):
        pin = Pin(name, pins.text(name), device=pins.device)
        if _is_number(str(pin.line)):
            example = f"{{chip: LABEL, line: {clip(str(pin.line))}}}"
            pins.refuse(name, f"is a number with no chip; give the line's name, or {example}")
    else:
        pins.require(name, "give its GPIO line's name, or {chip: LABEL, line: N}")
        pin = Pin(name, "?", device=pins.device)
    _claim(pins, name, pin, f"GPIO line {pin.line}", pin.chip)
    return pin


def _read_i2c(owner: Section, address: int, selected: bool) -> I2cDevice:
    bus = "?"
    if section := _required(owner, "i2c", "{bus: 1}"):
        bus = _device_path(name_or_number(section, "bus", "i2c-"), "/dev/i2c-")
    device = I2cDevice(bus, address)
    _claim(owner, "i2c", device, f"I2C address 0x{address:02x}", bus, selected)
    return device


def _read_pwm_output(owner: Section) -> PwmOutput:
    output = PwmOutput("?", 0)
    if section := _required(owner, "pwm_output", "{chip: 0, channel: 0}"):
        output = PwmOutput(
            name_or_number(section, "chip", "pwmchip"),
            section.integer("channel", low=0, high=_MAX_NUMBER),
            section.flag("inverted", default=False),
        )
    chip = f"pwmchip{output.chip}" if isinstance(output.chip, int) else output.chip
    _claim(owner, "pwm_output", output, f"PWM channel {output.channel}", chip)
    return output


def _read_dac(owner: Section) -> DacOutput:
    output = DacOutput("?", 0, 12)
    if section := _required(owner, "dac", "{device: mcp4725, channel: 0, bits: 12}"):
        device = section.text("device")
        channel = section.integer("channel", low=0, high=_MAX_NUMBER)
        bits = section.integer("bits", low=4, high=24)
        output = DacOutput(device, channel, bits if section.valid("bits") else output.bits)
    _claim(owner, "dac", output, f"DAC channel {output.channel}", output.device)
    return output


def _read_sysfs_device(owner: Section) -> str:
    name = owner.findings.kernel_light = owner.text("device", default=ANY_BACKLIGHT)
    if "/" in name:
        last = clip(os.path.basename(name.removesuffix("/brightness").rstrip("/")) or "NAME")
        owner.refuse("device", f"is a path; give the device's name alone, as in device: {last}")
    elif name.startswith(OWN_DEVICE_PREFIXES):
        owner.refuse(
            "device",
            f"{clip(name)} is one of ledbld's own devices; give the kernel driver's, "
            "which 'ledbld --probe' lists",
        )
    if "*" not in name:  # backlights that share a pattern each get a device of their own
        _claim(owner, "device", name, f"the kernel's device {clip(name)}", None)
    return name


def _read_long_pin(section: Section, name: str) -> Pin:
    line = name_or_number(section, "line")
    chip = None
    if section.has("chip"):
        chip = _device_path(name_or_number(section, "chip", "gpiochip"), "/dev/gpiochip")
    elif isinstance(line, int) and section.valid("line"):
        section.require("chip", "a line number needs its GPIO chip's label or path")
    inverted = section.flag("inverted", default=False)
    bias = section.choice("bias", _BIASES, default="")
    return Pin(name, line, chip, inverted, bias or None, section.device)


def _required(owner: Section, key: str, example: str) -> Section | None:
    if owner.is_mapping(key):
        return owner.section(key)
    if owner.has(key):
        owner.refuse(key, f"must be a mapping, such as {example}")
    else:
        owner.require(key, f"add {key}: {example}")
    return None


def _is_number(text: str) -> bool:
    return is_digits(text.lstrip("+-").replace(".", "", 1))


def name_or_number(section: Section, key: str, kernel_name: str = "") -> str | int:
    """Read a name or a number. The number may be spelt as the kernel does, such as `i2c-1`."""
    text = section.text(key)
    if _is_number(text):
        return section.integer(key, low=0, high=_MAX_NUMBER)
    number = text.removeprefix(kernel_name)
    return int(number) if is_digits(number) else text


def _device_path(device: str | int, stem: str) -> str:
    if isinstance(device, int):
        return f"{stem}{device}"
    return os.path.normpath("/" + device.lstrip("/")) if device.startswith("/") else device


def _claim(
    owner: Section,
    key: str,
    value: object,
    resource: str,
    place: str | None,
    selected: bool = False,
) -> None:
    if owner.valid(key):
        owner.values[key] = value
        findings = owner.findings
        findings.claims.append(
            Claim(findings.name, owner.label(key), owner.line_of(key), resource, place, selected)
        )
