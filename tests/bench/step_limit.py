"""Judges ramps in a trace by the datasheets' rule alone: 1% of duty in each PWM period."""

import math
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from bench.client import Unmeasurable

_MC34844A_CLOCK_HZ = 20.736e6
_FPWM_REGISTERS = (4, 5, 6)  # six bits each, lowest first
DPWM_REGISTER = 7
_FLOAT_ERROR_S = 1e-9


class Write(NamedTuple):
    """A write in the trace that changed the duty."""

    t: float
    duty: int
    full: int
    """The duty that is 100%: 256 counts, or the period in nanoseconds."""
    period_s: float


class Ramp(NamedTuple):
    """The timing of a ramp, as the trace shows it."""

    first_t: float
    last_t: float
    fastest_s: float
    """The least time from the first step to the last: one period fewer than there are steps."""
    late_s: float
    """The lateness of the median step, which a busy machine moves far less than the total."""


def duty_writes(trace, backlight):
    """List the steps. A refresh of the same duty is no step, and is left out."""
    writes, registers = [], {}
    for line in trace:
        if line["backlight"] != backlight:
            continue
        if line["op"] == "pwm" and line["enabled"]:
            period_ns = line["period_ns"]
            writes.append(Write(line["t"], line["duty_ns"], period_ns, period_ns / 1e9))
        elif line["op"] == "i2c":
            registers[line["reg"]] = line["value"]
            if line["reg"] == DPWM_REGISTER and registers.keys() >= set(_FPWM_REGISTERS):
                fpwm = sum(registers[r] << 6 * place for place, r in enumerate(_FPWM_REGISTERS))
                writes.append(Write(line["t"], line["value"] + 1, 256, fpwm / _MC34844A_CLOCK_HZ))
    return writes[:1] + [b for a, b in pairwise(writes) if a.duty != b.duty]


def ramp(writes, start, end):
    """The one between these times, which must span the whole scale."""
    origin = [write for write in writes if write.t < start][-1]
    steps = [write for write in writes if start <= write.t < end] or [origin]
    low, high = sorted((origin.duty, steps[-1].duty))
    if low > _largest_step(origin) or high != origin.full:
        raise Unmeasurable(f"a ramp spanned {low} to {high} of {origin.full}, not floor to full")
    fewest_steps = math.ceil((high - low) / _largest_step(origin))
    late_s = median(b.t - a.t for a, b in pairwise([origin, *steps])) - origin.period_s
    return Ramp(steps[0].t, steps[-1].t, (fewest_steps - 1) * origin.period_s, late_s)


def breaches(writes, start):
    """Describes each step from `start` on that came too early or went too far."""
    for before, write in pairwise(writes):
        if write.t < start:
            continue
        gap_s, size = write.t - before.t, abs(write.duty - before.duty)
        if gap_s < write.period_s - _FLOAT_ERROR_S:
            yield f"too early: {gap_s * 1e6:.1f} us into a period of {write.period_s * 1e6:.1f} us"
        elif size > _largest_step(write):
            yield f"too large: {size / write.full:.3%} of duty"


def _largest_step(write):
    return write.full // 100
