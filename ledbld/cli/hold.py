"""hold: keeps idle dimming off while a program runs."""

import asyncio
import os
import signal
from contextlib import suppress

from ledbld.bus import Message
from ledbld.cli.arguments import Request
from ledbld.cli.client import AUTO, Client, connected
from ledbld.cli.output import Failure, complain
from ledbld.text import plain


async def hold(request: Request) -> int:
    # The reason is logged, and the program's arguments may be private.
    reason = "ledblctl hold " + plain(os.path.basename(request.program[0]), 100)
    async with connected(request) as client:  # leaving the bus ends the hold
        restarted = asyncio.Event()

        def on_signal(message: Message) -> None:
            if message.member == "NameOwnerChanged" and message.body[-1]:
                restarted.set()

        client.connection.listen(on_signal)
        client.subscribe_to_restarts()
        await client.call(AUTO, "HoldIdle", "s", reason)
        renewing = asyncio.create_task(_renew(client, reason, restarted))
        try:
            return await _run(request.program)
        finally:
            renewing.cancel()


async def _renew(client: Client, reason: str, restarted: asyncio.Event) -> None:
    while await restarted.wait():
        restarted.clear()
        try:
            await client.call(AUTO, "HoldIdle", "s", reason)
        except Failure as failure:
            complain(f"the hold is lost: {failure}")


async def _run(program: tuple[str, ...]) -> int:
    """Returns the status that a shell would give."""
    signals: asyncio.Queue[signal.Signals] = asyncio.Queue()
    for number in (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup, for the program too
            asyncio.get_running_loop().add_signal_handler(number, signals.put_nowait, number)
    try:
        process = await asyncio.create_subprocess_exec(*program, close_fds=False)
    except OSError as error:
        status = 127 if isinstance(error, FileNotFoundError) else 126
        raise Failure(f"cannot run '{program[0]}': {error.strerror}", status=status) from None

    async def forward() -> None:
        while number := await signals.get():
            if not (number in (signal.SIGINT, signal.SIGQUIT) and _in_foreground()):
                with suppress(ProcessLookupError):
                    process.send_signal(number)

    forwarding = asyncio.create_task(forward())
    status = await process.wait()
    forwarding.cancel()
    return status if status >= 0 else 128 - status


def _in_foreground() -> bool:
    """If so, the terminal has sent its keys' signals to the program already."""
    try:
        with open("/dev/tty", "rb", buffering=0) as terminal:
            return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    except OSError:
        return False
