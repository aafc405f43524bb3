"""Simulated I2C, GPIO, PWM and DAC ports. Their accesses take no time."""

from collections.abc import Callable

from ledbld.api import DacOutput, HardwareError, I2cDevice, Pin, PwmOutput, ValueRefused
from ledbld.host import PwmAttribute, PwmState
from ledbld.sim.wires import Wires

_DAC_REFERENCE_MV = 3300


class _Port:
    def __init__(self, wires: Wires) -> None:
        self._wires = wires

    async def open(self) -> None:
        """A simulated device is always there."""

    async def close(self) -> None:
        """Most hold nothing."""


class I2c(_Port):
    def __init__(self, wires: Wires, device: I2cDevice) -> None:
        super().__init__(wires)
        self._address = device.address
        self._name = f"chip at {device.address:#04x} on {device.bus}"

    async def write(self, register: int, value: int) -> None:
        wires = self._wires
        if wires.outage:
            await wires.suffer_outage(self._name)
        acknowledged = wires.model.write(self._address, register, value, wires.now())
        wires.settle()
        if not acknowledged:
            raise HardwareError(f"the simulated {self._name} does not answer")


class Output(_Port):
    def __init__(self, wires: Wires, pin: Pin) -> None:
        super().__init__(wires)
        self._pin = pin

    async def set(self, high: bool) -> None:
        wires, pin = self._wires, self._pin
        wires.outputs[pin] = high
        wires.left.pop(pin, None)
        wires.model.set_pin(pin.name, pin.device, high != pin.inverted, wires.now())
        wires.settle()

    async def level(self) -> bool | None:
        return self._wires.outputs.get(self._pin)

    async def peek(self) -> bool | None:
        return self._wires.outputs.get(self._pin, self._wires.left.get(self._pin))

    async def close(self) -> None:
        wires, pin = self._wires, self._pin
        if wires.outputs.pop(pin, None) is not None:
            wires.model.release_pin(pin.name, pin.device, wires.now())
            wires.settle()


class Input(_Port):
    def __init__(self, wires: Wires, pin: Pin, on_edge: Callable[[bool], None]) -> None:
        super().__init__(wires)
        self._pin = pin
        self._on_edge = on_edge

    async def open(self) -> None:
        self._wires.connect(self._pin, self._on_edge)

    async def level(self) -> bool:
        self._wires.settle()
        return self._wires.level(self._pin)

    async def close(self) -> None:
        self._wires.disconnect(self._pin)


class Pwm(_Port):
    """It refuses what the kernel refuses."""

    def __init__(self, wires: Wires, output: PwmOutput) -> None:
        super().__init__(wires)
        self._inverted = output.inverted
        self._name = f"PWM chip {output.chip} channel {output.channel}"

    async def read(self) -> PwmState:
        return self._wires.pwm

    async def write(self, attribute: PwmAttribute, value: int) -> None:
        wires = self._wires
        if wires.outage:
            await wires.suffer_outage(self._name)
        state = wires.pwm.changed(attribute, value)
        flipped_while_running = state.enabled and state.inversed != wires.pwm.inversed
        if (
            not 0 <= state.duty_ns <= state.period_ns
            or not state.period_ns
            or flipped_while_running
        ):
            raise ValueRefused(f"the simulated {self._name} refuses {attribute} {value}")
        wires.pwm = state
        low_at_chip = state.inversed != self._inverted
        duty_ns = state.period_ns - state.duty_ns if low_at_chip else state.duty_ns
        wires.model.set_pwm(state.period_ns, duty_ns, state.enabled, wires.now())
        wires.settle()


class Dac(_Port):
    def __init__(self, wires: Wires, output: DacOutput) -> None:
        super().__init__(wires)
        self._name = f"DAC {output.device}"
        self._count_mv = _DAC_REFERENCE_MV / (1 << output.bits)

    def millivolts(self, count: int) -> float:
        return count * self._count_mv

    async def read(self) -> int:
        return self._wires.dac_count

    async def write(self, count: int) -> None:
        wires = self._wires
        if wires.outage:
            await wires.suffer_outage(self._name)
        wires.dac_count = count
        wires.model.set_dac(self.millivolts(count), wires.now())
        wires.settle()

    async def power_down(self) -> None:
        """Like many real ones, it cannot."""
