"""Procedures that question a chip through FAIL. Each runs as a job in the driver's task."""

from collections.abc import Callable, Sequence

from ledbld.api import Pin, Strings
from ledbld.core.chip import Chip
from ledbld.core.errors import FaultPersists
from ledbld.core.fail_watch import describe

Target = Callable[[], int]

_SEARCH_LIGHT = 1 / 256
_CAUSES = {"open-led": "an open LED string", "over-current": "boost over-current"}


async def clear_fault(chip: Chip, target: Target) -> None:
    """Learn the cause, restart the chip, and see whether FAIL stays low at the user's level."""
    if not chip.plan.fail_pins:
        await _restart(chip)
        await chip.raise_to(target)
        return
    with chip.examining():
        # An open string shows only when lit, so a dark panel's fault is tested at the floor.
        least = 1 if chip.faults.chip else 0
        await chip.ramp_to(0)
        cause = ""
        if chip.faults.chip and not chip.plan.sleeps_when_dark and (high := await chip.fail.read()):
            cause = _CAUSES.get((await _diagnose(chip, high))[0], "")
        await _restart(chip)
        await chip.raise_to(lambda: max(least, target()))
        if sentence := await _judge(chip):
            raise FaultPersists(sentence)
        chip.faults.clear_chip(cause)


async def waive_again(chip: Chip) -> None:
    """Repeat the waiver of a known open string, or its FAIL would hide every further fault."""
    with chip.examining():
        kind, still_high = await _diagnose(chip, await chip.fail.read())
        chip.fail.reported = set(still_high)
        if kind != "open-led":
            await _judge(chip)


async def find_open_strings(chip: Chip, strings: Strings, target: Target) -> list[int]:
    """Light each string alone. FAIL rises for an open one, and waiving it lowers FAIL again.

    The restart comes first because a string that has failed is no longer driven.
    """
    setup = strings.setup
    found = []
    with chip.examining():
        await chip.ramp_to(0)
        with chip.borrowing_strings(strings):
            strings.setup = none = setup._replace(enabled=frozenset(), strobe=False)
            await _restart(chip)
            blocked = await chip.failing()
            for string in sorted(setup.trims):
                if blocked:
                    break
                await chip.set_strings(none._replace(enabled=frozenset([string])))
                await chip.ramp_to(chip.gate.ladder.nearest(_SEARCH_LIGHT))
                high = await chip.failing()
                await chip.ramp_to(0)
                if high:
                    blocked = (await _diagnose(chip, high))[1]
                    found.append(string)
        await _restart(chip)
        await chip.raise_to(target)
        in_use = [string for string in found if string in setup.enabled and not blocked]
        await _judge(chip, in_use)
    if blocked:
        raise FaultPersists(
            f"cannot tell which strings are open: FAIL stays high{describe(blocked)} after open "
            "strings are waived, which means over-current; remove its cause and clear it first"
        )
    return found


async def _restart(chip: Chip) -> None:
    await chip.ramp_to(0)
    await chip.stop()
    await chip.start()


async def _judge(chip: Chip, known_open: Sequence[int] = ()) -> str:
    """Record the fault that a freshly started chip shows, and return it as a sentence."""
    floats = chip.plan.sleeps_when_dark and not chip.gate.rung
    high = [] if floats else await chip.failing()
    if not high and not known_open:
        chip.fail.reported.clear()
        return ""
    kind, still_high = await _diagnose(chip, high) if high else ("open-led", [])
    chip.fail.reported = set(still_high)
    if kind == "open-led":
        named = ", ".join(f"string {string} is open" for string in known_open)
        sentence = named or f"an LED string is open{describe(high)}; the healthy strings still work"
    elif kind == "over-current":
        sentence = f"the boost converter is over its current limit{describe(still_high)}"
    else:
        sentence = f"FAIL is still high{describe(high)} after a restart"
    if still_high and chip.plan.clear_advice:
        sentence += f"; {chip.plan.clear_advice}"
    if kind != "fail-pin" or chip.faults.current.kind != kind:  # else nothing was learnt
        chip.faults.raise_chip(kind, sentence)
    return sentence


async def _diagnose(chip: Chip, high: Sequence[Pin]) -> tuple[str, list[Pin]]:
    """The kind of fault, and the pins that are high even with open strings waived."""
    for pin in high:
        if not await chip.waive(pin.device):
            return "fail-pin", list(high)
    still_high = await chip.failing()
    return ("over-current" if still_high else "open-led"), still_high
