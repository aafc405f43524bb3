"""The chip's PWM pin, which either a GPIO or the host's PWM drives. Low is dark."""

from typing import Protocol

from ledbld.api import OutputLine, Pin, Ports, PwmChannel
from ledbld.backends.mc34844.board import HostPwm


class PwmPin(Protocol):
    """Whatever drives the PWM pin. `pulse_ns` is the high time, which a GPIO ignores."""

    async def darken(self) -> None: ...

    async def light(self, pulse_ns: int) -> None:
        """Bring the pin out of the dark."""

    async def dim(self, pulse_ns: int) -> None:
        """Change the high time while lit."""

    async def is_lit(self) -> bool | None:
        """Whether the pin lets light through, or None if no daemon has set it up."""


def pwm_pin(driver: Pin | HostPwm | None, ports: Ports) -> PwmPin | None:
    if isinstance(driver, HostPwm):
        return _OnHostPwm(ports.pwm(driver.output, driver.period_ns))
    return _OnGpio(ports.output(driver)) if driver else None


class _OnGpio:
    """A PWM pin that is only switched, while DPWM sets the duty."""

    def __init__(self, line: OutputLine) -> None:
        self._line = line

    async def darken(self) -> None:
        await self._line.set(False)

    async def light(self, pulse_ns: int) -> None:
        await self._line.set(True)

    async def dim(self, pulse_ns: int) -> None:
        """Do nothing, since the pin stays high while DPWM dims."""

    async def is_lit(self) -> bool | None:
        return await self._line.level()


class _OnHostPwm:
    """A PWM pin that sets the duty. The chip ANDs it with its own PWM, which stays at 100%."""

    def __init__(self, channel: PwmChannel) -> None:
        self._channel = channel

    async def darken(self) -> None:
        await self._channel.set_duty(0)

    async def light(self, pulse_ns: int) -> None:
        await self._channel.set_duty(pulse_ns)

    dim = light

    async def is_lit(self) -> bool | None:
        duty_ns = await self._channel.running_duty()
        return None if duty_ns is None else duty_ns > 0
