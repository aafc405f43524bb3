"""Parses numbers with units as engineers type them, and refuses any that is ambiguous."""

import math
import re
from typing import NamedTuple

from ledbld.api import Unit

MAX_LENGTH = 40


class BadValue(ValueError):
    """A value is refused. The message completes a sentence that starts with the key and value."""


class Spelling(NamedTuple):
    """How the values of one unit may be written, and how messages describe them."""

    noun: str
    example: str
    suffixes: dict[str, int]
    """Each suffix with its power of ten. Case folding unites Unicode's two mus and two omegas."""
    shown: tuple[tuple[float, str], ...]
    """The sizes and symbols that messages use, largest first."""


def prefixed(symbols: str, prefixes: dict[str, int]) -> dict[str, int]:
    """Combine each prefix with each of the symbols, which are separated by "|"."""
    return {p + symbol: power for p, power in prefixes.items() for symbol in symbols.split("|")}


_LARGE = {"": 0, "k": 3, "kilo": 3, "m": 6, "mega": 6}
SMALL = {"": 0, "m": -3, "milli": -3, "u": -6, "\u03bc": -6, "micro": -6, "n": -9, "nano": -9}
_SECONDS_IN = prefixed("min|mins|minute|minutes", {"": 60}) | prefixed(
    "h|hr|hour|hours", {"": 3600}
)
_SPELLINGS = {
    Unit.HERTZ: Spelling(
        "a frequency",
        "600Hz or 25kHz",
        prefixed("|hz|hertz", _LARGE),
        ((1e6, "MHz"), (1e3, "kHz"), (1, "Hz")),
    ),
    Unit.VOLT: Spelling(
        "a voltage", "47V", {"": 0} | prefixed("v|volt|volts", SMALL), ((1, "V"), (1e-3, "mV"))
    ),
    Unit.AMPERE: Spelling(
        "a current",
        "60mA",
        prefixed("a|amp|amps", SMALL),
        ((1, "A"), (1e-3, "mA"), (1e-6, "uA")),
    ),
    Unit.OHM: Spelling(
        "a resistance",
        "3.48k or 5k1",
        prefixed("|r|ohm|ohms|\u03c9", _LARGE),
        ((1e6, "Mohm"), (1e3, "kohm"), (1, "ohm")),
    ),
    Unit.SECOND: Spelling(
        "a time",
        "200ms, 5s or 1min",
        prefixed("s|sec|secs|second|seconds", SMALL) | dict.fromkeys(_SECONDS_IN, 0),
        ((3600, "h"), (60, "min"), (1, "s"), (1e-3, "ms"), (1e-6, "us"), (1e-9, "ns")),
    ),
    Unit.CELSIUS: Spelling(
        "a temperature in Celsius",
        "70C",
        prefixed("|c|°|°c|\xbac|\u2103|degc|celsius", {"": 0}),
        ((1, "C"),),
    ),
    Unit.PERCENT: Spelling("a percentage", "4%", prefixed("|%|percent", {"": 0}), ((1, "%"),)),
    Unit.LUX: Spelling(
        "an illuminance", "300 lux", prefixed("|lx|lux", {"": 0, "k": 3}), ((1, "lux"),)
    ),
}
_NUMBER = re.compile(
    r"([-+]?)([0-9]{1,3}(?:[ _'][0-9]{3})+(?![0-9])|[0-9]*)(?:([.,])([0-9]*))?"
    r"(?:[eE]([-+]?[0-9]{1,2})(?![0-9]))? *(.*)",
    re.DOTALL,
)


def parse_quantity(text: str, unit: Unit | Spelling) -> float:
    """Return the value in `unit`, rounded only once, so that equal quantities are equal floats."""
    spelling = _spelling(unit)
    text = " ".join(text.replace("−", "-").split())
    match = _NUMBER.fullmatch(text) if len(text) <= MAX_LENGTH else None
    if not match or not (match[2] or match[4]):
        raise _not_a(spelling)
    sign, whole, point, fraction, exponent, suffix = match.groups("")
    suffix = suffix.replace(" ", "")
    if point == "," and len(fraction) == 3 and 0 < len(whole) <= 3 and int(whole):
        raise BadValue(
            "is ambiguous, since the comma may mark thousands or decimals; "
            f"write {whole}{fraction}{suffix} or {whole}.{fraction}{suffix}"
        )
    if not point and not exponent:
        fraction, suffix = _split_letter_code(suffix)
    digits = int(sign + "".join(filter(str.isdigit, whole)) + fraction)
    folded = suffix.casefold()
    if folded not in spelling.suffixes:
        if suffix:
            raise _not_a(spelling)
        if digits or unit is not Unit.SECOND:
            raise BadValue(f"needs its unit, as in {spelling.example}")
        return 0.0
    power = spelling.suffixes[folded]
    _check_case(suffix, power)
    if unit is Unit.SECOND:
        digits *= _SECONDS_IN.get(folded, 1)
    return float(f"{digits}e{power + int(exponent or 0) - len(fraction)}")


