"""A host PWM channel, brought from any state to the one wanted in an order the kernel takes."""

import asyncio
from collections.abc import Callable

from ledbld.api import HardwareError, PwmOutput, ValueRefused
from ledbld.host import PwmAttribute, PwmPort, PwmState
from ledbld.ports.record import Record


class Pwm:
    """Dark is a duty of 0 while enabled, since a disabled output's level is undefined."""

    def __init__(
        self,
        output: PwmOutput,
        period_ns: int,
        port: PwmPort,
        record: Record,
        warn: Callable[[str], None],
    ) -> None:
        self._inverted = output.inverted
        self._name = f"PWM chip {output.chip} channel {output.channel}"
        self._asked_period_ns = self._period_ns = period_ns
        self._port = port
        self._record = record
        self._warn = warn
        self._state: PwmState | None = None
        self._rounding_reported: set[PwmAttribute] = set()

    def forget(self) -> None:
        """A suspend or another program may have changed the channel."""
        self._state = None

    async def running_duty(self) -> int | None:
        state = await self._known_state()
        if not self._is_running(state):
            return None
        high_ns = _high_ns(state)
        duty_ns = state.period_ns - high_ns if self._inverted else high_ns
        return round(duty_ns * self._asked_period_ns / state.period_ns)

    async def set_duty(self, duty_ns: int) -> None:
        state = self._state or await self._known_state()
        if not self._is_running(state):
            state = await self._prepare(state)
        if state.period_ns != self._asked_period_ns:
            duty_ns = round(duty_ns * state.period_ns / self._asked_period_ns)
        if state.inversed != self._inverted:
            duty_ns = state.period_ns - duty_ns
        if duty_ns != state.duty_ns:
            state = await self._write_duty(state, duty_ns)
        if not state.enabled:
            await self._write(state, "enabled", True)
        if state.period_ns > self._asked_period_ns:  # the gate waits only for the period asked
            await asyncio.sleep((state.period_ns - self._asked_period_ns) / 1e9)

    async def _write_duty(self, before: PwmState, duty_ns: int) -> PwmState:
        """Rounding a lit duty to dark is as good as refusing it."""
        state = await self._write(before, "duty_ns", duty_ns)
        dark_ns = 0 if state.inversed == self._inverted else state.period_ns
        if state.duty_ns == dark_ns != duty_ns:
            await self._write(state, "duty_ns", before.duty_ns)
            raise ValueRefused(f"{self._name} rounds a duty of {duty_ns} ns to dark")
        return state

    async def _known_state(self) -> PwmState:
        self._state = self._state or await self._port.read()
        return self._state

    def _is_running(self, state: PwmState) -> bool:
        """Either polarity will do, for not every controller has both."""
        return state.enabled and state.period_ns == self._period_ns

    async def _prepare(self, state: PwmState) -> PwmState:
        """The kernel refuses a polarity while enabled, and a duty above the period always."""
        if state.enabled and state.inversed != self._inverted:
            state = await self._write(state, "enabled", False)
        if state.period_ns and state.duty_ns:
            state = await self._write(state, "duty_ns", 0)
        if state.period_ns != self._period_ns:
            state = await self._write(state, "period_ns", self._asked_period_ns)
            self._period_ns = state.period_ns
        if state.inversed != self._inverted:
            try:
                state = await self._write(state, "inversed", self._inverted)
            except ValueRefused as refusal:
                self._warn(f"{refusal}; inverting the duty instead")
        return state

    async def _write(self, state: PwmState, attribute: PwmAttribute, value: int) -> PwmState:
        try:
            taken = await self._port.write(attribute, int(value))
        except HardwareError as error:
            if not isinstance(error, ValueRefused):
                self._state = None
            self._trace(state, ok=False)
            raise
        if taken != value and attribute not in self._rounding_reported:
            self._rounding_reported.add(attribute)
            self._warn(f"{self._name} rounds {attribute}: {value} became {taken}")
        self._state = state = state.changed(attribute, taken)
        self._trace(state, ok=True)
        return state

    def _trace(self, state: PwmState, *, ok: bool) -> None:
        line = {
            "op": "pwm",
            "period_ns": state.period_ns,
            "duty_ns": _high_ns(state),
            "enabled": state.enabled,
        }
        self._record(line if ok else line | {"ok": False})


def _high_ns(state: PwmState) -> int:
    return state.period_ns - state.duty_ns if state.inversed else state.duty_ns
