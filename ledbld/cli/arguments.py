"""Parses ledblctl's command line.

argparse is not used, because it takes `-10%` for an option, reports an error in several lines, and
adds milliseconds to every key press.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ledbld.bus.names import is_bus


class Command(NamedTuple):
    """How a command is written, and which function runs it."""

    handler: str
    """The function that runs the command, as `module:function` under ledbld.cli."""
    options: tuple[str, ...] = ()
    forms: tuple[str, ...] = ("",)
    """The words that may follow: an action in lower case, values in capitals."""
    for_each: bool = True
    """Whether the handler is called for each chosen backlight, or once with the request alone."""


COMMANDS = {
    "list": Command("status:list_backlights", ("--json",), for_each=False),
    "status": Command("status:status", ("--json",)),
    "get": Command("light:get", ("--json",)),
    "set": Command("light:set_level", ("--fade", "--notify"), ("LEVEL",)),
    "up": Command("light:step", ("--notify",)),
    "down": Command("light:step", ("--notify",)),
    "on": Command("light:power", ("--fade",)),
    "off": Command("light:power", ("--fade",)),
    "toggle": Command("light:toggle", ("--fade",)),
    "health": Command("health:health", ("--json",), for_each=False),
    "fault": Command("faults:fault", ("--history", "--json")),
    "events": Command("events:events", ("--json",)),
    "clear": Command("faults:clear"),
    "selftest": Command("health:selftest", ("--json",)),
    "counters": Command("counters:counters", ("--json",), ("", "reset")),
    "metrics": Command("metrics:metrics", for_each=False),
    "report": Command("report:report", ("--config",), for_each=False),
    "watch": Command("watch:watch", ("--json",), for_each=False),
    "reload": Command("reload:reload", for_each=False),
    "strings": Command(
        "strings:strings",
        ("--json",),
        forms=(
            *("", "show", "on N", "off N", "trim N PERCENT"),
            *("strobe on", "strobe off", "strobe next", "registers", "find"),
        ),
    ),
    "auto": Command("auto:auto", ("--json",), ("", "on", "off")),
    "schedule": Command("schedule:schedule", ("--json",), ("", "skip", "resume")),
    "blank": Command("auto:blank"),
    "wake": Command("auto:wake"),
    "hold": Command("hold:hold", forms=("COMMAND...",), for_each=False),
    "demo": Command("demo.main:demo", for_each=False),
}
COMMON_OPTIONS = ("--bus", "--backlight", "--all")

_WITH_VALUE = ("--bus", "--backlight", "--fade", "--config")
_SWITCHES = ("--all", "--json", "--history", "--notify")
_DECIMAL = r"([0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_MILLISECONDS = {"ms": 1, "s": 1000, "min": 60_000, "h": 3_600_000}
_LARGEST_UINT32 = 0xFFFFFFFF


class Request(NamedTuple):
    """A command line that has been checked."""

    command: str
    """The command's name: one of COMMANDS, `help` or `version`."""
    action: str = ""
    """The action, such as `trim` or `strobe on`. For `help`, it is the command to explain."""
    bus: str = "system"
    backlights: tuple[str, ...] = ()
    """The names given with --backlight. With none, a command acts on the first configured."""
    every: bool = False
    """Whether --all was given."""
    several: bool = False
    """Whether the line can mean more than one backlight, so that the output must name each."""
    percent: float = 0.0
    relative: bool = False
    fade_ms: int | None = None
    string: int = 0
    program: tuple[str, ...] = ()
    json: bool = False
    history: bool = False
    notify: bool = False
    config: str | None = None


class UsageError(Exception):
    """The command line is wrong. The message says how, in one line."""


