"""The causes that a high FAIL can have, and the words for them."""

from collections.abc import Collection, Sequence
from enum import Enum, auto
from typing import NamedTuple

from ledbld.api import Pin
from ledbld.core.controller.fail_pins import describe


class Cause(Enum):
    """What is known of the cause of the chip's fault."""

    NONE = auto()
    LIKELY_OPEN = auto()
    """FAIL rose, and nothing speaks against an open string. Only a restart can confirm one."""
    OPEN_OR_RESET = auto()
    """FAIL rose on a board with unused strings, which a reset switches on and shows as open."""
    OPEN_STRING = auto()
    OVER_CURRENT = auto()
    NOISE = auto()
    """FAIL keeps changing, which no fault of the chip explains."""
    UNKNOWN = auto()
    """FAIL stays high on a chip that cannot be asked why."""


class Finding(NamedTuple):
    """The result of one look at FAIL."""

    cause: Cause
    high: Sequence[Pin] = ()
    still_high: Sequence[Pin] = ()
    """The pins that stayed high when open strings were masked."""


KINDS = {Cause.OPEN_STRING: "open-led", Cause.OVER_CURRENT: "over-current"}
IN_WORDS = {
    Cause.LIKELY_OPEN: "an open LED string",
    Cause.OPEN_OR_RESET: "a reset of the chip (heat or a brown-out), "
    "or a string that was open for a moment",
    Cause.OPEN_STRING: "an open LED string",
    Cause.OVER_CURRENT: "boost over-current",
}


def in_a_sentence(finding: Finding, open_strings: Collection[int], advice: str) -> str:
    """Describe a finding. `advice` says what else to try when a restart has not helped."""
    if finding.cause is Cause.OPEN_STRING:
        parts = [f"string {string} is open" for string in sorted(open_strings)]
        if finding.high:
            article = "another" if parts else "an"
            parts.append(f"{article} LED string is open{describe(finding.high)}, or several are")
        return ", ".join(parts)
    if finding.cause is Cause.OVER_CURRENT:
        sentence = f"the boost converter is over its current limit{describe(finding.still_high)}"
    else:
        sentence = f"FAIL is still high{describe(finding.high)} after a restart"
    return f"{sentence}; {advice}" if advice else sentence
