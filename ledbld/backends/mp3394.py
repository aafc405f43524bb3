"""MPS MP3394: four strings, dimmed on DBRT by a host PWM or by a DAC."""

import asyncio
import math
from bisect import bisect_left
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
    try_all,
    with_timer_margin,
)

_OWNER = "MP3394"
_LOWEST_HZ, _HIGHEST_HZ = 100, 20e3  # Selecting Dimming Control Mode
_ISET_VOLTS, _ISET_OFFSET_OHMS = 790 * 1.23, 400  # Setting the LED Current
_LOWEST_OHMS, _HIGHEST_OHMS = 4990, 96.8e3  # Recommended Operating Conditions: 10 to 180 mA
# Table 1: up to each frequency, the lowest duty in hundredths of a percent.
_FLOORS = ((200, 30), (500, 75), (1e3, 150), (2e3, 300), (5e3, 750), (10e3, 1500), (20e3, 3000))
_SHORTEST_PULSE_S = 15e-6  # what each of those rows comes to, at its highest frequency
_FASTEST_OSCILLATOR = 2 * 2.2 / 3.5  # Electrical Characteristics: up to 2 kHz for 2.2 nF on BOSC
_ZERO_DUTY_MV, _FULL_DUTY_MV = 200.0, 1200.0  # DC Input PWM Dimming
# The datasheet gives no tolerance for those two, and a DAC has errors of its own. A margin at the
# dark end costs range, so it is the smaller.
_LOW_MARGIN_MV, _HIGH_MARGIN_MV = 20.0, 50.0
_NOMINAL_REFERENCE_MV = 3300.0  # for --check; the DAC's own scale replaces it at start


