"""Prints the measures named, or all. Exits 1 if one misses its target or cannot be taken."""

import asyncio
import compileall
import os
import sys
import tempfile

import ledbld
from bench import boards, bridge, fades, footprint, latency, launch, ramps, real_port
from bench.client import Unmeasurable
from bench.lab import running
from bench.table import HEADING

MEASURES = {
    "round-trip": latency.round_trip,
    "first-write": latency.first_write,
    "ramp": ramps.ramp,
    "many-ramps": ramps.many_ramps,
    "fade": fades.cpu,
    "real-port": real_port.quiet,
    "busy": real_port.busy,
    "fail": latency.fail,
    "wake-ups": footprint.wake_ups,
    "slow-fade": footprint.slow_fade,
    "memory": footprint.memory,
    "start": launch.start,
    "first-access": launch.first_access,
    "get": launch.get,
    "flood": footprint.flood,
    "mqtt": bridge.command,
    "mqtt-idle": bridge.idle,
}
_SERVICE_VARIABLES = ("NOTIFY_", "LISTEN_", "WATCHDOG_", "JOURNAL_")
_LONGEST_MEASURE_S = 300


def _stolen_s():
    """Every such stall in a ramp is time that the step limit forbids making up."""
    with open("/proc/stat") as stat:
        return int(stat.readline().split()[8]) / os.sysconf("SC_CLK_TCK")


def main(names):
    if unknown := [name for name in names if name not in MEASURES]:
        print(f"no measure is called {unknown[0]}; try {', '.join(MEASURES)}", file=sys.stderr)
        return 2
    for variable in [name for name in os.environ if name.startswith(_SERVICE_VARIABLES)]:
        del os.environ[variable]
    print(f"Python {sys.version.split()[0]}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}")
    with tempfile.TemporaryDirectory(prefix="ledbld-bench-") as cache:
        try:
            asyncio.run(_compile_into(cache))
        except Unmeasurable as error:
            print(f"nothing can be measured: {error}", file=sys.stderr)
            return 1
        print(HEADING)
        stolen_s = _stolen_s()
        missed = [name for name in names or MEASURES if not asyncio.run(_report(name))]
    print(f"A hypervisor took the processors away for {_stolen_s() - stolen_s:.1f} s of this run.")
    print(f"MISSED: {' '.join(missed)}" if missed else "Every target was met.")
    return 1 if missed else 0


async def _compile_into(cache):
    """Gives every program bytecode for all that it imports, wherever that is installed."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = sys.pycache_prefix = cache
    compileall.compile_dir(os.path.dirname(ledbld.__file__), quiet=1)
    async with running(boards.mc34844a()) as (daemon, _):
        await daemon.save(37.5)
        launch.time_clients(daemon.address, 37.5)


async def _report(name):
    """Returns whether every row met its target."""
    met = True
    try:
        async with asyncio.timeout(_LONGEST_MEASURE_S):
            async for row in MEASURES[name]():
                print(row, flush=True)
                met = met and not row.missed
    except (Unmeasurable, TimeoutError) as error:
        print(f"{name}: MISSED, with no figure: {str(error) or 'it never finished'}", flush=True)
        return False
    return met


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
