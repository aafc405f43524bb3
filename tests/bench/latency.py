"""How soon a call is answered, a write is made and a fault is told.

A process that has slept answers more slowly than a busy one, so each baseline is taken at the pace
of its figure. It is also taken while the daemon is still, lest the daemon's work slow it.
"""

import asyncio
import time
from statistics import median

from bench import boards
from bench.client import Unmeasurable
from bench.lab import running
from bench.table import Row

_WARM_UP = 5
_REST_S = 0.005
_DEBOUNCE_S = 0.02


async def round_trip():
    # The short fade only shortens the wait for the next rest.
    async with running(boards.mc34844a(fade="10ms")) as services:
        samples = {service: [] for service in services}
        for turn in range(_WARM_UP + 100):
            for service in services:
                await _rest(service)
                samples[service].append(await service.round_trip(50.0 + 5 * (turn % 2)))
    figures = (median(times[_WARM_UP:]) for times in samples.values())
    yield Row("SetBrightness, from rest", "us", *figures, "bare service, from rest", 1.0)

    async with running(boards.mc34844a()) as (daemon, bare):
        samples = {daemon: [], bare: []}
        for turn in range(1 + 16):
            levels = [(30 if turn % 2 else 70) + call / 10 for call in range(100)]
            for service, times in samples.items():
                await _rest(service)
                burst = [await service.round_trip(level) for level in levels]
                times += burst[1:] if turn else []
                if service is daemon and await daemon.get("State") != "fading":
                    raise Unmeasurable("the light was not fading during the calls")
                await service.settle()
    figures = map(median, samples.values())
    yield Row("SetBrightness, in mid-fade", "us", *figures, "bare service, back to back", 1.0)


async def first_write():
    sent, trips = [], []
    async with running(boards.mc34844a(refresh="off"), traced=True) as (daemon, bare):
        for turn in range(_WARM_UP + 100):
            level = 50.0 + 5 * (turn % 2)
            await _rest(daemon)
            sent.append(time.monotonic())
            await daemon.call("FadeBrightness", "du", level, 0)
            await daemon.settle()
            await _rest(bare)
            trips.append(await bare.round_trip(level))
        writes = [line["t"] for line in await daemon.trace() if line["op"] == "i2c"]
    delays = [_first(writes, start, "write") - start for start in sent]
    figures = median(delays[_WARM_UP:]), median(trips[_WARM_UP:])
    yield Row("FadeBrightness(x, 0) to first write", "us", *figures, "bare round trip", 2)


async def fail():
    spans, trips = [], []
    board = boards.mc34844a(25_000, refresh="off", fade="0ms", fail_debounce=f"{_DEBOUNCE_S}s")
    simulator = "org.ledbld.Simulator1"
    async with running(board, traced=True) as (daemon, bare):
        for turn in range(_WARM_UP + 30):
            await _rest(bare, _DEBOUNCE_S)
            trips.append(await bare.round_trip(float(turn)))
            async with daemon.client.arrival("FaultChanged") as told:
                injected = time.monotonic()
                await daemon.call("Inject", "s", "open-led:4", interface=simulator)
                spans.append((injected, await told))
            await daemon.call("Repair", interface=simulator)
            await daemon.call("ClearFault")
            await _rest(daemon, 2 * _DEBOUNCE_S)  # FAIL is not believed straight after a restart
        trace = await daemon.trace()
    edges = [line["t"] for line in trace if line["op"] == "input" and line["value"]]
    delays = [told - _first(edges, injected, "FAIL edge") - _DEBOUNCE_S for injected, told in spans]
    if min(delays) < 0:
        raise Unmeasurable("FaultChanged came before the debounce time was over")
    figures = median(delays[_WARM_UP:]), median(trips[_WARM_UP:])
    yield Row("FAIL to FaultChanged, less debounce", "us", *figures, "bare round trip", 5)


async def _rest(service, seconds=_REST_S):
    await service.settle()
    await asyncio.sleep(seconds)


def _first(times, start, what):
    for moment in times:
        if moment >= start:
            return moment
    raise Unmeasurable(f"the trace lacks a {what}")
