"""All the ports of one backlight."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from ledbld.api import DacOutput, HardwareError, I2cDevice, I2cTarget, Pin, PwmOutput
from ledbld.host import Host, Port
from ledbld.ports.pwm import Pwm
from ledbld.ports.record import Record
from ledbld.ports.simple import AnalogOutput, I2c, Input, Output
from ledbld.ports.supply import SupplySwitch, SwitchedI2c, SwitchedSelect
from ledbld.settings import Supply


class BacklightPorts:
    """`ledbld.api.Ports` to the backend; `open` and `close` act on all that it handed out."""

    def __init__(
        self, host: Host, supply: Supply | None, record: Record, warn: Callable[[str], None]
    ) -> None:
        self.tried = asyncio.Event()
        """Set once every port has had its chance to claim what the last daemon left it."""
        self._host = host
        self._record = record
        self._warn = warn
        self._ports: list[Port] = []
        self._channels: list[Pwm] = []
        self.supply = SupplySwitch(supply, self.output(supply.pin)) if supply else None

    def i2c(self, device: I2cDevice) -> I2cTarget:
        self._ports.append(port := self._host.i2c(device))
        target = I2c(device, port, self._record)
        return SwitchedI2c(target, self.supply) if self.supply else target

    def output(self, pin: Pin) -> Output:
        self._ports.append(port := self._host.output(pin))
        if pin.name == "sen" and self.supply:
            return SwitchedSelect(pin, port, self._record, self.supply)
        return Output(pin, port, self._record)

    def pwm(self, output: PwmOutput, period_ns: int) -> Pwm:
        self._ports.append(port := self._host.pwm(output))
        self._channels.append(channel := Pwm(output, period_ns, port, self._record, self._warn))
        return channel

    def dac(self, output: DacOutput) -> AnalogOutput:
        self._ports.append(port := self._host.dac(output))
        return AnalogOutput(port, self._record)

    def watch(self, pin: Pin, on_edge: Callable[[bool], None]) -> Input:
        line = Input(pin, self._host, on_edge, self._record)
        self._ports.append(line.port)
        return line

    async def open(self) -> None:
        """Tries every port, and names all that fail."""
        errors = []
        for port in self._ports:
            try:
                await port.open()
            except HardwareError as error:
                errors.append(str(error))
        self.tried.set()
        for channel in self._channels:
            channel.forget()
        if errors:
            raise HardwareError("; ".join(dict.fromkeys(errors)))

    async def close(self) -> None:
        for port in reversed(self._ports):
            with suppress(HardwareError):
                await port.close()