def configure(options: Options) -> Plan:
    dc = options.choice("mode", ("pwm", "dc"), default="pwm") == "dc"
    frequency_hz = options.quantity(
        "pwm_frequency", Unit.HERTZ, low=_LOWEST_HZ, high=_HIGHEST_HZ, owner=_OWNER
    )
    floor = next(floor for up_to_hz, floor in _FLOORS if frequency_hz <= up_to_hz)
    signal: Callable[[Ports], _Signal]
    scale: Scale
    if dc:
        dac = options.dac()
        floor = max(floor, math.ceil(1e4 * _SHORTEST_PULSE_S * frequency_hz * _FASTEST_OSCILLATOR))
        scale = _dac_scale(lambda n: n * _NOMINAL_REFERENCE_MV / 2**dac.bits, dac, floor / 1e4)
        signal = partial(_DacSignal, dac, floor / 1e4)
        span = f"{_lowest_mv(floor / 1e4):g} to {_FULL_DUTY_MV + _HIGH_MARGIN_MV:g} mV"
        facts = [("DBRT", f"{span} ({floor / 100:g}% to 100% duty, and a margin at both ends)")]
    else:
        period_ns = round(1e9 / frequency_hz)
        floor_ns = with_timer_margin(-(-period_ns * floor // 10_000))
        scale = pulses = LinearScale(floor_ns, period_ns, period_ns)
        signal = partial(_PwmSignal, options.pwm_output(), pulses)
        frequency_hz = 1e9 / period_ns
        shortest = f"{floor_ns} ns ({floor / 100:g}% duty, and a margin for the timer)"
        facts = [("period", f"{period_ns} ns"), ("floor", shortest)]
    if options.has("iset_resistor"):
        ohms = options.quantity(
            "iset_resistor", Unit.OHM, low=_LOWEST_OHMS, high=_HIGHEST_OHMS, owner=_OWNER
        )
        amperes = _ISET_VOLTS / (ohms + _ISET_OFFSET_OHMS)
        facts.append(("string current", f"{amperes * 1e3:.1f} mA"))
    off_s = options.quantity("off_time", Unit.SECOND, low=0.001, high=10, default=0.01)
    backend = partial(_Mp3394, signal, options.pin("en"), 1 / frequency_hz, off_s)
    return Plan(
        frequency_hz=frequency_hz,
        scale=scale,
        backend=backend,
        delays_s=off_s + 3 / frequency_hz,
        power_up=["DBRT on", f"{2e3 / frequency_hz:.3g} ms", "EN high"],
        power_down=["EN low", "DBRT low"],
        facts=facts,
    )


class _Signal(Protocol):
    """The signal that drives DBRT: a host PWM or a DAC."""

    def scale(self) -> Scale: ...

    async def show(self, rung: int) -> None: ...

    async def stop(self) -> None: ...

    async def rung(self) -> int | None:
        """The rung nearest to what the signal gives now. It is never 0 for a lit chip."""


class _Mp3394(Backend):
    """Raises EN only once the dimming signal runs, and lowers it before the signal stops."""

    def __init__(
        self,
        signal: Callable[[Ports], _Signal],
        enable: Pin,
        period_s: float,
        off_s: float,
        ports: Ports,
    ) -> None:
        self._signal = signal(ports)
        self._enable = ports.output(enable)
        self._period_s = period_s
        self._off_s = off_s
        self._enabled = False

    async def start(self) -> None:
        await self.stop()
        self.scale = self._signal.scale()
        await asyncio.sleep(self._off_s)

    async def show(self, rung: int) -> None:
        await self._signal.show(rung)
        if rung and not self._enabled:
            # System Startup: the dimming signal must be established before EN rises.
            await asyncio.sleep(2 * self._period_s)
            await self._enable.set(True)
            self._enabled = True

    async def stop(self) -> None:
        self._enabled = False
        await try_all(partial(self._enable.set, False), self._signal.stop)

    async def adopt(self, rung: int | None) -> int | None:
        self.scale = self._signal.scale()
        shown = await self._signal.rung()
        # A dark chip that nobody handed over can be started afresh without a blink.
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
    """DBRT on a host PWM."""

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
    """A DAC's scale: each count from the floor to just under 1.2 V, and then full light."""

    dimmed: range
    full: tuple[int, ...]
    """The count for full light, or none if the DAC does not reach 1.2 V."""
    millivolts: Callable[[int], float]

    @property
    def top(self) -> int:
        return len(self.dimmed) + len(self.full)

    def counts(self, rung: int) -> int:
        if rung > len(self.dimmed):
            return self.full[0]
        return self.dimmed[rung - 1] if rung else 0

    def duty(self, rung: int) -> float:
        above_zero_mv = self.millivolts(self.counts(rung)) - _ZERO_DUTY_MV
        return min(1.0, above_zero_mv / (_FULL_DUTY_MV - _ZERO_DUTY_MV))

    def current(self, rung: int) -> float:
        return 1.0


def _dac_scale(millivolts: Callable[[int], float], dac: DacOutput, floor: float) -> _DacScale:
    counts = range(2**dac.bits)
    first, end, full = (
        bisect_left(counts, limit_mv, key=millivolts)
        for limit_mv in (_lowest_mv(floor), _FULL_DUTY_MV, _FULL_DUTY_MV + _HIGH_MARGIN_MV)
    )
    top = (min(full, counts[-1]),) if end in counts else ()
    return _DacScale(range(first, end), top, millivolts)


def _lowest_mv(floor: float) -> float:
    return _ZERO_DUTY_MV + floor * (_FULL_DUTY_MV - _ZERO_DUTY_MV) + _LOW_MARGIN_MV


class _DacSignal:
    """DBRT on a DAC, whose scale is known only once its port is open."""

    def __init__(self, output: DacOutput, floor: float, ports: Ports) -> None:
        self._output = output
        self._floor = floor
        self._dac = ports.dac(output)
        self._scale = _DacScale(range(0), (), self._dac.millivolts)

    def scale(self) -> Scale:
        scale = _dac_scale(self._dac.millivolts, self._output, self._floor)
        if not scale.dimmed or self._dac.millivolts(0) > _ZERO_DUTY_MV - _LOW_MARGIN_MV:
            raise HardwareError(
                f"DAC {self._output.device} cannot dim the MP3394: its range does not reach from "
                "below 0.18 V to the lowest duty; check its reference voltage and dac.bits"
            )
        self._scale = scale
        return scale

    async def show(self, rung: int) -> None:
        await self._dac.set_count(self._scale.counts(rung))

    async def stop(self) -> None:
        await try_all(partial(self.show, 0), self._dac.power_down)

    async def rung(self) -> int | None:
        count = await self._dac.count()
        if self._dac.millivolts(count) <= _ZERO_DUTY_MV:
            return 0
        return min(bisect_left(self._scale.dimmed, count) + 1, self._scale.top)