def parse(argv: Sequence[str]) -> Request:
    """Turn the arguments into a request, or raise UsageError."""
    words, given = _split(argv)
    options = dict(given)
    if "--version" in options:
        return Request("version")
    if words[:1] == ["help"]:
        words, options = words[1:], {"--help": ""}
    if words and words[0] not in COMMANDS:
        raise UsageError(f"unknown command '{words[0]}'; {_suggest(words[0])}")
    if "--help" in options:
        return Request("help", words[0] if words else "")
    if not words:
        raise UsageError("no command given; see 'ledblctl --help'")

    name, *operands = words
    # The demo has a bus and a backlight of its own, and must not seem to use the real ones.
    allowed = () if name == "demo" else COMMON_OPTIONS + COMMANDS[name].options
    for option in options:
        if option not in allowed:
            raise UsageError(f"{name} does not take {option}; see 'ledblctl {name} --help'")
    names = [value for option, value in given if option == "--backlight"]
    if names and "--all" in options:
        raise UsageError("give either --all or --backlight, not both")
    request = Request(
        name,
        bus=_bus(options.get("--bus", "system")),
        # Both spellings of a name are one object on the bus, and must not take two steps.
        backlights=tuple({each.replace("-", "_"): each for each in names}.values()),
        every="--all" in options,
        several="--all" in options or len(names) > 1,
        fade_ms=_milliseconds(options["--fade"]) if "--fade" in options else None,
        json="--json" in options,
        history="--history" in options,
        notify="--notify" in options,
        config=options.get("--config"),
    )
    if name == "hold" and operands:
        return request._replace(program=tuple(operands))
    return _with_operands(request, operands)


def _split(argv: Sequence[str]) -> tuple[list[str], list[tuple[str, str]]]:
    """Separate the words from the options, which may stand anywhere among them."""
    words: list[str] = []
    options: list[tuple[str, str]] = []
    rest = iter(argv)
    for argument in rest:
        option, equals, value = argument.partition("=")
        if argument == "--":
            words += rest
        elif argument[:1] != "-" or argument[1:2] in "0123456789.":
            words.append(argument)
            if words[0] == "hold" and len(words) > 1:
                words += rest  # the options from here on are the program's
        elif option in _WITH_VALUE:
            value = value if equals else next(rest, "")
            if not value:
                raise UsageError(f"{option} needs a value; see 'ledblctl --help'")
            options.append((option, value))
        elif argument in (*_SWITCHES, "--help", "-h", "--version"):
            options.append(("--help" if argument == "-h" else argument, ""))
        else:
            raise UsageError(f"unknown option '{argument}'; see 'ledblctl --help'")
    return words, options


def _with_operands(request: Request, operands: list[str]) -> Request:
    forms = COMMANDS[request.command].forms
    for form in map(str.split, forms):
        action = [word for word in form if word.islower()]
        if len(operands) == len(form) and operands[: len(action)] == action:
            break
    else:
        wanted = ", ".join(filter(None, forms)) or "no arguments"
        raise UsageError(
            f"{request.command} takes {wanted}; see 'ledblctl {request.command} --help'"
        )
    for kind, text in zip(form, operands, strict=True):
        if kind == "LEVEL":
            request = request._replace(percent=_level(text), relative=text[0] in "+-")
        elif kind == "PERCENT":
            request = request._replace(percent=_trim(text))
        elif kind == "N":
            request = request._replace(string=_string(text))
    return request._replace(action=" ".join(action))


def _level(text: str) -> float:
    if re.fullmatch(rf"[+-]?{_DECIMAL}%?", text) and abs(level := float(text.rstrip("%"))) <= 100:
        return level
    raise UsageError(f"'{text}' is not a level; give 0 to 100, or a change such as +10% or -10%")


def _trim(text: str) -> float:
    if (match := re.fullmatch(rf"{_DECIMAL}%?", text)) and 1 <= float(match[1]) <= 100:
        return float(match[1])
    raise UsageError(f"'{text}' is not a trim; give 1 to 100 percent")


def _string(text: str) -> int:
    if re.fullmatch("[0-9]{1,9}", text):
        return int(text)
    raise UsageError(f"'{text}' is not a string's number; they count from 0")


def _milliseconds(text: str) -> int:
    if text == "0":
        return 0
    match = re.fullmatch(rf"{_DECIMAL} ?(ms|s|min|h)", text.lower())
    if not match:
        raise UsageError(f"'{text}' is not a time; give it with a unit, as in 200ms, 2s or 10min")
    milliseconds = float(match[1]) * _MILLISECONDS[match[2]]
    if milliseconds > _LARGEST_UINT32:
        raise UsageError(f"a fade of {text} is too long; the limit is 49 days")
    return round(milliseconds)


def _bus(text: str) -> str:
    if is_bus(text):
        return text
    raise UsageError(
        f"'{text}' is not a bus; give system, session, or an address such as unix:path=/tmp/bus"
    )


def _suggest(word: str) -> str:
    from difflib import get_close_matches

    nearest = get_close_matches(word.lower(), COMMANDS, n=1)
    return f"did you mean '{nearest[0]}'?" if nearest else "see 'ledblctl --help'"
