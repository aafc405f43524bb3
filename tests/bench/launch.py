"""How long the daemon and the command take to start."""

import subprocess
import sys
import time
from statistics import median

from bench import boards
from bench.client import Unmeasurable
from bench.lab import accesses, running, stand_in_bus
from bench.table import Row
from rig.daemon import NAME, ROOT

_TURNS = 25


async def start():
    async with running(boards.mc34844a(25_000)) as services:
        samples = {service: [] for service in services}
        for service in services:
            await service.stop()
        for _ in range(_TURNS):
            for service in services:
                samples[service].append(await service.start())
                await service.settle()
                await service.stop()
    figures = _median_turn(zip(*samples.values(), strict=True))
    yield Row("Start to bus name", "ms", *figures, "bare service", 1.65)


async def first_access():
    """Through the real I2C port."""
    samples = []
    with stand_in_bus() as node:
        async with running(boards.on_bus_alone(node, 25_000), simulated=False) as (daemon, _):
            for _ in range(_TURNS):
                await daemon.stop()
                node.write_bytes(b"")
                baseline_s = _time_imports()
                await daemon.start()
                await daemon.settle()
                samples.append((accesses(node)[0].began - daemon.spawned, baseline_s))
    figures = _median_turn(samples)
    yield Row("Start to first access", "ms", *figures, "importing asyncio and yaml", 1.65)


def _median_turn(turns):
    """Return the figure and the baseline of the turn whose ratio is the median.

    A shared machine's speed changes by half within seconds, so a median of each side alone can
    compare a slow spell with a quick one.
    """
    ranked = sorted(turns, key=lambda turn: turn[0] / turn[1])
    return ranked[len(ranked) // 2]


def _time_imports():
    """Up to their end, since the daemon's figure has no exit in it either."""
    began = time.monotonic()
    program = "import asyncio, yaml, time; print(time.monotonic())"
    return float(subprocess.check_output([sys.executable, "-c", program])) - began


async def get():
    async with running(boards.mc34844a(refresh="off")) as (daemon, _):
        (level,) = await daemon.call("GetBrightness")
        turns = [time_clients(daemon.address, level) for _ in range(1 + _TURNS)]
    ledblctl, bare, busctl = map(median, zip(*turns[1:], strict=True))
    yield Row("ledblctl get", "ms", ledblctl, bare, "bare dbus-next client", 1.2)
    yield Row("busctl call, for comparison", "ms", busctl, bare, "bare dbus-next client")


def time_clients(address, level):
    commands = (
        [sys.executable, "-m", "ledbld.cli", "--bus", address, "get"],
        [sys.executable, "-m", "bench.bare_client", address],
        ["busctl", f"--address={address}", "call", NAME, f"{ROOT}/panel0", NAME, "GetBrightness"],
    )
    return [_time(command, level) for command in commands]


def _time(command, level):
    began = time.monotonic()
    # With a time-out, subprocess would poll for the exit and so round the time up.
    done = subprocess.run(command, capture_output=True, text=True)
    seconds = time.monotonic() - began
    if done.returncode or f"{level:g}" not in done.stdout:
        raise Unmeasurable(f"{' '.join(command)} printed {done.stdout + done.stderr!r}")
    return seconds
