"""MPS MP3394: four strings, dimmed on DBRT by a host PWM or by a DAC."""

import asyncio
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

from ledbld.api import (
    Backend,
    DacOutput,
    HardwareError,
    LinearScale,
    Options,
    Pin,
    Plan,
    Ports,
    PwmOutput,
    Scale,
    Unit,
    take_over,
    with_timer_margin,
)

_OWNER = "MP3394"
# Up to each frequency, the lowest duty in hundredths of a percent.
_FLOORS = ((200, 30), (500, 75), (1e3, 150), (2e3, 300), (5e3, 750), (10e3, 1500), (20e3, 3000))
_ZERO_DUTY_MV, _FULL_DUTY_MV = 200.0, 1200.0
_NOMINAL_REFERENCE_MV = 3300.0  # for --check; the DAC's own scale replaces it at start
_OFF_S = 0.01


def configure(options: Options) -> Plan:
    dc = options.choice("mode", ("pwm", "dc"), default="pwm") == "dc"
    frequency_hz = options.quantity("pwm_frequency", Unit.HERTZ, low=100, high=20e3, owner=_OWNER)
    floor = next(floor for up_to_hz, floor in _FLOORS if frequency_hz <= up_to_hz)
    signal: Callable[[Ports], _Signal]
    scale: Scale
    if dc:
        dac = options.dac()
        scale = _dac_scale(lambda n: n * _NOMINAL_REFERENCE_MV / 2**dac.bits, dac, floor / 1e4)
        if scale.top < 1 and options.valid("dac"):
            options.error("dac", "has too few bits to dim between 0.2 and 1.2 V")
        signal = partial(_DacSignal, dac, floor / 1e4)
        facts = [("DBRT", f"{_ZERO_DUTY_MV + floor / 10:g} to {_FULL_DUTY_MV:g} mV")]
    else:
        period_ns = round(1e9 / frequency_hz)
        floor_ns = with_timer_margin(-(-period_ns * floor // 10_000))
        scale = pulses = LinearScale(floor_ns, period_ns, period_ns)
        signal = partial(_PwmSignal, options.pwm_output(), pulses)
        frequency_hz = 1e9 / period_ns
        shortest = f"{floor_ns} ns ({floor / 100:g}% duty, and a margin for the timer)"
        facts = [("period", f"{period_ns} ns"), ("floor", shortest)]
    if options.has("iset_resistor"):
        ohms = options.quantity("iset_resistor", Unit.OHM, low=4990, high=96.8e3, owner=_OWNER)
        facts.append(("string current", f"{790 * 1.23 / (ohms / 1000 + 0.4):.1f} mA"))
    backend = partial(_Mp3394, signal, options.pin("en"), 1 / frequency_hz)
    return Plan(
        frequency_hz=frequency_hz,
        scale=scale,
        backend=backend,
        power_up=["DBRT on", f"{2e3 / frequency_hz:.3g} ms", "EN high"],
        power_down=["EN low", "DBRT low"],
        facts=facts,
    )


class _Signal(Protocol):
    """What drives DBRT."""

    def scale(self) -> Scale: ...

    async def show(self, rung: int) -> None: ...

    async def stop(self) -> None: ...

    async def rung(self) -> int | None:
        """The nearest to what the signal gives now, and never 0 for a lit one."""


class _Mp3394(Backend):
    def __init__(
        self, signal: Callable[[Ports], _Signal], enable: Pin, period_s: float, ports: Ports
    ) -> None:
        self._signal = signal(ports)
        self._enable = ports.output(enable)
        self._period_s = period_s
        self._enabled = False

    async def start(self) -> None:
        await self.stop()
        self.scale = self._signal.scale()
        await asyncio.sleep(_OFF_S)

    async def show(self, rung: int) -> None:
        await self._signal.show(rung)
        if rung and not self._enabled:
            # The dimming signal must be established before EN rises.
            await asyncio.sleep(2 * self._period_s)
            await self._enable.set(True)
            self._enabled = True

    async def stop(self) -> None:
        self._enabled = False
        try:
            await self._enable.set(False)
        finally:
            await self._signal.stop()

    async def adopt(self, rung: int | None) -> int | None:
        self.scale = self._signal.scale()
        shown = await self._signal.rung()
        # A dark chip that nobody handed over is as well started afresh.
        if shown is None or (shown == 0 and rung is None):
            return None
        if not await take_over(self._enable, True, rung):
            return None
        self._enabled = True
        if shown in (1, self.scale.top):  # the signal may lie beyond that end of the scale
            await asyncio.sleep(self._period_s)
            await self._signal.show(shown)
        return shown


class _PwmSignal:
    def __init__(self, output: PwmOutput, scale: LinearScale, ports: Ports) -> None:
        self._scale = scale
        self._pwm = ports.pwm(output, scale.whole)

    def scale(self) -> Scale:
        return self._scale

    async def show(self, rung: int) -> None:
        await self._pwm.set_duty(self._scale.counts(rung))

    async def stop(self) -> None:
        await self.show(0)

    async def rung(self) -> int | None:
        duty_ns = await self._pwm.running_duty()
        return duty_ns and self._scale.rung(max(duty_ns, self._scale.first))


class _DacScale(NamedTuple):
    counts: range
    millivolts: Callable[[int], float]

    @property
    def top(self) -> int:
        return len(self.counts)

    def duty(self, rung: int) -> float:
        above_zero_mv = self.millivolts(self.counts.start + rung - 1) - _ZERO_DUTY_MV
        return above_zero_mv / (_FULL_DUTY_MV - _ZERO_DUTY_MV)

    def current(self, rung: int) -> float:
        return 1.0


def _dac_scale(millivolts: Callable[[int], float], dac: DacOutput, floor: float) -> _DacScale:
    """One rung for each count that gives a legal duty."""
    counts = range(2**dac.bits)
    lowest_mv = _ZERO_DUTY_MV + floor * (_FULL_DUTY_MV - _ZERO_DUTY_MV)
    first = bisect_left(counts, lowest_mv, key=millivolts)
    end = bisect_right(counts, math.nextafter(_FULL_DUTY_MV, math.inf), key=millivolts)
    return _DacScale(range(first, end), millivolts)


class _DacSignal:
    def __init__(self, output: DacOutput, floor: float, ports: Ports) -> None:
        self._output = output
        self._floor = floor
        self._dac = ports.dac(output)
        self._counts = range(0)

    def scale(self) -> Scale:
        scale = _dac_scale(self._dac.millivolts, self._output, self._floor)
        if scale.top < 1 or self._dac.millivolts(0) > _ZERO_DUTY_MV:
            raise HardwareError(
                f"DAC {self._output.device} cannot dim the MP3394: its range does not reach from "
                "below 0.2 V to the lowest duty; check its reference voltage and dac.bits"
            )
        self._counts = scale.counts
        return scale

    async def show(self, rung: int) -> None:
        await self._dac.set_count(self._counts[rung - 1] if rung else 0)

    async def stop(self) -> None:
        await self.show(0)
        await self._dac.power_down()

    async def rung(self) -> int | None:
        count = await self._dac.count()
        if self._dac.millivolts(count) <= _ZERO_DUTY_MV:
            return 0
        return min(bisect_left(self._counts, count) + 1, len(self._counts))
