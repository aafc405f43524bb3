"""One reason why a backlight needs attention."""

from typing import Literal, NamedTuple

Code = Literal[
    "unreachable",
    "over-current",
    "fail-pin",
    "open-string",
    "no-strings",
    "unstable",
    "hot",
    "sensor",
    "not-saved",
    "range",
    "self-test",
    "clock",
]


class Problem(NamedTuple):
    """A fixed word for programs, and a sentence for people that ends with what to try."""

    code: Code
    sentence: str
    is_failure: bool = False
    """Whether the panel is dark against the user's wish, or out of control."""
