"""A ready backend for the common case: a host PWM and at most one enable pin."""

import asyncio
from dataclasses import dataclass

from ledbld.api.backend import Backend
from ledbld.api.ports import Ports
from ledbld.api.scale import LinearScale
from ledbld.api.wiring import Pin, PwmOutput


@dataclass(frozen=True, kw_only=True, eq=False)
class PwmSequence:
    output: PwmOutput
    scale: LinearScale
    """In nanoseconds: the shortest pulse, the longest, and the period."""
    enable: Pin | None = None
    enable_level: bool = True
    """The level on `enable` at which the chip runs."""
    off_s: float = 0.01
    """How long the chip must be off to shut down and forget its faults."""
    power_up_s: float = 0.0
    """From `enable` to the first pulse."""
    first_pulse_ns: int = 0
    """The shortest pulse that brings the chip out of the dark."""
    wake_s: float = 0.0
    """How long the first pulses must run before the chip lights."""


class PwmBackend(Backend):
    def __init__(self, sequence: PwmSequence, ports: Ports) -> None:
        self._sequence = sequence
        self._pwm = ports.pwm(sequence.output, sequence.scale.whole)
        self._enable = ports.output(sequence.enable) if sequence.enable else None
        self._lit = False

    async def start(self) -> None:
        await self.stop()
        await asyncio.sleep(self._sequence.off_s)
        if self._enable:
            await self._enable.set(self._sequence.enable_level)
            await asyncio.sleep(self._sequence.power_up_s)

    async def show(self, rung: int) -> None:
        sequence = self._sequence
        duty_ns = sequence.scale.counts(rung)
        if rung and not self._lit:
            await self._leave_dark(duty_ns)
        else:
            await self._pwm.set_duty(duty_ns)
        self._lit = rung > 0

    async def stop(self) -> None:
        self._lit = False
        try:
            await self._pwm.set_duty(0)
        finally:
            if self._enable:
                await self._enable.set(not self._sequence.enable_level)

    async def adopt(self, rung: int | None) -> int | None:
        if self._enable and (
            rung is None or await self._enable.level() != self._sequence.enable_level
        ):
            return None
        duty_ns = await self._pwm.running_duty()
        # A dark channel that nobody handed over is as well started afresh.
        if duty_ns is None or (duty_ns == 0 and rung is None):
            return None
        self._lit = duty_ns > 0
        if self._lit and not rung:
            await asyncio.sleep(self._sequence.wake_s)  # it may only just have left the dark
        return self._sequence.scale.rung(duty_ns)

    async def _leave_dark(self, duty_ns: int) -> None:
        sequence = self._sequence
        first_ns = max(duty_ns, sequence.first_pulse_ns)
        await self._pwm.set_duty(first_ns)
        if sequence.wake_s or first_ns != duty_ns:
            # A new duty takes effect at the next period, so one whole pulse takes two.
            await asyncio.sleep(max(sequence.wake_s, 2e-9 * sequence.scale.whole))
        if first_ns != duty_ns:
            await self._pwm.set_duty(duty_ns)
