"""What IIO inputs and outputs share: finding a device, and a channel's scale and offset."""

import os
from typing import NamedTuple

from ledbld.linux import sysfs


class Conversion(NamedTuple):
    """Turns a channel's raw count into its unit, such as lux or millivolts."""

    scale: float
    offset: float

    def apply(self, raw: float) -> float:
        return (raw + self.offset) * self.scale


def find_device(name: str, root: str) -> str:
    """Find a device's folder. Labels, or addresses such as `1-0060`, tell two of a kind apart."""
    return sysfs.select("IIO device", name, devices(root), device_names)


def devices(root: str) -> list[str]:
    return sysfs.entries(f"{root}/sys/bus/iio/devices", "iio:device")


def output_channels(folder: str) -> dict[int, str]:
    """Each voltage output's path, such as `.../out_voltage0`. An output with no number is 0."""
    stems = (path.removesuffix("_raw") for path in sysfs.entries(folder, "out_voltage", "_raw"))
    numbers = {stem: stem.rpartition("out_voltage")[2] or "0" for stem in stems}
    return {int(number): stem for stem, number in numbers.items() if number.isdecimal()}


def input_channels(folder: str) -> list[str]:
    """A device's inputs, such as `intensity_clear`. Those that its driver converts come first."""
    return list(
        dict.fromkeys(
            os.path.basename(path).removeprefix("in_").removesuffix(suffix)
            for suffix in ("_input", "_raw")
            for path in sysfs.entries(folder, "in_", suffix)
        )
    )


def conversion(channel: str) -> Conversion:
    """Read the conversion of a channel such as `.../out_voltage0`. IIO's default scale is 1."""
    scale, offset = attribute(channel, "scale"), attribute(channel, "offset")
    return Conversion(
        sysfs.read_number(scale) if scale else 1.0, sysfs.read_number(offset) if offset else 0.0
    )


def attribute(channel: str, name: str) -> str | None:
    """The channel's own attribute, or else the one that all channels of its type share."""
    paths = (f"{channel}_{name}", f"{channel.rstrip('0123456789')}_{name}")
    return next(filter(os.path.exists, paths), None)


def device_names(folder: str) -> list[str]:
    labels = sysfs.label(f"{folder}/name"), sysfs.label(f"{folder}/label")
    return [*labels, sysfs.bus_parent_name(folder)]
