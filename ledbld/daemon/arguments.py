"""Parses the daemon's command line.

argparse is not used, because loading it takes 3% of the time for which a start is dark.
"""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, NoReturn

from ledbld import __version__
from ledbld.bus.names import is_bus
from ledbld.text import plain

DEFAULT_CONFIG = "/etc/ledbld/ledbld.yaml"
_WITH_VALUE = ("--config", "--bus", "--state-dir", "--trace")
_SWITCHES = ("--simulate", "--check", "--strict", "--probe", "--verbose")

_USAGE = """\
usage: ledbld [-h] [--config FILE] [--bus system|session|ADDRESS]
              [--state-dir DIR] [--simulate] [--trace FILE] [--check]
              [--strict] [--probe] [--verbose] [--version]"""
_HELP = f"""\
{_USAGE}

Drive LCD backlight LED chips, and serve brightness and faults on D-Bus.

options:
  -h, --help            show this help message and exit
  --config FILE         default: {DEFAULT_CONFIG}
  --bus system|session|ADDRESS
                        default: system
  --state-dir DIR       where to save levels and faults; default:
                        $STATE_DIRECTORY
  --simulate            use chip models, not hardware
  --trace FILE          append a JSON line for each access
  --check               validate the file, print what it means, and exit
  --strict              with --check, exit 3 if there is any warning
  --probe               list this machine's devices, or with --config find the
                        file's, and exit
  --verbose             log more
  --version             show program's version number and exit

examples:
  ledbld --probe
  ledbld --check --config board.yaml
  ledbld --simulate --bus session --config board.yaml --trace trace.jsonl

exit status: 0 after SIGTERM or SIGINT, 78 for a bad configuration, 2 for bad
usage, 3 for a warning under --check --strict, else 1, as when --probe finds a
configured device unusable"""
_ANSWERS = {"-h": _HELP, "--help": _HELP, "--version": f"ledbld {__version__}"}


class Arguments(NamedTuple):
    """The options that `ledbld` was started with, with the defaults filled in."""

    config: str
    bus: str
    state_dir: str | None
    simulate: bool
    trace: str | None
    check: bool
    strict: bool
    probe: bool
    names_config: bool
    """Whether --config was given, which decides what --probe does."""
    verbose: bool


def parse(words: Sequence[str]) -> Arguments:
    """Return the options. Bad usage, --help and --version print a message and exit."""
    for word in words:
        if word in _ANSWERS:
            _exit(0, _ANSWERS[word])
    given = _options(words)
    bus = given.get("--bus", "system")
    if not is_bus(bus):
        _refuse(
            "argument --bus: expected system, session, or an address such as unix:path=/tmp/bus"
        )
    if "--probe" in given and ("--check" in given or "--simulate" in given):
        _refuse("--probe looks at real devices, and goes with neither --check nor --simulate")
    if "--strict" in given and "--check" not in given:
        _refuse("--strict needs --check, since it only turns that report's warnings into status 3")
    systemds_state_dir = os.environ.get("STATE_DIRECTORY", "").partition(":")[0]
    return Arguments(
        config=given.get("--config", DEFAULT_CONFIG),
        bus=bus,
        state_dir=given.get("--state-dir", systemds_state_dir) or None,
        simulate="--simulate" in given,
        trace=given.get("--trace"),
        check="--check" in given,
        strict="--strict" in given,
        probe="--probe" in given,
        names_config="--config" in given,
        verbose="--verbose" in given,
    )


def _options(words: Sequence[str]) -> dict[str, str]:
    """Return each option with its last value, which follows it or an `=`. A switch has none."""
    given = {}
    rest = iter(words)
    for word in rest:
        option, _, value = word.partition("=")
        if word not in _SWITCHES and option not in _WITH_VALUE:
            _refuse(f"unrecognized arguments: {word}")
        if word in _WITH_VALUE and (value := next(rest, "--")).startswith("--"):
            _refuse(f"argument {option}: expected one argument")
        given[option] = value
    return given


def _refuse(cause: str) -> NoReturn:
    _exit(2, f"{_USAGE}\nledbld: error: {plain(cause)}")


def _exit(status: int, text: str) -> NoReturn:
    with suppress(OSError):  # the reader may have gone, as `head` does
        print(text, file=sys.stderr if status else sys.stdout)
    sys.exit(status)
