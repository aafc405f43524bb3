"""The I2C, GPIO and DAC ports, on which each call makes one access and one trace line."""

from collections.abc import Callable

from ledbld.api import HardwareError, I2cDevice, Pin
from ledbld.host import DacPort, I2cPort, InputPort, OutputPort
from ledbld.ports.handle import Handle
from ledbld.ports.record import Record, pin_fields


class I2c:
    """An address on an I2C bus, whose registers can be written."""

    def __init__(self, device: I2cDevice, handle: Handle[I2cPort], record: Record) -> None:
        self._address = device.address
        self._handle = handle
        self._record = record

    async def write(self, register: int, value: int) -> None:
        port = self._handle.port
        line = {"op": "i2c", "addr": self._address, "reg": register, "value": value, "ok": True}
        try:
            await port.write(register, value)
        except HardwareError:
            self._record(line | {"ok": False})
            raise
        self._record(line)


class Output:
    """A GPIO output. Its levels are those at the chip's pin, beyond any inverter."""

    def __init__(self, pin: Pin, handle: Handle[OutputPort], record: Record) -> None:
        self.handle = handle
        self._pin = pin
        self._record = record

    async def set(self, high: bool) -> None:
        port, electrical = self.handle.port, high != self._pin.inverted
        try:
            await port.set(electrical)
        except HardwareError:
            self._record(pin_fields("gpio", self._pin, electrical) | {"ok": False})
            raise
        self._record(pin_fields("gpio", self._pin, electrical))

    async def level(self) -> bool | None:
        return self._at_chip(await self.handle.port.level())

    async def peek(self) -> bool | None:
        return self._at_chip(await self.handle.port.peek())

    def _at_chip(self, electrical: bool | None) -> bool | None:
        return None if electrical is None else electrical != self._pin.inverted


class Input:
    """A GPIO input. Its levels are those at the chip's pin, beyond any inverter."""

    def __init__(self, pin: Pin, port: InputPort, record: Record) -> None:
        self.handle = Handle(f"pins.{pin.name}", port)
        self._pin = pin
        self._port = port
        self._record = record

    @property
    def pulse_s(self) -> float:
        return self._port.pulse_s

    async def open(self) -> None:
        await self.handle.open()

    async def level(self) -> bool:
        return _seen(self._pin, self._record, await self.handle.port.level())


def report_edge(
    pin: Pin, record: Record, on_edge: Callable[[bool], None], electrical: bool
) -> None:
    """Trace an edge on an input, and give `on_edge` the new level at the chip's pin."""
    on_edge(_seen(pin, record, electrical))


def _seen(pin: Pin, record: Record, electrical: bool) -> bool:
    record(pin_fields("input", pin, electrical))
    return electrical != pin.inverted


class AnalogOutput:
    """A channel of a DAC."""

    def __init__(self, handle: Handle[DacPort], record: Record) -> None:
        self._handle = handle
        self._record = record

    def millivolts(self, count: int) -> float:
        return self._handle.port.millivolts(count)

    async def set_count(self, count: int) -> None:
        line = {"op": "dac", "millivolts": self.millivolts(count)}
        try:
            await self._handle.port.write(count)
        except HardwareError:
            self._record(line | {"ok": False})
            raise
        self._record(line)

    async def power_down(self) -> None:
        await self._handle.port.power_down()

    async def count(self) -> int:
        return await self._handle.port.read()
