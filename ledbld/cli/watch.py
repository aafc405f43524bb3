"""The command watch, which prints a line at each change and outlasts the daemon and the bus."""

import asyncio
import fcntl
import json
import os
import signal
import stat
from functools import partial
from html import escape

from ledbld.cli.arguments import Request
from ledbld.cli.client import Client, UnknownBacklight
from ledbld.cli.faults import describe_fault
from ledbld.cli.follow import Follower
from ledbld.cli.output import Failure, percent
from ledbld.cli.reading import KEYS, Status, is_active, read_status
from ledbld.cli.status import explain
from ledbld.text import plain


class Printer:
    """Prints each backlight's state once, as text or as JSON that also suits Waybar."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._shown: dict[str | None, object] = {}
        """What was last printed, by the name that a backlight was asked for with."""

    @property
    def has_printed(self) -> bool:
        """Whether any line has been printed yet."""
        return bool(self._shown)

    @property
    def names(self) -> set[str]:
        """The named backlights that have had a line since the daemon was last away."""
        return set(filter(None, self._shown))

    def show(self, name: str | None, now: Status) -> None:
        """Print a backlight's state if it has changed."""
        lines, style = [f"{now['name']}: {explain(now)}"], now["state"]
        if is_active(now["fault"]):
            lines.append("fault: " + describe_fault(now["fault"], now["fault_detail"], 0))
            style = style if style == "unreachable" else "fault"
        if now["ambient_enabled"] is False:
            lines.append("ambient light is ignored")
        lines += now["sensor_errors"]
        if now["health"] != "ok":
            lines.append(f"health: {now['health']}")
        text = percent(now["brightness"], 0) if now["powered"] else "off"
        if name is not None:
            self._shown.pop(None, None)  # the daemon is back, so its next absence is news
        self._print(name, text, style, lines, now)

    def show_offline(self, name: str | None, cause: str) -> None:
        """Print why a backlight cannot be read, or with no name, why none can."""
        if name is None:
            self._shown = {None: self._shown.get(None)}  # each is printed again on its return
        unknown = dict.fromkeys(KEYS) | {"name": name, "state": "offline"}
        self._print(name, "offline", "offline", [f"offline: {cause}"], unknown)

    def _print(
        self, name: str | None, text: str, style: str, lines: list[str], now: Status
    ) -> None:
        lines = [plain(line) for line in lines]
        news: object
        if self._as_json:
            fields = {
                "text": text,
                "percentage": round(now["brightness"] or 0),
                "class": style,
                "tooltip": escape("\n".join(lines)),  # Waybar reads it as Pango markup
                **now,
            }
            # The counters grow by themselves, which is no reason for a line.
            line, news = json.dumps(fields), fields | {"counters": None}
        else:
            line = news = "; ".join(lines)
        if news != self._shown.get(name):
            self._shown[name] = news
            print(line, flush=True)


async def watch(request: Request) -> None:
    """Follow the chosen backlights until Ctrl-C, or until the reader of the output has gone."""
    loop = asyncio.get_running_loop()
    printer = Printer(request.json)
    follower = Follower(
        request,
        choose=Client.chosen,
        read=partial(_show_each, request, printer),
        on_failure=partial(_show_failure, printer),
    )
    following = asyncio.create_task(follower.run())
    loop.add_signal_handler(signal.SIGINT, following.cancel)
    if _output_is_a_pipe():  # its writing end turns "readable" when the reader has gone
        loop.add_reader(1, following.cancel)
    await asyncio.wait([following])
    if not following.cancelled():
        following.result()


def _show_failure(printer: Printer, failure: Failure) -> None:
    if isinstance(failure, UnknownBacklight) and not printer.has_printed:
        raise failure  # the name was mistyped, since no reload can have removed it yet
    printer.show_offline(None, str(failure))


async def _show_each(request: Request, printer: Printer, clients: list[Client]) -> None:
    for name in printer.names - {client.name for client in clients}:
        printer.show_offline(name, f"a reload has removed the backlight {name}")
    for client in clients:
        try:
            printer.show(client.name, await read_status(client))
        except UnknownBacklight as failure:
            if not request.several:
                raise
            printer.show_offline(client.name, str(failure))


def _output_is_a_pipe() -> bool:
    write_only = fcntl.fcntl(1, fcntl.F_GETFL) & os.O_ACCMODE == os.O_WRONLY
    return write_only and stat.S_ISFIFO(os.fstat(1).st_mode)
