"""The processor time of a fade, against a bare loop that fades at once on the same processor."""

import asyncio
import os
import time
from statistics import median_low

from bench import boards
from bench.client import Unmeasurable
from bench.lab import python_process, running
from bench.table import Row

_FADE_S = 2.0
_LEVELS = (100.0, 1.0) * 3
_TARGETS = {1000: 2.7, 20000: 2.6}


async def cpu():
    for hertz, target in _TARGETS.items():
        async with running(boards.pwm(hertz)) as (daemon, _):
            with python_process("-m", "bench.bare_fade", _FADE_S) as bare:
                _share_a_processor(daemon.pid, bare.pid)
                await _fade(daemon, bare, _LEVELS[-1])
                turns = [await _fade(daemon, bare, level) for level in _LEVELS]
        _, *times = median_low((ours / theirs, ours, theirs) for ours, theirs in turns)
        measure = f"CPU of a {_FADE_S:g} s fade, pwm, {hertz} Hz"
        yield Row(measure, "ms", *times, "a loop that sleeps 8 ms and writes", target)


async def _fade(daemon, bare, level):
    """Return the processor time that each takes for one fade."""
    before = _cpu_s(daemon.pid), _cpu_s(bare.pid)
    bare.stdin.write(b"\n")
    await daemon.call("FadeBrightness", "du", level, round(1000 * _FADE_S))
    await asyncio.sleep(_FADE_S + 0.05)  # asking for the state would add to its time
    if not bare.stdout.readline():
        raise Unmeasurable("the bare loop ended")
    used = _cpu_s(daemon.pid) - before[0], _cpu_s(bare.pid) - before[1]
    await daemon.settle()
    return used


def _share_a_processor(*pids):
    """Have whatever slows one process slow the others too, which steadies their ratio."""
    processor = max(os.sched_getaffinity(0))
    for pid in pids:
        for thread in os.listdir(f"/proc/{pid}/task"):
            os.sched_setaffinity(int(thread), {processor})


def _cpu_s(pid):
    """Read the clock that clock_getcpuclockid(3) gives, which covers all of a process's threads."""
    return time.clock_gettime(~pid << 3 | 2)
