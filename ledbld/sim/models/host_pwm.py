"""A host PWM as a chip receives it, and the rules for its shortest pulse."""

from typing import NamedTuple

from ledbld.sim.models.referee import Report, check_pulse

NANOSECOND = 1e-9
TIMER_HZ = 24_000_000
"""A host PWM rounds its pulse down to a tick of this clock, and does not say so."""
# A host may round its floor up this far, to get strictly above a limit or onto its timer's grid.
_FLOOR_SLACK = 1e-3
# The margin for its timer that a host may add to a floor: the larger of these.
_MARGIN_S, _MARGIN = 100e-9, 0.1


class Signal(NamedTuple):
    """The waveform on a dimming pin."""

    period_s: float
    duty: float
    """The duty that the host asked for."""
    pulse_s: float
    """The pulse that its timer really makes."""


def signal_of(period_ns: int, duty_ns: int, enabled: bool, timer_hz: int = TIMER_HZ) -> Signal:
    """The waveform that a PWM channel makes with these settings. A disabled channel is low."""
    if not (enabled and period_ns):
        return Signal(period_ns * NANOSECOND, 0.0, 0.0)
    ticks = duty_ns * timer_hz // 1_000_000_000
    return Signal(period_ns * NANOSECOND, min(1.0, duty_ns / period_ns), ticks / timer_hz)


def highest_floor(lowest_pulse_s: float, hz: float) -> float:
    """The highest duty that a host may treat as its floor, given the lowest legal pulse."""
    margin_s = max(_MARGIN_S, lowest_pulse_s * _MARGIN) + NANOSECOND
    return (lowest_pulse_s + margin_s) * hz + _FLOOR_SLACK


def check_shortest_pulse(
    signal: Signal, shortest_s: float, headroom_s: float, min_pulse_s: float | None, report: Report
) -> None:
    """Judge the timer's real pulse by the datasheet, and the pulse asked for by `min_pulse`."""
    if signal.duty == 1:
        return
    asked_s = signal.duty * signal.period_s
    if not signal.pulse_s:
        report(f"lit with a pulse of {asked_s * 1e9:.0f} ns, which the timer rounds to nothing")
    elif check_pulse(signal.pulse_s, shortest_s, report):
        if min_pulse_s is None:
            check_pulse(signal.pulse_s, headroom_s, report, above=True)
        else:
            check_pulse(asked_s, min_pulse_s - NANOSECOND / 2, report)
