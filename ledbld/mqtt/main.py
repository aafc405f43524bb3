"""The `ledbld-mqtt` command."""

import argparse
import asyncio
import io
import sys

from ledbld import __version__
from ledbld.bus.names import is_bus
from ledbld.config import ConfigError
from ledbld.mqtt.settings import Settings, load
from ledbld.mqtt.topics import Topics
from ledbld.systemd import journal
from ledbld.text import table

_DEFAULT_CONFIG = "/etc/ledbld/mqtt.yaml"
_BAD_CONFIGURATION = 78


def main() -> int:
    """Run the bridge or --check, and return the exit status."""
    arguments = _parser().parse_args()
    try:
        settings = load(arguments.config)
    except ConfigError as error:
        print(error, file=sys.stderr)
        return _BAD_CONFIGURATION
    if arguments.check:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        print(*_describe(settings), sep="\n")
        return 0
    try:
        from ledbld.mqtt.bridge import serve
    except ModuleNotFoundError as error:
        remedy = "install the extra `mqtt`, or python3-paho-mqtt"
        print(f"ledbld-mqtt: {error}; {remedy}", file=sys.stderr)
        return 1
    journal.set_up(verbose=False, program="ledbld-mqtt")
    return asyncio.run(serve(settings, arguments.bus))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ledbld-mqtt",
        description="Offer ledbld's backlights on an MQTT broker, and so to Home Assistant.",
        epilog="exit status: 0 after SIGTERM or SIGINT, 78 for a bad file, 2 for bad usage, else 1",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("--config", metavar="FILE", default=_DEFAULT_CONFIG, help=f"default: {_DEFAULT_CONFIG}")
    add("--bus", type=_bus, default="system", help="system (the default), session, or an address")
    add("--check", action="store_true", help="validate the file, print what it means, and exit")
    add("--version", action="version", version=f"ledbld-mqtt {__version__}")
    return parser


def _bus(text: str) -> str:
    if is_bus(text):
        return text
    raise argparse.ArgumentTypeError(
        "expected system, session, or an address such as unix:path=/tmp/bus"
    )


def _describe(settings: Settings) -> list[str]:
    topics = Topics(settings.id, settings.discovery_prefix)
    authority = settings.ca_file or "this system's certificates"
    password = f"the password in {settings.password_file}" if settings.password_file else ""
    login = f"{settings.username}, with {password or 'no password'}"
    rows = [
        ("broker", str(settings.broker)),
        ("TLS", f"verified by {authority}" if settings.broker.uses_tls else "off"),
        ("login", login if settings.username else "none"),
        ("id", settings.id),
        ("topics", f"{topics.base}/#"),
        ("discovery", topics.discovery("+", "+") if settings.discovery_prefix else "off"),
    ]
    return table(rows)
