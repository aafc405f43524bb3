"""Full ramps through the real I2C port and its thread, on a stand-in bus, quiet and under load."""

import os
import re
import time
from contextlib import ExitStack, asynccontextmanager, contextmanager
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

from bench import boards, ramps, step_limit
from bench.client import Unmeasurable
from bench.lab import accesses, python_process, running, stand_in_bus
from bench.table import Row

_QUIET_TARGETS = {200: 1.10, 1000: 1.15}
_BUSY_TARGETS = {200: 1.10, 1000: 1.20}
_CPU_TARGET = 1.6
_TURNS = {200: 7, 1000: 11}
_BASELINE_NICE = -10
_UNIT = Path(__file__).parents[2] / "systemd/ledbld.service"


class _Ramp(NamedTuple):
    """What a ramp through the real port cost."""

    seconds: float
    """The time from the first step to the last."""
    cpu_s: float
    """The processor time of all threads, for each step."""


async def quiet():
    for hertz, target in _QUIET_TARGETS.items():
        (daemon, loop, executor), breaches = await _race(hertz, "blocking", "executor")
        times = daemon.seconds, loop.seconds
        measure = f"Real port, quiet, {hertz} Hz"
        yield Row(measure, "ms", *times, "a blocking loop", target, breaches=breaches)
        measure, note = f"Real port, CPU a step, {hertz} Hz", "asyncio.sleep and an executor"
        yield Row(measure, "us", daemon.cpu_s, executor.cpu_s, note, _CPU_TARGET)


async def busy():
    for hertz, target in _BUSY_TARGETS.items():
        (daemon, loop), breaches = await _race(hertz, "blocking", hogs=2 * os.cpu_count())
        times = daemon.seconds, loop.seconds
        measure = f"Real port, 2 busy processes a core, {hertz} Hz"
        yield Row(measure, "ms", *times, "a blocking loop", target, breaches=breaches)


async def _race(hertz, *kinds, hogs=0):
    """The daemon's median ramp and each baseline's, taken in turns, and the daemon's breaches."""
    async with _daemon(hertz) as (daemon, node):
        with ExitStack() as stack:
            baselines = [stack.enter_context(_baseline(kind, hertz)) for kind in kinds]
            for _ in range(hogs):
                stack.enter_context(python_process("-c", "while True: pass"))
            windows = []
            samples = [[] for _ in kinds]
            for _ in range(_TURNS[hertz]):
                windows += await ramps.up_and_down(daemon, 128 * (1 / hertz + 0.0006))
                for ramp, sample in zip(baselines, samples, strict=True):
                    sample += ramp(), ramp()
        steps = _steps(accesses(node))
    ours = [_measure([s for s in steps if start <= s.began < end]) for start, end in windows]
    slower = max(_median(ours[::2]), _median(ours[1::2]))
    breaches = tuple(_breaches([s for s in steps if s.began >= windows[0][0]], 1 / hertz))
    return (slower, *map(_median, samples)), breaches


@asynccontextmanager
async def _daemon(hertz):
    (nice,) = re.findall(r"^Nice=(.+)", _UNIT.read_text(), re.MULTILINE)
    with stand_in_bus() as node:
        async with running(boards.on_bus_alone(node, hertz), simulated=False) as (daemon, _):
            _renice(daemon.pid, int(nice))
            await ramps.go_to_floor(daemon)
            yield daemon, node


@contextmanager
def _baseline(kind, hertz):
    """Yields a function that runs one ramp."""
    with (
        stand_in_bus() as node,
        python_process("-m", "bench.bare_ramp", kind, node, hertz) as process,
    ):

        def ramp():
            start = time.monotonic()
            process.stdin.write(b"\n")
            if not process.stdout.readline():
                raise Unmeasurable(f"the {kind} baseline ended")
            return _measure([step for step in _steps(accesses(node)) if step.began >= start])

        _renice(process.pid, _BASELINE_NICE)
        ramp()
        yield ramp


def _renice(pid, nice):
    try:
        for thread in os.listdir(f"/proc/{pid}/task"):
            os.setpriority(os.PRIO_PROCESS, int(thread), nice)
    except PermissionError:
        raise Unmeasurable(f"nice {nice} needs root") from None


def _steps(writes):
    """The writes that change the duty; a refresh does not."""
    duties = [write for write in writes if write.register == step_limit.DPWM_REGISTER]
    return duties[:1] + [b for a, b in pairwise(duties) if a.value != b.value]


def _measure(steps):
    if len(steps) < 127:
        raise Unmeasurable(f"a full ramp had {len(steps)} steps")
    first, last = steps[0], steps[-1]
    return _Ramp(last.ended - first.ended, (last.cpu_s - first.cpu_s) / (len(steps) - 1))


def _median(sample):
    return _Ramp(*map(median, zip(*sample, strict=True)))


def _breaches(steps, period_s):
    for before, step in pairwise(steps):
        if (gap_s := step.began - before.ended) < period_s:
            yield f"too early: {gap_s * 1e6:.1f} us into a period of {period_s * 1e6:.1f} us"
        elif abs(step.value - before.value) > 2:
            yield f"too large: from {before.value} to {step.value} of 255"
