"""What the daemon costs by being there: wake-ups and resident memory."""

import asyncio
from statistics import median

from bench import boards
from bench.client import Client, Unmeasurable
from bench.lab import running
from bench.table import Row
from ledbld.bus.dial import connect
from ledbld.bus.names import NAME, BusError, object_path

_IDLE_S = 10
_COUNTS = (1, 16, 32, 64)
_CLIENTS, _CALLS = 8, 2000
# Memory that grew with the square of the count would give 2.
_MOST_GROWTH_RATIO = 1.25
# The allocator keeps a few pages that it has touched.
_MOST_AFTER_FLOOD = 1.05


async def wake_ups():
    async with running(boards.mc34844a(refresh="off")) as (daemon, bare):
        await _use(daemon, bare)
        await asyncio.sleep(1)  # the saving thread has yet to sync the directory
        before = daemon.context_switches(), bare.context_switches()
        await asyncio.sleep(_IDLE_S)
        after = daemon.context_switches(), bare.context_switches()
    counts = map(_switches_between, before, after)
    measure = f"Wake-ups in {_IDLE_S} s idle, {len(after[0])} thread(s)"
    yield Row(measure, "", *counts, "bare service", most=0)


async def slow_fade():
    """Count the wake-ups in a fade whose output changes about once a second."""
    async with running(boards.mc34844a(refresh="off", curve="linear")) as (daemon, bare):
        await _use(daemon, bare)
        await daemon.call("FadeBrightness", "du", 100.0, 160_000)
        await asyncio.sleep(3)  # the level is saved meanwhile
        duty = await daemon.get("DutyCycle")
        before = daemon.context_switches()
        await asyncio.sleep(_IDLE_S)
        count = _switches_between(before, daemon.context_switches())
        changes = round((await daemon.get("DutyCycle") - duty) * 2.56)
    measure = f"Wake-ups in {_IDLE_S} s of a slow fade"
    # The limit allows one more, for going to sleep after the call that began the count.
    yield Row(measure, "", count, changes, "changes of the output", most=changes + 1)


async def memory():
    samples, bare_samples = {count: [] for count in _COUNTS}, []
    for _ in range(3):
        for count in _COUNTS:
            async with running(boards.mc34844a(25_000, count=count)) as (daemon, bare):
                await _use(daemon, bare)
                samples[count].append(daemon.resident_bytes())
                bare_samples.append(bare.resident_bytes())
    rss = {count: median(sizes) for count, sizes in samples.items()}

    def each(fewer, more):
        return (rss[more] - rss[fewer]) / (more - fewer)

    yield Row("Memory, 1 backlight", "MiB", rss[1], median(bare_samples), "bare service", 1.25)
    for count in _COUNTS[1:]:
        note = f"1 backlight; each further one adds {each(1, count) / 1024:.0f} KiB"
        yield Row(f"Memory, {count} backlights", "MiB", rss[count], rss[1], note)
    measure, note = "Memory is linear: each from 32 to 64", "each from 1 to 32"
    yield Row(measure, "KiB", each(32, 64), each(1, 32), note, _MOST_GROWTH_RATIO)


async def flood():
    async with running(boards.mc34844a()) as (daemon, bare):
        subscriber = await Client.connect(daemon.address)
        await subscriber.subscribe_and_never_read()
        await _use(daemon, bare)
        before = daemon.resident_bytes()
        await asyncio.gather(*(_pipeline(daemon.address) for _ in range(_CLIENTS)))
        await daemon.save(62.625)
        after = daemon.resident_bytes()
        await subscriber.close()
    measure = f"Memory after {_CLIENTS} x {_CALLS} pipelined calls"
    yield Row(measure, "MiB", after, before, "before them", _MOST_AFTER_FLOOD)


async def _use(daemon, bare):
    """Exercise both services, so that whatever is loaded or started at first use is counted."""
    for service in (daemon, bare):
        for level in range(40, 60):
            await service.round_trip(float(level))
    await daemon.save(37.375)


async def _pipeline(address):
    """Through ledbld's own connection, since a full socket kills that of dbus-next."""
    connection = await connect(address)
    method = NAME, object_path("panel0"), NAME, "SetBrightness", "d"
    calls = (connection.call(*method, [1.0 + n % 100], timeout_s=90) for n in range(_CALLS))
    try:
        await asyncio.gather(*calls)
    except BusError as error:
        raise Unmeasurable(f"a pipelined call failed: {error}") from None
    finally:
        connection.close()


def _switches_between(before, after):
    ended = len(before.keys() - after.keys())  # a thread has to wake in order to end
    return ended + sum(count - before.get(thread, 0) for thread, count in after.items())
