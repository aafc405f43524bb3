"""Ramps from the floor to full and back, timed in the trace from first step to last."""

import asyncio
import time
from statistics import median
from typing import NamedTuple

from bench import boards, step_limit
from bench.lab import running
from bench.table import Row

_FLOOR, _FULL = 1e-9, 100.0
_TARGETS = {110: 1.05, 200: 1.05, 600: 1.10, 1000: 1.10}
_MANY, _MANY_HZ = 16, 200


class _Result(NamedTuple):
    """The timings of a set of ramps, and any breaches of the step limit."""

    seconds: float
    """The median of the slower direction."""
    fastest_s: float
    lateness: str
    breaches: tuple[str, ...]


async def ramp():
    for frequency_hz, target in _TARGETS.items():
        for chip, board, periods in (
            ("MC34844A", boards.mc34844a(frequency_hz, refresh="off"), 128),
            ("MC34845 (host PWM)", boards.mc34845(frequency_hz), 100),
        ):
            async with running(board, traced=True) as (daemon, _):
                await go_to_floor(daemon)
                windows = []
                for _ in range(3 if frequency_hz <= 200 else 7):
                    windows += await up_and_down(daemon, periods / frequency_hz)
                seconds, fastest_s, lateness, breaches = await _judge(daemon, windows)
            measure = f"Ramp, {chip}, {frequency_hz} Hz"
            note = f"the fastest allowed; {lateness}"
            yield Row(measure, "ms", seconds, fastest_s, note, target, breaches=breaches)


async def many_ramps():
    many_board = boards.mc34844a(_MANY_HZ, count=_MANY, refresh="off")
    async with (
        running(many_board, traced=True) as (many, _),
        running(boards.mc34844a(_MANY_HZ, refresh="off"), traced=True) as (one, _),
    ):
        windows = {many: [], one: []}
        for daemon in windows:
            await go_to_floor(daemon)
        for _ in range(3):
            for daemon in windows:
                windows[daemon] += await up_and_down(daemon, 128 / _MANY_HZ)
        many_s, _, lateness, many_breaches = await _judge(many, windows[many])
        one_s, _, _, one_breaches = await _judge(one, windows[one])
    measure = f"Ramp, {_MANY} backlights at once, {_MANY_HZ} Hz"
    breaches = many_breaches + one_breaches
    yield Row(measure, "ms", many_s, one_s, f"one alone; {lateness}", 1.15, breaches=breaches)


async def go_to_floor(daemon):
    await daemon.fade_all(_FLOOR)
    await daemon.settle()


async def up_and_down(daemon, expected_s):
    """Returns when each of the two ramps was asked for, and when it was seen to be over."""
    windows = []
    for level in (_FULL, _FLOOR):
        start = time.monotonic()
        await daemon.fade_all(level)
        await asyncio.sleep(1.15 * expected_s + 0.01)  # asking for the state would disturb it
        await daemon.settle()
        windows.append((start, time.monotonic()))
    return windows


async def _judge(daemon, windows):
    """With several backlights, a ramp lasts from the first step of any to the last step of any."""
    trace = await daemon.trace()
    panels = [step_limit.duty_writes(trace, f"panel{index}") for index in daemon.indexes]
    spans, late = [], []
    for window in windows:
        ramps = [step_limit.ramp(writes, *window) for writes in panels]
        spans.append(max(each.last_t for each in ramps) - min(each.first_t for each in ramps))
        late += [each.late_s for each in ramps]
    breaches = [text for writes in panels for text in step_limit.breaches(writes, windows[0][0])]
    seconds = max(median(spans[::2]), median(spans[1::2]))
    lateness = f"the median step is {median(late) * 1e6:.0f} us late"
    return _Result(seconds, ramps[0].fastest_s, lateness, tuple(breaches))
