"""The `ledbld` command."""

import gc
import os
import signal
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from ledbld.daemon import imports
from ledbld.daemon.arguments import Arguments, parse

if TYPE_CHECKING:
    from ledbld.settings import Configuration

BAD_CONFIGURATION = 78


def main() -> int:
    arguments = parse(sys.argv[1:])
    for number in (signal.SIGTERM, signal.SIGINT):
        # Until the event loop takes the signals over there is nothing to wind down. A probe that
        # is cut short must not pass.
        signal.signal(number, signal.SIG_DFL if arguments.probe else lambda *_: os._exit(0))
    if not (arguments.check or arguments.probe):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    gc.disable()  # imports make no garbage, and looking for it slows the start
    return _run(arguments)


def _run(arguments: Arguments) -> int:
    if arguments.probe and not arguments.names_config:
        return _print(_list_machine)

    imports.import_asyncio()
    imports.import_yaml()
    from ledbld.config import ConfigError, load

    try:
        configuration = load(arguments.config)
    except ConfigError as error:
        print("\n".join(error.errors), file=sys.stderr)
        return BAD_CONFIGURATION
    if arguments.check:
        return _print(lambda: _check(configuration))
    if arguments.probe:
        return _print(lambda: _probe(configuration))

    import asyncio

    from ledbld.daemon.loop import precise_loop
    from ledbld.daemon.serve import serve
    from ledbld.service import logs

    logs.set_up(verbose=arguments.verbose)
    with asyncio.Runner(loop_factory=precise_loop) as runner:
        return runner.run(serve(arguments, configuration))


def _check(configuration: "Configuration") -> int:
    from ledbld.daemon.check import report

    return 0 if report(configuration) else BAD_CONFIGURATION


def _list_machine() -> int:
    from ledbld.daemon import probe

    probe.list_machine()
    return 0


def _probe(configuration: "Configuration") -> int:
    from ledbld.daemon import probe

    probe.judge_access_as_the_service()
    return 0 if probe.resolve_all(configuration) else 1


def _print(report: Callable[[], int]) -> int:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # as for `| head`
    try:
        status = report()
        sys.stdout.flush()
    except OSError as error:
        print(f"cannot print the report: {error.strerror}", file=sys.stderr)
        os._exit(1)  # an ordinary exit would try to flush again
    return status
