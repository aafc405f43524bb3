"""Chooses between the live panel and the tour, and ends either cleanly on a signal."""

import asyncio
import os
import signal

from ledbld.bus.names import BusError
from ledbld.cli.arguments import Request
from ledbld.cli.demo import live, sandbox, tour
from ledbld.cli.output import Failure


async def demo(_request: Request) -> int:
    """Play the demo, and return 0, or 128 plus the number of the signal that ended it."""
    playing = asyncio.create_task(_play())
    caught: list[int] = []

    def stop(number: int) -> None:
        caught.append(number)
        playing.cancel()

    for number in (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop, number)
    await asyncio.wait([playing])
    if playing.cancelled():
        return 128 + caught[0]
    playing.result()
    return 0


async def _play() -> None:
    on_terminal = os.isatty(0) and os.isatty(1) and os.environ.get("TERM") != "dumb"
    try:
        async with sandbox.started() as (box, client):
            await (live.run if on_terminal else tour.run)(box, client)
    except BusError as error:
        raise Failure(f"the demo's bus failed: {error}") from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise Failure(f"the demo cannot go on: {error}") from None
