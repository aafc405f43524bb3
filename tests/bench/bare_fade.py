"""The baseline of a fade's processor time: `python -m bench.bare_fade SECONDS`.

Each line of input starts a fade, and a line of output says that it is over.
"""

import asyncio
import os
import sys
import time

_FRAME_S = 0.008
_PERIOD_NS = 1_000_000


async def fade(duty_file, seconds):
    start = time.monotonic()
    while (progress := (time.monotonic() - start) / seconds) < 1:
        os.pwrite(duty_file, b"%d" % (_PERIOD_NS * ((100 * progress + 16) / 116) ** 3), 0)
        await asyncio.sleep(_FRAME_S)


def main(seconds):
    duty_file = os.memfd_create("duty_cycle")
    with asyncio.Runner() as runner:
        for _ in sys.stdin:
            runner.run(fade(duty_file, float(seconds)))
            print(flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
