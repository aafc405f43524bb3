"""Says what each configured device is on this machine, or raises HardwareError with why not.

Each function goes through the look-up that its port uses, so the two cannot disagree.
"""

import errno
import os
from collections.abc import Sequence

from ledbld.api import DacOutput, I2cDevice, Pin, PwmOutput
from ledbld.linux import display, sensors, sysfs
from ledbld.linux.error_messages import explain, failure
from ledbld.linux.gpio import uapi
from ledbld.linux.gpio.lookup import find_line, in_use
from ledbld.linux.i2c.lookup import OWNED_ADDRESS_REMEDY, find_node
from ledbld.linux.i2c.port import connect, describe_address
from ledbld.linux.iio import dac
from ledbld.linux.lights import lookup as lights
from ledbld.linux.lights.choice import choose
from ledbld.linux.probe import holders, light_states, states
from ledbld.linux.pwm.lookup import (
    OWNED_CHANNEL_REMEDY,
    channel_folder,
    describe_channel,
    find_chip,
)
from ledbld.settings import Ambient, Display, Thermal, Wish

_READ_WRITE = os.R_OK | os.W_OK


def i2c_device(device: I2cDevice, root: str) -> str:
    node = find_node(device.bus, root)
    name = describe_address(device.address, node)
    if holder := holders.of_addresses(node, root).get(device.address):
        raise failure(f"use {name}", f"{holder} holds it; {OWNED_ADDRESS_REMEDY}")
    if os.path.exists(node):
        _require(node, _READ_WRITE)
    connect(node, device.address, root).close()
    return name


def pin(wanted: Pin, root: str) -> str:
    line = find_line(wanted, root)
    if line.info.flags & uapi.USED and line.info.consumer != uapi.CONSUMER:
        raise in_use(wanted, line, holders.of_line(line.chip, line.info, root))
    _require(line.path, os.R_OK)
    return f"line {line.offset} of {line.path}, {states.of_line(line.chip, line.info, root)}"


def pwm_output(output: PwmOutput, root: str) -> str:
    chip = find_chip(output, root)
    held = holders.of_channels(chip, root)
    if holder := held.known.get(output.channel):
        reason = f"{holder} holds it; {OWNED_CHANNEL_REMEDY}"
        raise failure(f"use {describe_channel(output)}", reason)
    folder = channel_folder(chip, output.channel)
    state = states.of_channel(chip, output.channel, held)
    if os.path.isdir(folder):
        for name in "period", "duty_cycle", "enable", "polarity":
            if name != "polarity" or os.path.exists(f"{folder}/{name}"):
                _require(f"{folder}/{name}", _READ_WRITE)
    else:
        _require(f"{chip}/export", os.W_OK)
        state += f"; {held.doubt}" if held.doubt else ""
    return f"channel {output.channel} of {chip}, {state}"


def dac_output(output: DacOutput, root: str) -> str:
    channel = dac.find_channel(output, root)
    _require(channel.raw, _READ_WRITE)
    if channel.powerdown and channel.is_powered_down():
        _require(channel.powerdown, os.W_OK)
    return f"{channel.raw}, up to {channel.conversion.apply((1 << output.bits) - 1):.0f} mV"


def kernel_light(wishes: Sequence[Wish], wish: Wish, root: str) -> str:
    folder = lights.find(choose(wishes, {}, root).get(wish, wish.device), root)
    state = light_states.state(folder)
    _require(f"{folder}/brightness", _READ_WRITE)
    if lights.is_backlight(folder) and not os.access(f"{folder}/bl_power", os.W_OK):
        state += "; bl_power cannot be written, so the panel may glow when off"
    return f"{folder}, {state}"


def light_sensor(settings: Ambient, root: str) -> str:
    return _sensor(sensors.find_light(settings, root))


def thermometer(settings: Thermal, root: str) -> str:
    return _sensor(sensors.find_temperature(settings, root))


def connector(settings: Display, root: str) -> str:
    folder = display.find_connector(settings.connector, root)
    for name in "enabled", "dpms":
        _require(f"{folder}/{name}", os.R_OK)
    return f"{folder}, {states.of_connector(folder, ignore_dpms=settings.ignore_dpms)}"


def input_device(name: str, root: str) -> str:
    folders = sysfs.entries(f"{root}/sys/class/input", "event")
    names = {folder: sysfs.label(f"{folder}/device/name") for folder in folders}
    # Unlike other devices, all those of one name are used.
    matches = [folder for folder in folders if names[folder] == name] or [
        sysfs.select("input device", name, folders, lambda folder: [names[folder]])
    ]
    nodes = [f"{root}/dev/input/{os.path.basename(folder)}" for folder in matches]
    for node in nodes:
        _require(node, os.R_OK)
    return ", ".join(nodes)


def module_node(module: str, remedy: str, root: str) -> str:
    node = f"{root}/dev/{module}"
    if not os.path.exists(node):
        raise failure(f"open {node}", f"the kernel module {module} is not loaded; {remedy}")
    _require(node, _READ_WRITE)
    return node


def _sensor(source: sensors.Source) -> str:
    _require(source.path, os.R_OK)
    return f"{source.path}; {source.doubt}" if source.doubt else source.path


def _require(path: str, mode: int) -> None:
    """Raise unless the process's real user has this access. The effective user may differ."""
    if not os.access(path, mode):
        code = errno.EACCES if os.path.exists(path) else errno.ENOENT
        raise explain(f"open {path}", OSError(code, os.strerror(code), path))
