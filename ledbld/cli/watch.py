"""watch: a line for each change, across restarts of the daemon and of the bus."""

import asyncio
import fcntl
import json
import os
import signal
import stat
from html import escape

from ledbld.bus import DBUS, ERROR, NAME, ROOT, Message
from ledbld.cli.arguments import Request
from ledbld.cli.client import CallFailure, Client, UnknownBacklight, connected
from ledbld.cli.faults import describe_fault, is_active
from ledbld.cli.output import Failure, percent
from ledbld.cli.status import Status, explain, read_status
from ledbld.text import plain

_FIRST_RETRY_S = 0.1
_LONGEST_RETRY_S = 2.0


class Printer:
    """Prints each state once, as text or for Waybar."""

    def __init__(self, for_waybar: bool) -> None:
        self.last_line: str | None = None
        self._for_waybar = for_waybar

    def show(self, now: Status) -> None:
        lines, style = [f"{now['name']}: {explain(now)}"], now["state"]
        if is_active(now["fault"]):
            lines.append("fault: " + describe_fault(now["fault"], now["fault_detail"], 0))
            style = style if style == "unreachable" else "fault"
        lines += now["sensor_errors"]
        text = percent(now["brightness"], 0) if now["powered"] else "off"
        self._print(text, round(now["brightness"]), style, lines)

    def show_offline(self, cause: str) -> None:
        self._print("offline", 0, "offline", [f"offline: {cause}"])

    def _print(self, text: str, level: int, style: str, lines: list[str]) -> None:
        lines = [plain(line) for line in lines]
        if self._for_waybar:
            tooltip = escape("\n".join(lines))  # Waybar reads it as Pango markup
            fields = {"text": text, "percentage": level, "class": style, "tooltip": tooltip}
            line = json.dumps(fields)
        else:
            line = "; ".join(lines)
        if line != self.last_line:
            self.last_line = line
            print(line, flush=True)


async def watch(request: Request) -> None:
    loop = asyncio.get_running_loop()
    following = asyncio.create_task(_follow_bus(request, Printer(request.json)))
    loop.add_signal_handler(signal.SIGINT, following.cancel)
    if _output_is_a_pipe():  # its writing end turns "readable" when the reader has gone
        loop.add_reader(1, following.cancel)
    await asyncio.wait([following])
    if not following.cancelled():
        following.result()


async def _follow_bus(request: Request, printer: Printer) -> None:
    retry_s = _FIRST_RETRY_S
    while True:
        try:
            async with connected(request) as client:
                retry_s = _FIRST_RETRY_S
                await _follow_daemon(client, printer)
            printer.show_offline("the bus has gone away")
        except CallFailure as failure:
            printer.show_offline(str(failure))
        await asyncio.sleep(retry_s)
        retry_s = min(2 * retry_s, _LONGEST_RETRY_S)


async def _follow_daemon(client: Client, printer: Printer) -> None:
    """Returns when the bus goes away. A burst of signals costs one reading."""
    changed = asyncio.Event()

    def on_signal(message: Message) -> None:
        if client.path is None or message.path in (client.path, ROOT, DBUS[1]):
            changed.set()

    client.connection.listen(on_signal)
    client.subscribe_to_restarts()
    client.connection.tell_bus("AddMatch", f"type='signal',sender='{NAME}'")
    closed = asyncio.create_task(client.connection.closed.wait())
    closed.add_done_callback(lambda _: changed.set())
    while not client.connection.closed.is_set():
        changed.clear()
        client.path = None  # a reload or a restart may have changed which backlight is first
        try:
            printer.show(await read_status(client))
        except Failure as failure:
            if isinstance(failure, UnknownBacklight) and printer.last_line is None:
                raise  # a mistyped name, not one that a reload took away
            printer.show_offline(str(failure))
            if isinstance(failure, CallFailure) and failure.error_name == ERROR + "NoReply":
                continue  # a daemon that was only stalled sends no signal when it goes on
        await changed.wait()


def _output_is_a_pipe() -> bool:
    write_only = fcntl.fcntl(1, fcntl.F_GETFL) & os.O_ACCMODE == os.O_WRONLY
    return write_only and stat.S_ISFIFO(os.fstat(1).st_mode)
