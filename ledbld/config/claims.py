"""Refuses two uses of one line, channel or address."""

from typing import NamedTuple

from ledbld.config.problems import Problems, clip


class Claim(NamedTuple):
    backlight: str
    key: str
    line: int
    resource: str
    """Such as `GPIO line BL_EN`."""
    place: str | None
    """The chip or bus that has it. None is any, and so collides with each of them."""


class Claims:
    def __init__(self, problems: Problems) -> None:
        self._problems = problems
        self._held: dict[str, dict[str | None, Claim]] = {}

    def add(self, claim: Claim) -> None:
        held = self._held.setdefault(claim.resource, {})
        if claim.place is None:
            first = next(iter(held.values()), None)
        else:
            first = held.get(claim.place) or held.get(None)
        if first is None:
            held[claim.place] = claim
        elif not _may_share(first, claim):
            place = f" of {clip(claim.place)}" if claim.place else ""
            advice = "give each its own"
            if first.key == claim.key == "pins.supply":
                advice = (
                    "either would switch the other off, so leave a shared supply on, "
                    "as with a gpio-hog"
                )
            self._problems.add(
                claim.line,
                f"{clip(claim.backlight)}: {claim.key} claims {claim.resource}{place}, which "
                f"{clip(first.backlight)}'s {first.key} already uses (line {first.line}); "
                + advice,
            )


def _may_share(first: Claim, second: Claim) -> bool:
    """A plugin may ask twice, and may select among its own devices at one address."""
    return first.backlight == second.backlight and (
        first.key == second.key or first.key.endswith("i2c")
    )