def parse_integer(text: str) -> int:
    """Parse a whole number: decimal even with a leading zero, or hexadecimal after 0x."""
    if len(text) <= MAX_LENGTH:
        whole = text.removesuffix(".0")
        if is_digits(whole[1:] if whole.startswith(("+", "-")) else whole):
            return int(whole)
        if re.fullmatch("0[xX][0-9a-fA-F]+", text):
            return int(text, 16)
    raise BadValue("is not a whole number")


def parse_number(text: str) -> float:
    """Parse a number that has no unit or sign: decimal, or hexadecimal after 0x."""
    if len(text) <= MAX_LENGTH and is_digits(text.replace(".", "", 1)):
        return float(text)
    if len(text) <= MAX_LENGTH and re.fullmatch("0[xX][0-9a-fA-F]+", text):
        return float(int(text, 16))
    advice = "; put commas between the entries" if " " in text else ""
    raise BadValue(f"is not a number of 0 or more{advice}")


def is_digits(text: str) -> bool:
    return text.isascii() and text.isdigit()


def show(value: float, unit: Unit | Spelling, figures: int = 6) -> str:
    """Format a quantity for a message, in a form that `parse_quantity` reads."""
    scales = _spelling(unit).shown
    fitting = (scale for scale in scales if (abs(value) or 1) >= scale[0])
    size, symbol = next(fitting, scales[-1])
    return f"{value / size:.{figures}g}{'' if unit is Unit.PERCENT else ' '}{symbol}"


def within(value: float, unit: Unit | Spelling, low: float, high: float, owner: str = "") -> float:
    """Return the value if it is in range, or raise a BadValue whose message starts with it."""
    limit = min(max(value, low), high)
    if math.isclose(value, limit, rel_tol=1e-12):  # a computed limit carries rounding error
        return float(limit)
    figures = 6 if show(value, unit) != show(limit, unit) else 13
    side = "below" if value < low else "above"
    if owner:
        owner = owner.removeprefix("the ").removesuffix("'s")
        cause = f"is {side} the {owner}'s {show(limit, unit, figures)}"
    else:
        cause = f"is {side} the range of {show(low, unit, figures)} to {show(high, unit, figures)}"
    slip = 1e-3 if unit is Unit.AMPERE else 1e3 if unit is Unit.OHM else None
    if slip and low <= value * slip <= high:
        cause += f"; did you mean {show(value * slip, unit)}?"
    raise BadValue(f"{show(value, unit, figures)} {cause}")


def _spelling(unit: Unit | Spelling) -> Spelling:
    """Return a unit's spelling. For a unit that `Unit` lacks, the caller passes the spelling."""
    return unit if isinstance(unit, Spelling) else _SPELLINGS[unit]


def _not_a(spelling: Spelling) -> BadValue:
    return BadValue(f"is not {spelling.noun}, such as {spelling.example}")


def _split_letter_code(suffix: str) -> tuple[str, str]:
    """Return the decimals and suffix of `5k1`, `4R7` or `3V3`, where a letter is the point."""
    if suffix[1:2].isdigit() and (match := re.fullmatch("([kKMrRvV])([0-9]+)([^0-9]*)", suffix)):
        return match[2], match[1] + match[3]
    return "", suffix


def _check_case(suffix: str, power: int) -> None:
    """Refuse `m` for mega and `M` for milli. The case of every other letter is ignored."""
    if suffix.casefold().startswith(("milli", "mega")):
        return
    if power == -3 and suffix.startswith("M"):
        raise BadValue(f"is ambiguous, since M means mega; for milli, write m{suffix[1:]}")
    if power == 6 and suffix.startswith("m"):
        raise BadValue(f"is ambiguous, since m means milli; for mega, write M{suffix[1:]}")
