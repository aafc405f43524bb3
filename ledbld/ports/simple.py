"""I2C, GPIO and DAC ports: each call is one access."""

from collections.abc import Callable

from ledbld.api import HardwareError, I2cDevice, Pin
from ledbld.host import DacPort, Host, I2cPort, OutputPort
from ledbld.ports.record import Record, pin_fields


class I2c:
    def __init__(self, device: I2cDevice, port: I2cPort, record: Record) -> None:
        self._address = device.address
        self._port = port
        self._record = record

    async def write(self, register: int, value: int) -> None:
        line = {"op": "i2c", "addr": self._address, "reg": register, "value": value, "ok": True}
        try:
            await self._port.write(register, value)
        except HardwareError:
            self._record(line | {"ok": False})
            raise
        self._record(line)


class Output:
    def __init__(self, pin: Pin, port: OutputPort, record: Record) -> None:
        self._pin = pin
        self._port = port
        self._record = record

    async def set(self, high: bool) -> None:
        electrical = high != self._pin.inverted
        try:
            await self._port.set(electrical)
        except HardwareError:
            self._record(pin_fields("gpio", self._pin, electrical) | {"ok": False})
            raise
        self._record(pin_fields("gpio", self._pin, electrical))

    async def level(self) -> bool | None:
        return self._at_chip(await self._port.level())

    async def peek(self) -> bool | None:
        return self._at_chip(await self._port.peek())

    def _at_chip(self, electrical: bool | None) -> bool | None:
        return None if electrical is None else electrical != self._pin.inverted


class Input:
    def __init__(
        self, pin: Pin, host: Host, on_edge: Callable[[bool], None], record: Record
    ) -> None:
        self.port = host.input(pin, self._edge)
        self._pin = pin
        self._on_edge = on_edge
        self._record = record

    async def level(self) -> bool:
        return self._seen(await self.port.level())

    def _edge(self, electrical: bool) -> None:
        self._on_edge(self._seen(electrical))

    def _seen(self, electrical: bool) -> bool:
        self._record(pin_fields("input", self._pin, electrical))
        return electrical != self._pin.inverted


class AnalogOutput:
    def __init__(self, port: DacPort, record: Record) -> None:
        self._port = port
        self._record = record

    def millivolts(self, count: int) -> float:
        return self._port.millivolts(count)

    async def set_count(self, count: int) -> None:
        line = {"op": "dac", "millivolts": self.millivolts(count)}
        try:
            await self._port.write(count)
        except HardwareError:
            self._record(line | {"ok": False})
            raise
        self._record(line)

    async def power_down(self) -> None:
        await self._port.power_down()

    async def count(self) -> int:
        return await self._port.read()
