"""The command hold, which keeps idle dimming off while a program runs."""

import asyncio
import os
import signal
from contextlib import suppress

from ledbld.bus.messages import Message
from ledbld.cli.arguments import Request
from ledbld.cli.client import AUTO, Client, connected
from ledbld.cli.output import Failure, complain
from ledbld.text import plain


async def hold(request: Request) -> int:
    """Run the program, unless no backlight grants the hold, and return its exit status."""
    # The reason is logged, and the program's arguments may be private.
    reason = "ledblctl hold " + plain(os.path.basename(request.program[0]), 100)
    async with connected(request) as client:  # leaving the bus ends the hold
        restarted = asyncio.Event()

        def on_signal(message: Message) -> None:
            if message.member == "NameOwnerChanged" and message.body[-1]:
                restarted.set()

        client.connection.listen(on_signal)
        client.subscribe_to_restarts()
        chosen = await client.chosen()
        held = await _hold_each(request, chosen, reason)
        if not held:
            return 1
        renewing = asyncio.create_task(_renew(request, held, reason, restarted))
        try:
            return max(await _run(request.program), 0 if held == chosen else 1)
        finally:
            renewing.cancel()


async def _hold_each(
    request: Request, clients: list[Client], reason: str, on_failure: str = ""
) -> list[Client]:
    """Return the backlights that granted the hold, and complain of the others."""
    held = []
    for client in clients:
        try:
            await client.call(AUTO, "HoldIdle", "s", reason)
        except Failure as failure:
            complain(f"{client.name}: " * request.several + f"{on_failure}{failure}")
        else:
            held.append(client)
    return held


async def _renew(
    request: Request, held: list[Client], reason: str, restarted: asyncio.Event
) -> None:
    """Ask each new daemon for the holds again, since they end with the one that granted them."""
    while await restarted.wait():
        restarted.clear()
        await _hold_each(request, held, reason, on_failure="the hold is lost: ")


async def _run(program: tuple[str, ...]) -> int:
    """Run the program, pass signals on to it, and return the status that a shell would give."""
    signals: asyncio.Queue[signal.Signals] = asyncio.Queue()
    for number in (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:  # under nohup the program ignores it too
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
    """Say whether the terminal sends its keys' signals to this process group, program and all."""
    try:
        with open("/dev/tty", "rb", buffering=0) as terminal:
            return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    except OSError:
        return False
