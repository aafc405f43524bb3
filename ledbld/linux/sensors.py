"""Light sensors in IIO, and thermometers in the thermal and hwmon classes."""

from abc import ABC, abstractmethod

from ledbld.linux import iio, sysfs
from ledbld.linux.failures import failure
from ledbld.worker import Worker

_PLAUSIBLE_CELSIUS = (-100.0, 300.0)


class _Sensor(ABC):
    def __init__(self, name: str, worker: Worker, root: str) -> None:
        self._name = name
        self._worker = worker
        self._root = root
        self._found: tuple[str, sysfs.Identity | None] | None = None

    async def read(self) -> float:
        return await self._worker.run(self._read)

    def _read(self) -> float:
        found, self._found = self._found, None  # forgotten unless this reading succeeds
        if not found or sysfs.identity(found[0]) != found[1]:
            path = self._find()
            found = path, sysfs.identity(path)
        value = self._convert(found[0], sysfs.read_number(found[0]))
        self._found = found
        return value

    @abstractmethod
    def _find(self) -> str:
        """The attribute that holds the reading."""

    @abstractmethod
    def _convert(self, path: str, reading: float) -> float: ...


class LightSensor(_Sensor):
    def _find(self) -> str:
        folder = iio.find_device(self._name, self._root)
        for suffix in ("_input", "_raw"):
            if paths := sysfs.entries(folder, "in_illuminance", suffix):
                return paths[0]
        raise failure(
            f"read light sensor '{self._name}'", "it measures no illuminance; name another sensor"
        )

    def _convert(self, path: str, reading: float) -> float:
        if path.endswith("_raw"):  # the scale follows the gain, so it is read every time
            reading = iio.conversion(path.removesuffix("_raw")).apply(reading)
        return max(reading, 0.0)  # an offset can push darkness below zero


class TemperatureSensor(_Sensor):
    def _find(self) -> str:
        zones = sysfs.entries(f"{self._root}/sys/class/thermal", "thermal_zone")
        monitors = sysfs.entries(f"{self._root}/sys/class/hwmon", "hwmon")
        # A zone often has an hwmon twin of the same name.
        if any(self._name in _names(zone) for zone in zones):
            monitors = []
        folder = sysfs.select("thermal zone or hwmon sensor", self._name, zones + monitors, _names)
        if folder in zones:
            return f"{folder}/temp"
        if paths := sysfs.entries(folder, "temp", "_input"):
            return paths[0]
        raise failure(
            f"read hwmon sensor '{self._name}'", "it measures no temperature; name another sensor"
        )

    def _convert(self, path: str, reading: float) -> float:
        lowest, highest = _PLAUSIBLE_CELSIUS
        if not lowest <= reading / 1000 <= highest:
            raise failure(
                f"read {path}",
                f"its value is not between {lowest:g} and {highest:g} C; check the sensor's wiring",
            )
        return reading / 1000


def _names(folder: str) -> list[str]:
    name = sysfs.label(f"{folder}/type") or sysfs.label(f"{folder}/name")
    return [name, sysfs.parent_name(folder)]
