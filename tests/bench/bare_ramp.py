"""The baselines of a ramp on the stand-in bus: `python -m bench.bare_ramp KIND NODE HERTZ`.

Each line of input starts a ramp, and a line of output says that it is over.
"""

import asyncio
import sys
import time
from pathlib import Path

from bench import wire
from bench.step_limit import DPWM_REGISTER

_ADDRESS = 0x76
_COUNTS = range(1, 256, 2)


def blocking(bus, period_s):
    for count in _COUNTS:
        time.sleep(period_s)
        bus.write_byte_data(_ADDRESS, DPWM_REGISTER, count)


async def executor(bus, period_s):
    loop = asyncio.get_running_loop()
    for count in _COUNTS:
        await asyncio.sleep(period_s)
        await loop.run_in_executor(None, bus.write_byte_data, _ADDRESS, DPWM_REGISTER, count)


def main(kind, node, hertz):
    Path("/proc/self/timerslack_ns").write_text("1")  # as the daemon does
    wire.install()
    from smbus2 import SMBus

    with SMBus(node) as bus, asyncio.Runner() as runner:
        for _ in sys.stdin:
            if kind == "blocking":
                blocking(bus, 1 / int(hertz))
            else:
                runner.run(executor(bus, 1 / int(hertz)))
            print(flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
