"""A ready backend for the common case: a host PWM and at most one enable pin."""

import asyncio
from dataclasses import dataclass
from functools import partial

from ledbld.api.attempts import STEP_TIMEOUT_S, try_all
from ledbld.api.backend import Backend
from ledbld.api.ports import Ports, take_over
from ledbld.api.scale import LinearScale
from ledbld.api.wiring import Pin, PwmOutput


@dataclass(frozen=True, kw_only=True, eq=False)
class PwmSequence:
    """The signals, their order and their delays, for a `PwmBackend`."""

    output: PwmOutput
    scale: LinearScale
    """The shortest pulse, the longest and the period, in nanoseconds."""
    enable: Pin | None = None
    enable_level: bool = True
    """The level on `enable` at which the chip runs."""
    off_s: float = 0.01
    """How long the chip must be off to shut down and forget its faults."""
    power_up_s: float = 0.0
    """The time from `enable` until the chip is ready."""
    first_pulse_ns: int = 0
    """The shortest pulse that brings the chip out of the dark."""
    wake_s: float = 0.0
    """How long the first pulses must run before the chip lights."""
    enable_delay_s: float | None = None
    """The PWM runs this long before `enable` turns the chip on. None puts `enable` first."""
    disable_delay_s: float | None = None
    """The PWM runs this long after `enable` turns the chip off. None stops the PWM first."""
    shutdown_s: float = 0.0
    """How long `stop` waits once the chip is off, since a switched supply falls right after."""

    @property
    def delays_s(self) -> float:
        """The sum of the waits in one stop and start, for `Plan.delays_s`."""
        period_s = 1e-9 * self.scale.whole
        order_s = (self.enable_delay_s or 0) + (self.disable_delay_s or 0)
        # The pulses may take a period to stop, and another to start.
        pulses_s = 2 * period_s + max(self.wake_s, 2 * period_s)
        return max(self.off_s, self.shutdown_s) + self.power_up_s + order_s + pulses_s

    @property
    def power_up(self) -> list[str]:
        """The steps of a start, for `Plan.power_up`."""
        pwm = ["PWM on", *_wait(self.wake_s)]
        if not self.enable:
            return pwm
        enable = [_edge(self.enable, self.enable_level), *_wait(self.power_up_s)]
        if self.enable_delay_s is None:
            return [*enable, *pwm]
        return [*pwm, *_wait(self.enable_delay_s), *enable]

    @property
    def power_down(self) -> list[str]:
        """The steps of a stop, for `Plan.power_down`."""
        if not self.enable:
            return ["PWM low"]
        disable = _edge(self.enable, not self.enable_level)
        if self.disable_delay_s is None:
            return ["PWM low", disable, *_wait(self.shutdown_s)]
        return [disable, *_wait(self.disable_delay_s), "PWM low", *_wait(self.shutdown_s)]


def _edge(pin: Pin, high: bool) -> str:
    return f"{pin.name.upper()} {'high' if high else 'low'}"


def _wait(seconds: float) -> list[str]:
    return [f"{seconds * 1e3:g} ms"] if seconds else []


class PwmBackend(Backend):
    """Drives a chip through a host PWM and at most one enable pin, as a `PwmSequence` says."""

    def __init__(self, sequence: PwmSequence, ports: Ports) -> None:
        self._sequence = sequence
        self._pwm = ports.pwm(sequence.output, sequence.scale.whole)
        self._enable = ports.output(sequence.enable) if sequence.enable else None
        self._lit = self._enabled = False
        self._off_since: float | None = None
        """The time since which both signals are known to be off; None if they are not."""

    async def start(self) -> None:
        await _sleep_until(await self._turn_off() + self._sequence.off_s)
        if self._sequence.enable_delay_s is None:
            await self._enable_chip()

    async def show(self, rung: int) -> None:
        sequence = self._sequence
        duty_ns = sequence.scale.counts(rung)
        if not rung and sequence.disable_delay_s is not None:
            await self._turn_off()
        elif rung and not self._lit:
            await self._leave_dark(duty_ns)
        else:
            await self._pwm.set_duty(duty_ns)
        self._lit = rung > 0

    async def stop(self) -> None:
        await _sleep_until(await self._turn_off() + self._sequence.shutdown_s)

    async def adopt(self, rung: int | None) -> int | None:
        sequence = self._sequence
        duty_ns = await self._pwm.running_duty()
        # A dark channel that nobody handed over can be started afresh without a blink.
        if duty_ns is None or (duty_ns == 0 and rung is None):
            return None
        if self._enable and not await take_over(self._enable, sequence.enable_level, rung):
            return None
        self._lit, self._enabled, self._off_since = duty_ns > 0, True, None
        if self._lit and not rung:
            await asyncio.sleep(sequence.wake_s)  # it may only just have left the dark
        return sequence.scale.rung(await self._onto_scale(duty_ns))

    async def _onto_scale(self, duty_ns: int) -> int:
        """Step a duty into the scale, since a boot loader may have left it outside."""
        scale = self._sequence.scale
        step_ns = max(1, scale.whole // 100)  # 1% a period is always safe
        goal_ns = duty_ns and min(max(duty_ns, scale.first), scale.last)
        while duty_ns != goal_ns:
            duty_ns = min(max(goal_ns, duty_ns - step_ns), duty_ns + step_ns)
            await asyncio.sleep(1e-9 * scale.whole)
            await self._pwm.set_duty(duty_ns)
        return duty_ns

    async def _leave_dark(self, duty_ns: int) -> None:
        sequence = self._sequence
        if sequence.enable_delay_s is None:
            await self._enable_chip()
        first_ns = max(duty_ns, sequence.first_pulse_ns)
        self._off_since = None
        await self._pwm.set_duty(first_ns)
        if not self._enabled:
            # The delay counts from the first pulse, which may be a period away.
            await asyncio.sleep(1e-9 * sequence.scale.whole + (sequence.enable_delay_s or 0))
            await self._enable_chip()
        if sequence.wake_s or first_ns != duty_ns:
            # A new duty takes effect at the next period, so one whole pulse takes two.
            await asyncio.sleep(max(sequence.wake_s, 2e-9 * sequence.scale.whole))
        if first_ns != duty_ns:
            await self._pwm.set_duty(duty_ns)

    async def _enable_chip(self) -> None:
        if self._enable and not self._enabled:
            self._off_since = None
            await self._enable.set(self._sequence.enable_level)
            await asyncio.sleep(self._sequence.power_up_s)
        self._enabled = True

    async def _disable_chip(self, then_wait_s: float = 0.0) -> None:
        if self._enable:
            await self._enable.set(not self._sequence.enable_level)
            await asyncio.sleep(then_wait_s)

    async def _turn_off(self) -> float:
        """Turn both signals off, even if one fails, and return since when the chip is off."""
        off_since, self._off_since = self._off_since, None
        self._lit = self._enabled = False
        delay_s, stop_pwm = self._sequence.disable_delay_s, partial(self._pwm.set_duty, 0)
        if delay_s is None:
            await try_all(stop_pwm, self._disable_chip)
        else:
            delay_s = delay_s if off_since is None else 0.0
            disable = partial(self._disable_chip, delay_s)
            await try_all(disable, stop_pwm, timeout_s=delay_s + STEP_TIMEOUT_S)
        self._off_since = asyncio.get_running_loop().time() if off_since is None else off_since
        return self._off_since


async def _sleep_until(when: float) -> None:
    await asyncio.sleep(when - asyncio.get_running_loop().time())
