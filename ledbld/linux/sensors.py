"""Light sensors in IIO, and thermometers in the thermal and hwmon classes."""

import os
from abc import ABC, abstractmethod
from typing import NamedTuple

from ledbld.linux import sysfs
from ledbld.linux.error_messages import PROBE, failure, listing, warn
from ledbld.linux.iio.channels import conversion, find_device, input_channels
from ledbld.settings import Ambient, Thermal
from ledbld.worker import Worker

_PLAUSIBLE_CELSIUS = (-100.0, 300.0)


class Source(NamedTuple):
    """Where a configured sensor was found."""

    path: str
    """The attribute that holds the reading."""
    doubt: str = ""
    """A warning, if the channel is one of several and the configuration does not say which."""


class _Sensor(ABC):
    """Reads a sysfs attribute, and looks for it again after a failure or a change of device."""

    def __init__(self, worker: Worker, root: str) -> None:
        self._worker = worker
        self._root = root
        self._found: tuple[str, sysfs.Identity | None] | None = None
        self._doubt = ""

    async def read(self) -> float:
        return await self._worker.run(self._read)

    def _read(self) -> float:
        found, self._found = self._found, None  # forgotten unless this reading succeeds
        if not found or sysfs.identity(found[0]) != found[1]:
            path, doubt = self._find()
            if doubt and doubt != self._doubt:
                warn(doubt)
            self._doubt = doubt
            found = path, sysfs.identity(path)
        value = self._convert(found[0], sysfs.read_number(found[0]))
        self._found = found
        return value

    @abstractmethod
    def _find(self) -> Source: ...

    @abstractmethod
    def _convert(self, path: str, reading: float) -> float: ...


class LightSensor(_Sensor):
    """Reads an IIO light sensor, in lux."""

    def __init__(self, settings: Ambient, worker: Worker, root: str) -> None:
        super().__init__(worker, root)
        self._settings = settings

    def _find(self) -> Source:
        return find_light(self._settings, self._root)

    def _convert(self, path: str, reading: float) -> float:
        if self._settings.lux_per_count is not None:
            reading *= self._settings.lux_per_count
        elif path.endswith("_raw"):  # the scale follows the gain, so it is read every time
            reading = conversion(path.removesuffix("_raw")).apply(reading)
        return max(reading, 0.0)  # an offset can push darkness below zero


class TemperatureSensor(_Sensor):
    """Reads a thermal zone or an hwmon channel, in degrees Celsius."""

    def __init__(self, settings: Thermal, worker: Worker, root: str) -> None:
        super().__init__(worker, root)
        self._settings = settings

    def _find(self) -> Source:
        return find_temperature(self._settings, self._root)

    def _convert(self, path: str, reading: float) -> float:
        lowest, highest = _PLAUSIBLE_CELSIUS
        if not lowest <= reading / 1000 <= highest:
            raise failure(
                f"read {path}",
                f"its value is not between {lowest:g} and {highest:g} C; check the sensor's wiring",
            )
        return reading / 1000


def find_light(settings: Ambient, root: str) -> Source:
    folder = find_device(settings.sensor, root)
    action = f"read light sensor '{settings.sensor}'"
    channels = input_channels(folder)
    in_lux = [channel for channel in channels if is_in_lux(channel)]
    channel = settings.channel or next(iter(in_lux), None)
    if channel is None:
        raise failure(
            action,
            f"it measures no illuminance (channels: {listing(channels)}); "
            "set ambient.channel and ambient.lux_per_count, or name another sensor",
        )
    if channel not in channels:
        raise failure(
            action,
            f"it has no channel '{channel}' (present: {listing(channels)}); "
            f"correct ambient.channel; {PROBE}",
        )
    counted = settings.lux_per_count is not None
    if not counted and channel not in in_lux:
        raise failure(action, f"channel '{channel}' is not in lux; set ambient.lux_per_count")
    best, other = ("raw", "input") if counted else ("input", "raw")
    path = f"{folder}/in_{channel}_{best}"
    doubt = ""
    if settings.channel is None and len(in_lux) > 1:
        doubt = _doubt(f"light sensor '{settings.sensor}'", in_lux, "ambient")
    return Source(path if os.path.exists(path) else f"{folder}/in_{channel}_{other}", doubt)


def is_in_lux(channel: str) -> bool:
    return channel.startswith("illuminance")


def find_temperature(settings: Thermal, root: str) -> Source:
    name, wanted = settings.sensor, settings.channel
    zones, monitors = thermal_zones(root), hardware_monitors(root)
    # A zone often has an hwmon twin of the same name, and only the twin has channels.
    preferred = zones if wanted is None else monitors
    folders = preferred if any(name in names(f) for f in preferred) else zones + monitors
    folder = sysfs.select("thermal zone or hwmon sensor", name, folders, names)
    if folder in zones:
        if wanted is not None:
            reason = "a zone has no channels; remove thermal.channel"
            raise failure(f"read thermal zone '{name}'", reason)
        return Source(f"{folder}/temp")
    sensor = f"hwmon sensor '{name}'"
    labels = temperature_channels(folder)
    if not labels:
        raise failure(f"read {sensor}", "it measures no temperature; name another sensor")
    present = [f"{number} '{label}'" if label else number for number, label in labels.items()]
    if wanted is None:
        doubt = _doubt(sensor, present, "thermal") if len(labels) > 1 else ""
        return Source(f"{folder}/temp{next(iter(labels))}_input", doubt)
    matches = [number for number, label in labels.items() if label == wanted] or [
        number for number in labels if str(wanted) in (number, f"temp{number}")
    ]
    if len(matches) != 1:
        cause = "several channels are labelled" if matches else "it has no channel"
        raise failure(
            f"read {sensor}",
            f"{cause} '{wanted}' (present: {listing(present)}); correct thermal.channel; {PROBE}",
        )
    return Source(f"{folder}/temp{matches[0]}_input")


def thermal_zones(root: str) -> list[str]:
    return sysfs.entries(f"{root}/sys/class/thermal", "thermal_zone")


def hardware_monitors(root: str) -> list[str]:
    return sysfs.entries(f"{root}/sys/class/hwmon", "hwmon")


def temperature_channels(monitor: str) -> dict[str, str]:
    """Each channel's number, and its label if it has one."""
    stems = (path.removesuffix("_input") for path in sysfs.entries(monitor, "temp", "_input"))
    return {stem.rpartition("/temp")[2]: sysfs.label(f"{stem}_label") for stem in stems}


def names(folder: str) -> list[str]:
    """The names to which a thermal zone or a hardware monitor answers."""
    name = sysfs.label(f"{folder}/type") or sysfs.label(f"{folder}/name")
    return [name, sysfs.parent_name(folder)]


def _doubt(sensor: str, channels: list[str], section: str) -> str:
    return (
        f"{sensor} has several channels, so channel {channels[0]} is read and not "
        f"{listing(channels[1:])}; choose one with {section}.channel"
    )
