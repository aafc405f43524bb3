"""Numbers with units, as engineers type them. What could mean two things is refused."""

import math
import re
from typing import NamedTuple

from ledbld.api import Unit

MAX_LENGTH = 40


class BadValue(ValueError):
    """The message completes a sentence that starts with the key and its value."""


class _Spelling(NamedTuple):
    noun: str
    example: str
    suffixes: dict[str, int]
    """Case-folded, each with its power of ten. Folding unites both mus, and both omegas."""
    shown: tuple[tuple[float, str], ...]


def _prefixed(symbols: str, prefixes: dict[str, int]) -> dict[str, int]:
    return {p + symbol: power for p, power in prefixes.items() for symbol in symbols.split("|")}


_LARGE = {"": 0, "k": 3, "kilo": 3, "m": 6, "mega": 6}
_SMALL = {"": 0, "m": -3, "milli": -3, "u": -6, "\u03bc": -6, "micro": -6, "n": -9, "nano": -9}
_SECONDS_IN = _prefixed("min|mins|minute|minutes", {"": 60}) | _prefixed(
    "h|hr|hour|hours", {"": 3600}
)
_SPELLINGS = {
    Unit.HERTZ: _Spelling(
        "a frequency",
        "600Hz or 25kHz",
        _prefixed("|hz|hertz", _LARGE),
        ((1e6, "MHz"), (1e3, "kHz"), (1, "Hz")),
    ),
    Unit.VOLT: _Spelling(
        "a voltage", "47V", {"": 0} | _prefixed("v|volt|volts", _SMALL), ((1, "V"), (1e-3, "mV"))
    ),
    Unit.AMPERE: _Spelling(
        "a current",
        "60mA",
        _prefixed("a|amp|amps", _SMALL),
        ((1, "A"), (1e-3, "mA"), (1e-6, "uA")),
    ),
    Unit.OHM: _Spelling(
        "a resistance",
        "3.48k or 5k1",
        _prefixed("|r|ohm|ohms|\u03c9", _LARGE),
        ((1e6, "Mohm"), (1e3, "kohm"), (1, "ohm")),
    ),
    Unit.SECOND: _Spelling(
        "a time",
        "200ms, 5s or 1min",
        _prefixed("s|sec|secs|second|seconds", _SMALL) | dict.fromkeys(_SECONDS_IN, 0),
        ((3600, "h"), (60, "min"), (1, "s"), (1e-3, "ms"), (1e-6, "us"), (1e-9, "ns")),
    ),
    Unit.CELSIUS: _Spelling(
        "a temperature in Celsius",
        "70C",
        _prefixed("|c|°|°c|\xbac|\u2103|degc|celsius", {"": 0}),
        ((1, "C"),),
    ),
    Unit.PERCENT: _Spelling("a percentage", "4%", _prefixed("|%|percent", {"": 0}), ((1, "%"),)),
    Unit.LUX: _Spelling(
        "an illuminance", "300 lux", _prefixed("|lx|lux", {"": 0, "k": 3}), ((1, "lux"),)
    ),
}
_NUMBER = re.compile(
    r"([-+]?)([0-9]{1,3}(?:[ _'][0-9]{3})+(?![0-9])|[0-9]*)(?:([.,])([0-9]*))?"
    r"(?:[eE]([-+]?[0-9]{1,2})(?![0-9]))? *(.*)",
    re.DOTALL,
)


def parse_quantity(text: str, unit: Unit) -> float:
    """The value in `unit`, rounded once, so that equal quantities are equal floats."""
    spelling = _SPELLINGS[unit]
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
    digits *= _SECONDS_IN.get(folded, 1)
    return float(f"{digits}e{power + int(exponent or 0) - len(fraction)}")


def parse_integer(text: str) -> int:
    """Decimal even with a leading zero, or hexadecimal after 0x."""
    if len(text) <= MAX_LENGTH:
        whole = text.removesuffix(".0")
        if is_digits(whole[1:] if whole.startswith(("+", "-")) else whole):
            return int(whole)
        if re.fullmatch("0[xX][0-9a-fA-F]+", text):
            return int(text, 16)
    raise BadValue("is not a whole number")


def parse_number(text: str) -> float:
    """With no unit or sign: decimal, or hexadecimal after 0x."""
    if len(text) <= MAX_LENGTH and is_digits(text.replace(".", "", 1)):
        return float(text)
    if len(text) <= MAX_LENGTH and re.fullmatch("0[xX][0-9a-fA-F]+", text):
        return float(int(text, 16))
    advice = "; put commas between the entries" if " " in text else ""
    raise BadValue(f"is not a number of 0 or more{advice}")


def is_digits(text: str) -> bool:
    return text.isascii() and text.isdigit()


def show(value: float, unit: Unit, figures: int = 6) -> str:
    """The quantity for a message, in a form that `parse_quantity` reads."""
    scales = _SPELLINGS[unit].shown
    fitting = (scale for scale in scales if (abs(value) or 1) >= scale[0])
    size, symbol = next(fitting, scales[-1])
    return f"{value / size:.{figures}g}{'' if unit is Unit.PERCENT else ' '}{symbol}"


def within(value: float, unit: Unit, low: float, high: float, owner: str = "") -> float:
    """The value if it is legal. Here BadValue's message starts with the value itself."""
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
    slip = {Unit.AMPERE: 1e-3, Unit.OHM: 1e3}.get(unit)
    if slip and low <= value * slip <= high:
        cause += f"; did you mean {show(value * slip, unit)}?"
    raise BadValue(f"{show(value, unit, figures)} {cause}")


def _not_a(spelling: _Spelling) -> BadValue:
    return BadValue(f"is not {spelling.noun}, such as {spelling.example}")


def _split_letter_code(suffix: str) -> tuple[str, str]:
    """In `5k1`, `4R7` and `3V3` the letter stands where the decimal point would."""
    if suffix[1:2].isdigit() and (match := re.fullmatch("([kKMrRvV])([0-9]+)([^0-9]*)", suffix)):
        return match[2], match[1] + match[3]
    return "", suffix


def _check_case(suffix: str, power: int) -> None:
    """Case is free, but for the one letter on which it makes a factor of a billion."""
    if suffix.casefold().startswith(("milli", "mega")):
        return
    if power == -3 and suffix.startswith("M"):
        raise BadValue(f"is ambiguous, since M means mega; for milli, write m{suffix[1:]}")
    if power == 6 and suffix.startswith("m"):
        raise BadValue(f"is ambiguous, since m means milli; for mega, write M{suffix[1:]}")
