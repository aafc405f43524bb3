"""The `ledbld` command.

Each mode imports its modules when it is chosen, because the panel is dark until imports end.
"""

import gc
import os
import signal
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from ledbld.daemon.arguments import Arguments, parse
from ledbld.text import plain

if TYPE_CHECKING:
    from ledbld.settings import Configuration

WARNED = 3
BAD_CONFIGURATION = 78


def main() -> int:
    """Run the daemon, --check or --probe, and return the exit status."""
    arguments = parse(sys.argv[1:])
    gives_verdict = arguments.probe or arguments.strict
    for number in (signal.SIGTERM, signal.SIGINT):
        # No hardware is touched before the event loop takes these signals over, so the daemon can
        # exit at once. An interrupted verdict must not read as success, so it dies of the signal.
        signal.signal(number, signal.SIG_DFL if gives_verdict else lambda *_: os._exit(0))
    if not (arguments.check or arguments.probe):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        gc.disable()  # imports leave little garbage, and searching for it delays the first light
    return _run(arguments)


def _run(arguments: Arguments) -> int:
    if arguments.probe and not arguments.names_config:
        return _print(_list_machine)

    from ledbld.config import ConfigError, find_files, load_files

    try:
        files = find_files(arguments.config)
        configuration = load_files(files)
    except ConfigError as error:
        print("\n".join(error.errors), file=sys.stderr)
        return BAD_CONFIGURATION
    paths = [file.path for file in files]
    if arguments.check:
        return _print(lambda: _check(configuration, paths, is_strict=arguments.strict))
    if arguments.probe:
        return _print(lambda: _probe(configuration, paths))

    import asyncio

    from ledbld.daemon.loop import precise_loop
    from ledbld.daemon.serve import serve
    from ledbld.systemd import journal

    journal.set_up(verbose=arguments.verbose)
    gc.freeze()  # or the first collection would search all that has been imported
    gc.enable()
    with asyncio.Runner(loop_factory=precise_loop) as runner:
        return runner.run(serve(arguments, configuration))


def _check(configuration: "Configuration", paths: list[str], *, is_strict: bool) -> int:
    from ledbld.daemon.check import report

    warnings: list[str] = []
    is_sound = report(configuration, on_warning=warnings.append)
    print("files read:", *map(plain, paths), sep="\n  ")
    if not is_sound:
        return BAD_CONFIGURATION
    return WARNED if is_strict and warnings else 0


def _list_machine() -> int:
    from ledbld.daemon import probe

    probe.list_machine()
    return 0


def _probe(configuration: "Configuration", paths: list[str]) -> int:
    from ledbld.daemon import probe

    probe.judge_access_as_the_service()
    are_readable = probe.check_service_files(paths)
    return 0 if probe.resolve_all(configuration) and are_readable else 1


def _print(report: Callable[[], int]) -> int:
    """Run a function that prints a report. Return its exit status, unless printing fails."""
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # end quietly when piped into `head`
    try:
        status = report()
        sys.stdout.flush()
    except OSError as error:
        print(f"cannot print the report: {error.strerror}", file=sys.stderr)
        os._exit(1)  # an ordinary exit would try to flush again
    return status
