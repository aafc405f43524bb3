"""Simulated I2C, GPIO, PWM and DAC ports. Their accesses take no time."""

from collections.abc import Callable

from ledbld.api import DacOutput, HardwareError, I2cDevice, Pin, PwmOutput, ValueRefused
from ledbld.host import POWER_ON, PwmAttribute, PwmState, SysfsAttribute, SysfsDescription
from ledbld.sim.wires import Wires

_DAC_REFERENCE_MV = 3300
_MAX_BRIGHTNESS = 255


class _Port:
    """The opening and closing that all ports share. `key` is the port's configuration key."""

    def __init__(self, wires: Wires, key: str, device: int | None = None) -> None:
        self._wires = wires
        self._keys = (key,) if device is None else (key, f"devices.{device}.{key}")
        self._is_open = False
        wires.witness.host_replaced()  # a daemon makes its ports once

    async def open(self) -> None:
        self._check_reachable()
        self._is_open = True

    async def close(self) -> None:
        self._is_open = False

    def _check_reachable(self) -> None:
        """Raise HardwareError if a test has made this port refuse."""
        wires = self._wires
        for key in self._keys:
            if key in wires.refused and (wires.refused[key] or not self._is_open):
                self._is_open = False
                wires.model.access_failed(wires.now())
                raise HardwareError(f"cannot open the simulated {self._keys[-1]}")

    async def _check_writable(self, name: str) -> None:
        """Raise HardwareError if the port refuses, or during an outage, which spares GPIO lines."""
        self._check_reachable()
        if self._wires.outage:
            await self._wires.suffer_outage(name)


class I2c(_Port):
    """An I2C target. A write that the model does not acknowledge raises HardwareError."""

    def __init__(self, wires: Wires, device: I2cDevice) -> None:
        super().__init__(wires, "i2c")
        self._device = wires.i2c_device = device
        self._name = f"chip at {device.address:#04x} on {device.bus}"

    async def write(self, register: int, value: int) -> None:
        wires = self._wires
        await self._check_writable(self._name)
        if not wires.transfer(self._device, register, value):
            raise HardwareError(f"the simulated {self._name} does not answer")


class Output(_Port):
    """A GPIO output. Closing it leaves the chip's pin to its pull."""

    def __init__(self, wires: Wires, pin: Pin) -> None:
        super().__init__(wires, f"pins.{pin.name}", pin.device)
        self._pin = pin

    async def set(self, high: bool) -> None:
        wires, pin = self._wires, self._pin
        self._check_reachable()
        wires.outputs[pin] = high
        wires.left.pop(pin, None)
        if pin.name == "sen" and high != pin.inverted:
            wires.high_selects.add(pin)
        else:
            wires.high_selects.discard(pin)
        wires.model.set_pin(pin.name, pin.device, high != pin.inverted, wires.now())
        wires.settle()

    async def level(self) -> bool | None:
        self._check_reachable()
        return self._wires.outputs.get(self._pin)

    async def peek(self) -> bool | None:
        self._check_reachable()
        return self._wires.outputs.get(self._pin, self._wires.left.get(self._pin))

    async def close(self) -> None:
        await super().close()
        wires, pin = self._wires, self._pin
        if wires.outputs.pop(pin, None) is not None:
            wires.model.release_pin(pin.name, pin.device, wires.now())
            wires.settle()


class Input(_Port):
    """A GPIO input on FAIL, which reports edges while it is open."""

    def __init__(self, wires: Wires, pin: Pin, on_edge: Callable[[bool], None]) -> None:
        super().__init__(wires, f"pins.{pin.name}", pin.device)
        wires.fail_is_wired = True
        self._pin = pin
        self._on_edge = on_edge

    @property
    def pulse_s(self) -> float:
        return self._wires.high_for_s(self._pin)

    async def open(self) -> None:
        await super().open()
        self._wires.connect(self._pin, self._on_edge)

    async def level(self) -> bool:
        self._check_reachable()
        self._wires.settle()
        return self._wires.level(self._pin)

    async def close(self) -> None:
        await super().close()
        self._wires.disconnect(self._pin)

    def _check_reachable(self) -> None:
        try:
            super()._check_reachable()
        except HardwareError:
            self._wires.disconnect(self._pin)
            raise


class Pwm(_Port):
    """A host PWM channel, which refuses the same values as the kernel's."""

    def __init__(self, wires: Wires, output: PwmOutput) -> None:
        super().__init__(wires, "pwm_output")
        self._inverted = output.inverted
        self._name = f"PWM chip {output.chip} channel {output.channel}"

    async def read(self) -> PwmState:
        self._check_reachable()
        return self._wires.pwm

    async def write(self, attribute: PwmAttribute, value: int) -> None:
        wires = self._wires
        await self._check_writable(self._name)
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
    """A DAC channel that spans 3.3 V."""

    def __init__(self, wires: Wires, output: DacOutput) -> None:
        super().__init__(wires, "dac")
        self._name = f"DAC {output.device}"
        self._count_mv = _DAC_REFERENCE_MV / (1 << output.bits)

    def millivolts(self, count: int) -> float:
        return count * self._count_mv

    async def read(self) -> int:
        self._check_reachable()
        return self._wires.dac_count

    async def write(self, count: int) -> None:
        wires = self._wires
        await self._check_writable(self._name)
        wires.dac_count = count
        wires.model.set_dac(self.millivolts(count), wires.now())
        wires.settle()

    async def power_down(self) -> None:
        """Do nothing: like many real DACs, this one cannot power down."""


class Sysfs(_Port):
    """A kernel backlight. Like the kernel's pwm-backlight, it dims the model through a PWM."""

    def __init__(self, wires: Wires, device: str) -> None:
        super().__init__(wires, "device")
        self._name = f"backlight {device}"

    def describe(self) -> SysfsDescription:
        return SysfsDescription(_MAX_BRIGHTNESS, is_backlight=True, is_non_linear=False)

    async def read(self) -> tuple[int, bool]:
        self._check_reachable()
        return self._wires.pwm.duty_ns, self._wires.pwm.enabled

    async def write(self, attribute: SysfsAttribute, value: int) -> None:
        wires = self._wires
        await self._check_writable(self._name)
        if attribute == "brightness":
            wires.pwm = wires.pwm._replace(duty_ns=value)
        else:
            wires.pwm = wires.pwm._replace(enabled=value == POWER_ON)
        wires.model.set_pwm(_MAX_BRIGHTNESS, wires.pwm.duty_ns, wires.pwm.enabled, wires.now())
        wires.settle()
