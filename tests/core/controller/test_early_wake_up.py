"""The step limiter wakes early on a machine whose timers are late, and spins out what is left."""

import asyncio
import random
from itertools import pairwise
from statistics import mean
from types import SimpleNamespace

import pytest

from ledbld.api import LinearScale
from ledbld.core.clock import Clock
from ledbld.core.controller.rungs import Rungs
from ledbld.core.controller.step_limiter import StepLimiter
from ledbld.settings import Behaviour
from rig.clock import on_fake_clock

READING_S = 1e-6


@pytest.mark.parametrize("late_s", [0, 60e-6, 200e-6])
@on_fake_clock
async def test_steps_are_never_early_hardly_late_and_cost_little_spinning(late_s):
    loop, rng = asyncio.get_running_loop(), random.Random(1)
    loop.lateness = lambda: late_s * rng.uniform(0.8, 1.2)
    clock, readings, steps = Clock(loop, 400e-6), [0], []

    def now():
        readings[0] += 1
        loop.fake_time += READING_S
        return loop.fake_time

    async def show(rung):
        steps.append((loop.time(), readings[0] * READING_S))

    clock.now = now
    rungs = Rungs(LinearScale(1, 1000, 1000), Behaviour())
    limiter = StepLimiter(SimpleNamespace(show=show), rungs, 0.002, 0.001, clock, lambda rung: None)
    while limiter.rung < rungs.top:
        await limiter.step(rungs.top)
    gaps = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(steps)]
    assert min(gap for gap, _ in gaps) >= 1e-3
    assert mean(gap for gap, _ in gaps[100:]) < 1.03e-3
    assert mean(busy for _, busy in gaps[100:]) < 15e-6
