"""A backend's only way to the hardware. Levels and duties are those at the chip's own pins."""

from typing import Protocol

from ledbld.api.sysfs import SysfsLight
from ledbld.api.wiring import DacOutput, I2cDevice, Pin, PwmOutput


class I2cTarget(Protocol):
    """A chip on an I2C bus."""

    async def write(self, register: int, value: int) -> None:
        """Send one register number and one value."""


class OutputLine(Protocol):
    """A GPIO line that drives one of the chip's pins."""

    async def set(self, high: bool) -> None:
        """Drive the line. The first call requests it, with this as its initial level."""

    async def level(self) -> bool | None:
        """The level that this daemon, or the one before it, drives; None if neither does."""

    async def peek(self) -> bool | None:
        """The level at which the line stands, as after a boot loader; None if it cannot be told."""


async def take_over(line: OutputLine, running: bool, rung: int | None) -> bool:
    """Hold an enable line if it already stands at the level `running`, as `adopt` must.

    A line that an earlier daemon still drives is trusted only with that daemon's `rung`.
    """
    driven = await line.level()
    if driven is not None:
        return driven == running and rung is not None
    if await line.peek() != running:
        return False
    await line.set(running)
    return True


class PwmChannel(Protocol):
    """A channel of the host's PWM controller, with a fixed period."""

    async def set_duty(self, duty_ns: int) -> None:
        """Set the high time, first giving the channel its period and enabling it if need be.

        A new value takes effect when the running period ends. Only a call with 0 waits for that.
        """

    async def running_duty(self) -> int | None:
        """The high time in ns, if the channel already runs with the right period."""


class Dac(Protocol):
    """A channel of a digital-to-analog converter."""

    def millivolts(self, count: int) -> float:
        """The voltage that a count gives. Known from `Backend.start` or `adopt` onward."""

    async def set_count(self, count: int) -> None: ...

    async def power_down(self) -> None:
        """Switch the output stage off, if it can be. The next `set_count` switches it on."""

    async def count(self) -> int: ...


class Ports(Protocol):
    """Hands out ports without touching them. Ask for each in the backend's constructor.

    Before every start the daemon checks that all of them can be opened. Any access may still
    raise HardwareError: let it pass, and the daemon stops the backend and starts it again.
    """

    def i2c(self, device: I2cDevice, select: Pin | None = None) -> I2cTarget:
        """The chip at this address. Where chips share it, each has a `select` pin.

        The daemon raises that pin for each write, and keeps all the others low, also those of
        other backlights.
        """

    def output(self, pin: Pin) -> OutputLine: ...

    def pwm(self, output: PwmOutput, period_ns: int) -> PwmChannel: ...

    def dac(self, output: DacOutput) -> Dac: ...

    def sysfs(self, device: str) -> SysfsLight: ...
