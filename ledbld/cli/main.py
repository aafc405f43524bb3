"""Runs one ledblctl command, and turns every failure into a message and an exit status."""

import io
import os
import sys
from collections.abc import Sequence

from ledbld import __version__
from ledbld.cli.arguments import COMMANDS, Request, UsageError, parse
from ledbld.cli.output import Failure, complain

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, by default the process's own, and return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    try:
        return _run(parse(sys.argv[1:] if argv is None else argv))
    except UsageError as error:
        complain(str(error))
        return 2
    except Failure as failure:
        for line in failure.lines:
            complain(line)
        return failure.status
    except KeyboardInterrupt:
        return _INTERRUPTED
    except OSError as error:  # commands catch their own, so this one comes from printing
        # Python flushes again at exit, and would print a second complaint.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if isinstance(error, BrokenPipeError):
            return 0
        complain(f"standard output: {error.strerror}")
        return 1


def _run(request: Request) -> int:
    if request.command == "version":
        print("ledblctl", __version__)
        return 0
    if request.command == "help":
        from ledbld.cli.help import page

        print(page(request.action))
        return 0

    import asyncio
    from importlib import import_module

    command = COMMANDS[request.command]
    module, function = command.handler.split(":")
    handler = getattr(import_module(f"ledbld.cli.{module}"), function)
    if command.for_each:
        from ledbld.cli import each

        return asyncio.run(each.run(handler, request))
    return asyncio.run(handler(request)) or 0
