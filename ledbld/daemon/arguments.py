"""Parses the daemon's command line."""

import argparse
import os
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ledbld import __version__

_EXAMPLES = """\
examples:
  ledbld --probe
  ledbld --check --config board.yaml
  ledbld --simulate --bus session --config board.yaml --trace trace.jsonl

exit status: 0 after SIGTERM or SIGINT, 78 for a bad configuration, 2 for bad
usage, else 1, as when --probe finds a configured device unusable"""

_DEFAULT_CONFIG = "/etc/ledbld/ledbld.yaml"


class Arguments(NamedTuple):
    """The options that `ledbld` was started with, with the defaults filled in."""

    config: str
    bus: str
    state_dir: str | None
    simulate: bool
    trace: str | None
    check: bool
    probe: bool
    names_config: bool
    """Whether --config was given, which decides what --probe does."""
    verbose: bool


def parse(words: Sequence[str]) -> Arguments:
    """Return the options. Bad usage, --help and --version print a message and exit."""
    parser = argparse.ArgumentParser(
        prog="ledbld",
        description="Drive LCD backlight LED chips, and serve brightness and faults on D-Bus.",
        epilog=_EXAMPLES,
        allow_abbrev=False,
        # With no width given, argparse imports shutil and three compression libraries.
        formatter_class=partial(argparse.RawDescriptionHelpFormatter, width=80),
    )
    parser.add_argument("--config", metavar="FILE", help=f"default: {_DEFAULT_CONFIG}")
    parser.add_argument(
        "--bus",
        metavar="system|session|ADDRESS",
        type=_bus,
        default="system",
        help="default: system",
    )
    parser.add_argument(
        "--state-dir",
        metavar="DIR",
        default=os.environ.get("STATE_DIRECTORY", "").partition(":")[0] or None,
        help="where to save levels and faults; default: $STATE_DIRECTORY",
    )
    parser.add_argument("--simulate", action="store_true", help="use chip models, not hardware")
    parser.add_argument("--trace", metavar="FILE", help="append a JSON line for each access")
    parser.add_argument(
        "--check", action="store_true", help="validate the file, print what it means, and exit"
    )
    parser.add_argument(
        "--probe",
        action="store_true",
        help="list this machine's devices, or with --config find the file's, and exit",
    )
    parser.add_argument("--verbose", action="store_true", help="log more")
    parser.add_argument("--version", action="version", version=f"ledbld {__version__}")
    given = parser.parse_args(words)
    if given.probe and (given.check or given.simulate):
        parser.error("--probe looks at real devices, and goes with neither --check nor --simulate")
    given.names_config = given.config is not None
    given.config = given.config if given.names_config else _DEFAULT_CONFIG
    return Arguments(**vars(given))


def _bus(word: str) -> str:
    if word not in ("system", "session") and ":" not in word:
        raise argparse.ArgumentTypeError(
            "expected system, session, or an address such as unix:path=/tmp/bus"
        )
    return word
