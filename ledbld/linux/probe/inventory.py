"""Lists every device that a configuration could name."""

import json
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ledbld.api import HardwareError
from ledbld.linux import display, sensors, sysfs
from ledbld.linux.gpio import uapi
from ledbld.linux.gpio.lookup import chip_nodes, explain_chip
from ledbld.linux.i2c.lookup import adapter_names, adapters, why_missing
from ledbld.linux.iio.channels import device_names, devices, input_channels, output_channels
from ledbld.linux.lights import choice
from ledbld.linux.lights import lookup as lights
from ledbld.linux.probe import holders, light_states, states
from ledbld.linux.pwm.lookup import channel_count, controller_names, controllers
from ledbld.settings import ANY_BACKLIGHT

_NEEDS_NO_QUOTES = re.compile(r"(?!(?i:null|true|false|yes|no|on|off)$)\w[\w.-]*", re.ASCII)
# The configuration takes these for a number or a path, not for a name.
_NOT_A_NAME = re.compile(r"[+-]*\d*\.?\d*|gpiochip\d+|/.*")
# The number of an I2C or SPI bus, or of a graphics chip, depends on the order of probing at boot.
_CHANGING_NUMBER = re.compile(
    r"^\d+(?=-[\da-f]{4}$)|(?:(?<=^amdgpu_bl)|(?<=^radeon_bl)|(?<=^ddcci))\d+$"
)
_FOR_A_MONITOR = (
    "fade: 0s  # each write may wear a monitor's memory, so make every change one write",
    "# ambient: {sensor: NAME, rise: 0s, fall: 0s, interval: 10s, hysteresis: 30%}",
)


class Entry(NamedTuple):
    """A line of the list that `--probe` prints."""

    spelling: str
    """The device as a configuration names it. Empty for a line that continues the one before."""
    remark: str


class _GpioChip(NamedTuple):
    """A GPIO chip and all its lines."""

    path: str
    name: str
    label: str
    lines: list[uapi.LineInfo]


def _kernel_lights(root: str) -> Iterator[Entry]:
    for folder in lights.folders(root):
        name = os.path.basename(folder)
        try:
            is_hidden = lights.find(name, root) != folder
            remark = "LED, hidden by that backlight" if is_hidden else light_states.state(folder)
        except HardwareError as error:
            remark = str(error)
        yield Entry(f"device: {_scalar(name)}", remark)
        if choice.is_monitor(name):
            yield Entry("", "a monitor: spare its memory with fade: 0s, and rise: 0s and fall: 0s")


def suggested_configuration(root: str) -> list[str]:
    """Return the lines of a file that drives the likeliest kernel backlight, if there is one."""
    names = choice.matches(ANY_BACKLIGHT, root)
    if not names:
        return []
    others = ", ".join(map(_scalar, names[1:]))
    keys = [
        "chip: sysfs",
        f"device: {_scalar(_CHANGING_NUMBER.sub('*', names[0]))}  # now {_scalar(names[0])}"
        + (f"; if nothing moves, try {others}" if others else ""),
        "min_output: 4%  # many panels are black below this; lower it if yours is not",
        *(_FOR_A_MONITOR if choice.is_monitor(names[0]) else ()),
    ]
    return ["backlights:", "  panel:", *(f"    {key}" for key in keys)]


def _i2c_adapters(root: str) -> Iterator[Entry]:
    for adapter, name in sysfs.spellings(adapters(root), adapter_names).items():
        node = f"{root}/dev/{os.path.basename(adapter)}"
        remark = node if os.path.exists(node) else why_missing(root)
        bus = os.path.basename(adapter) if _NOT_A_NAME.fullmatch(name) else name
        yield Entry(_mapping(bus=bus), remark)
        for address, holder in holders.of_addresses(node, root).items():
            yield Entry("", f"address 0x{address:02x} is held by {holder}")


def _gpio_lines(root: str) -> Iterator[Entry]:
    chips = []
    for path in chip_nodes(root):
        try:
            with uapi.GpioChip(path) as chip:
                name, label, size = chip.describe()
                chips.append(_GpioChip(path, name, label, list(map(chip.line_info, range(size)))))
        except PermissionError:
            yield Entry(path, "permission to look is denied; run this as root")
        except OSError as error:
            yield Entry(path, str(explain_chip("look", error)))
    labels = Counter(chip.label for chip in chips)
    names = Counter(line.name for chip in chips for line in chip.lines)
    for path, name, label, lines in chips:
        place = label if labels[label] == 1 and not _NOT_A_NAME.fullmatch(label) else path
        yield Entry(_mapping(chip=place, line="N"), f"{path}, lines 0 to {len(lines) - 1}")
        for offset, line in enumerate(lines):
            if line.name or line.consumer:
                by_name = names[line.name] == 1 and not _NOT_A_NAME.fullmatch(line.name)
                spelling = _scalar(line.name) if by_name else _mapping(chip=place, line=offset)
                what = f"line {offset}" if by_name else f"'{line.name or 'unnamed'}'"
                yield Entry(f"  {spelling}", f"{what}, {states.of_line(name, line, root)}")


