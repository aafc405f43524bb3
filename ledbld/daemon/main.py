"""The `ledbld` command."""

import gc
import os
import signal
import sys
from typing import TYPE_CHECKING

from ledbld.daemon.arguments import Arguments, parse

if TYPE_CHECKING:
    from ledbld.settings import Configuration

BAD_CONFIGURATION = 78


def main() -> int:
    arguments = parse(sys.argv[1:])
    # Until the event loop takes the signals over there is nothing to wind down.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: os._exit(0))
    if not arguments.check:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    gc.disable()  # imports make no garbage, and looking for it slows the start
    return _run(arguments)


def _run(arguments: Arguments) -> int:
    from ledbld.config import ConfigError, load

    try:
        configuration = load(arguments.config)
    except ConfigError as error:
        print("\n".join(error.errors), file=sys.stderr)
        return BAD_CONFIGURATION
    if arguments.check:
        return _check(configuration)

    import asyncio

    from ledbld.daemon.loop import precise_loop
    from ledbld.daemon.serve import serve
    from ledbld.service import logs

    logs.set_up(verbose=arguments.verbose)
    with asyncio.Runner(loop_factory=precise_loop) as runner:
        return runner.run(serve(arguments, configuration))


def _check(configuration: "Configuration") -> int:
    from ledbld.daemon.check import report

    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # as for `| head`
    try:
        can_run = report(configuration)
        sys.stdout.flush()
    except OSError as error:
        print(f"cannot print the report: {error.strerror}", file=sys.stderr)
        os._exit(1)  # an ordinary exit would try to flush again
    return 0 if can_run else BAD_CONFIGURATION
