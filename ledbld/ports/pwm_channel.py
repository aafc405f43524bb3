"""Brings a host PWM channel from any state to the wanted one, in an order the kernel takes."""

import asyncio
from collections.abc import Callable

from ledbld.api import HardwareError, PwmOutput, ValueRefused
from ledbld.host import PeriodShared, PwmAttribute, PwmPort, PwmState
from ledbld.ports.handle import Handle
from ledbld.ports.record import Record

# A driver reports a boot loader's period as its timer has rounded it.
_NEAR_PERIOD = 0.01
# These waits let the other channels of a timer ramp down and give up their period too.
_SHARED_PERIOD_WAITS_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)


class Pwm:
    """A host PWM channel. Dark is a duty of 0, since a disabled output's level is undefined."""

    def __init__(
        self,
        output: PwmOutput,
        period_ns: int,
        handle: Handle[PwmPort],
        record: Record,
        warn: Callable[[str], None],
    ) -> None:
        self._inverted = output.inverted
        self._period_ns = period_ns
        self._handle = handle
        self._record = record
        self._warn = warn
        self._state: PwmState | None = None
        self._has_failed = False
        """Whether the last write failed. Only another write then shows that the channel works."""
        self._low_from: float | None = None
        """When the last period with a pulse is certainly over; None until this daemon knows."""
        self._waits_s = list(_SHARED_PERIOD_WAITS_S)  # used up once; later the daemon retries

    def forget(self) -> None:
        """Drop the remembered state, which a suspend or another program may have changed."""
        self._state = None

    async def running_duty(self) -> int | None:
        state = await self._known_state()
        if not self._is_running(state):
            return None
        return round(self._pulse_ns(state) * self._period_ns / state.period_ns)

    async def set_duty(self, duty_ns: int) -> None:
        if duty_ns:
            return await self._set_when_free(duty_ns)
        # A timer ends its running period first, and the caller's next step may need the dark.
        now, before = asyncio.get_running_loop().time, await self._known_state()
        try:
            await self._set_when_free(0)
        finally:
            # A channel that is found dark may only just have been set so, by the last daemon.
            if self._low_from is None or self._pulse_ns(before):
                self._low_from = now() + (before.period_ns / 1e9 if before.enabled else 0.0)
        if self._low_from > now():
            await asyncio.sleep(self._low_from - now())

    async def _set_when_free(self, duty_ns: int) -> None:
        """Set the duty, and wait for that if another channel holds the timer at its own period."""
        while True:
            try:
                return await self._set_duty(duty_ns)
            except PeriodShared:
                # Channels that all want another period get it once each has let go of the old.
                # A disabled output is often low, which is full light where it is inverted.
                state = await self._known_state()
                if state.enabled and not self._inverted:
                    await self._write(state, "enabled", False)
                    self.forget()  # the port may export it afresh
                if not self._waits_s:
                    raise
            await asyncio.sleep(self._waits_s.pop(0))

    async def _set_duty(self, duty_ns: int) -> None:
        state = self._state or await self._known_state()
        if not self._is_running(state):
            state = await self._prepare(state)
        elif state.period_ns != self._period_ns:
            state = await self._retune(state)
        if state.inversed != self._inverted:
            duty_ns = state.period_ns - duty_ns
        if duty_ns != state.duty_ns or self._has_failed:
            state = await self._write(state, "duty_ns", duty_ns)
        if not state.enabled:
            await self._write(state, "enabled", True)

    async def _known_state(self) -> PwmState:
        self._state = self._state or await self._handle.port.read()
        return self._state

    def _pulse_ns(self, state: PwmState) -> int:
        """The high time at the chip's pin, beyond any inverter."""
        return state.period_ns - _high_ns(state) if self._inverted else _high_ns(state)

    def _is_running(self, state: PwmState) -> bool:
        """Whether the channel runs near our period, in either polarity: some have only one."""
        off_by_ns = abs(state.period_ns - self._period_ns)
        return state.enabled and off_by_ns <= _NEAR_PERIOD * self._period_ns

    async def _prepare(self, state: PwmState) -> PwmState:
        """Set the period and the polarity, with the duty at 0.

        The kernel refuses a new polarity while the channel is enabled, and a duty above the period.
        """
        if state.enabled and state.inversed != self._inverted:
            state = await self._write(state, "enabled", False)
        if state.period_ns and state.duty_ns:
            state = await self._write(state, "duty_ns", 0)
        if state.period_ns != self._period_ns:
            state = await self._write(state, "period_ns", self._period_ns)
        if state.inversed != self._inverted:
            try:
                state = await self._write(state, "inversed", self._inverted)
            except ValueRefused as refusal:
                self._warn(f"{refusal}; inverting the duty instead")
        return state

    async def _retune(self, state: PwmState) -> PwmState:
        """Move a running channel to the exact period, in two steps of at most 1% of the light."""
        duty_ns = round(state.duty_ns * self._period_ns / state.period_ns)
        steps: list[tuple[PwmAttribute, int]] = [
            ("period_ns", self._period_ns),
            ("duty_ns", duty_ns),
        ]
        longest_s = max(state.period_ns, self._period_ns) / 1e9
        for attribute, value in steps if self._period_ns > state.period_ns else steps[::-1]:
            state = await self._write(state, attribute, value)
            await asyncio.sleep(longest_s)
        return state

    async def _write(self, state: PwmState, attribute: PwmAttribute, value: int) -> PwmState:
        port, known = self._handle.port, self._state
        self._state = None  # a write that fails, or is cancelled, may still land
        try:
            await port.write(attribute, int(value))
        except HardwareError as error:
            if isinstance(error, ValueRefused):
                self._state = known
            else:
                self._has_failed = True
            self._trace(state, ok=False)
            raise
        self._state = state = state.changed(attribute, value)
        self._has_failed = False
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