def _pwm_channels(root: str) -> Iterator[Entry]:
    for chip, name in sysfs.spellings(controllers(root), controller_names).items():
        held = holders.of_channels(chip, root)
        for channel in range(channel_count(chip)):
            state = states.of_channel(chip, channel, held)
            yield Entry(_mapping(chip=name, channel=channel), f"{os.path.basename(chip)}, {state}")
        if held.doubt:
            yield Entry("", held.doubt)


def _dacs(root: str) -> Iterator[Entry]:
    for device, name in sysfs.spellings(devices(root), device_names).items():
        for channel in output_channels(device):
            remark = f"{_iio_place(device)}; add bits from its datasheet"
            yield Entry(_mapping(device=name, channel=channel), remark)


def _light_sensors(root: str) -> Iterator[Entry]:
    for device, name in sysfs.spellings(devices(root), device_names).items():
        channels = input_channels(device)
        in_lux = list(filter(sensors.is_in_lux, channels))
        for channel in in_lux:
            keys = {"channel": channel} if len(in_lux) > 1 else {}
            yield Entry(_mapping(sensor=name, **keys), _iio_place(device))
        for channel in channels:
            if channel.startswith("intensity"):
                remark = f"{_iio_place(device)}; not in lux, so add lux_per_count"
                yield Entry(_mapping(sensor=name, channel=channel), remark)


def _thermometers(root: str) -> Iterator[Entry]:
    zones = sensors.thermal_zones(root)
    for zone, name in sysfs.spellings(zones, sensors.names).items():
        yield Entry(_mapping(sensor=name), os.path.basename(zone))
    zone_names = {name for zone in zones for name in sensors.names(zone)}
    for monitor, name in sysfs.spellings(sensors.hardware_monitors(root), sensors.names).items():
        labels = sensors.temperature_channels(monitor)
        uses = Counter(labels.values())
        for number, label in labels.items():
            channel = label if uses[label] == 1 and not _NOT_A_NAME.fullmatch(label) else number
            keys = {"channel": channel} if len(labels) > 1 or name in zone_names else {}
            remark = f"{os.path.basename(monitor)}, temp{number}"
            yield Entry(_mapping(sensor=name, **keys), remark)


def _connectors(root: str) -> Iterator[Entry]:
    known = display.connectors(root)
    for folder, name in sysfs.spellings(list(known), lambda folder: [known[folder]]).items():
        remark = f"{os.path.basename(folder)}, {states.of_connector(folder)}"
        yield Entry(_mapping(connector=name), remark)


_SECTIONS: dict[str, Callable[[str], Iterator[Entry]]] = {
    "Kernel backlights and LEDs (chip: sysfs)": _kernel_lights,
    "I2C adapters (i2c)": _i2c_adapters,
    "GPIO chips and named lines (pins)": _gpio_lines,
    "PWM controllers (pwm_output)": _pwm_channels,
    "DACs (dac)": _dacs,
    "Light sensors (ambient)": _light_sensors,
    "Thermometers (thermal)": _thermometers,
    "Display connectors (display)": _connectors,
}


def sections(root: str) -> Iterator[tuple[str, list[Entry]]]:
    for title, list_entries in _SECTIONS.items():
        entries: list[Entry] = []
        try:
            entries.extend(list_entries(root))
        except HardwareError as error:
            entries.append(Entry("", str(error)))
        yield title, entries


def _iio_place(device: str) -> str:
    driver = holders.driver(os.path.dirname(os.path.realpath(device)))
    return os.path.basename(device) + (f", driver {driver}" if driver else "")


def _mapping(**keys: str | int) -> str:
    return "{" + ", ".join(f"{key}: {_scalar(str(value))}" for key, value in keys.items()) + "}"


def _scalar(text: str) -> str:
    return text if _NEEDS_NO_QUOTES.fullmatch(text) else json.dumps(text)
