"""Refuses two uses of one line, channel or address."""

from typing import NamedTuple

from ledbld.config.problems import Line, Problems, clip


class Claim(NamedTuple):
    """A key's use of a GPIO line, a PWM or DAC channel, or an I2C address."""

    backlight: str
    key: str
    line: Line
    resource: str
    """The name of what is used, such as `GPIO line BL_EN`."""
    place: str | None
    """The chip or bus that has the resource. None means any, and so collides with each of them."""
    selected: bool = False
    """Whether a select pin tells this user of an I2C address from the others."""


class Claims:
    """All the claims of one file. `add` reports a claim that collides with an earlier one."""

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
            elif first.selected or claim.selected:
                advice = "to share the bus, give each backlight its own select pin (pins.sen)"
            self._problems.add(
                claim.line,
                f"{clip(claim.backlight)}: {claim.key} claims {claim.resource}{place}, which "
                f"{clip(first.backlight)}'s {first.key} already uses (line {first.line}); "
                + advice,
            )


def _may_share(first: Claim, second: Claim) -> bool:
    """Return whether two claims on one resource are compatible.

    A plugin may ask twice, chips at one address may be told apart by select pins, and one presence
    sensor may serve several panels.
    """
    if (first.selected and second.selected) or first.key == second.key == "idle.presence":
        return True
    return first.backlight == second.backlight and (
        first.key == second.key or first.key.endswith("i2c")
    )
