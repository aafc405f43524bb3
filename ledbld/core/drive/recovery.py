"""Procedures that question a chip through FAIL. Each runs in the drive's task."""

from collections.abc import Callable, Sequence

from ledbld.api import Pin, Strings
from ledbld.core.drive.chip import Chip
from ledbld.core.drive.fail import describe
from ledbld.core.errors import FaultPersists

Target = Callable[[], int]

_SEARCH_LIGHT = 1 / 256
_CAUSES = {"open-led": "an open LED string", "over-current": "boost over-current"}
_RESET_OR_OPEN = "a reset of the chip (heat or a brown-out), or a string that was open for a moment"


async def judge_rise(chip: Chip) -> bool:
    """FAIL has outlasted its debounce. Returns whether only a restart can rule out a reset."""
    faults = chip.faults
    await chip.answer_edge()
    high = await chip.fail.read()
    if faults.explained.issuperset(high):
        return False
    kind, still_high = "", high
    if faults.expected:  # also waives a known open string again, or it would hide the next fault
        kind, still_high = await _diagnose(chip, high)
        if kind == faults.expected:
            faults.recur(still_high)
            return False
    pins = faults.explained.union(high)
    faults.raise_chip("fail-pin", f"FAIL is high{describe(pins)}", pins)
    if not kind and chip.backend.reset_looks_open:
        kind, still_high = await _diagnose(chip, high)
    elif not kind and faults.knows_open_string:  # a reset ends its waiver, and FAIL would be blind
        faults.explain((await _diagnose(chip, high))[1])
    if kind == "open-led" and chip.backend.reset_looks_open and not faults.knows_open_string:
        faults.explain(())
        return True
    if kind in _CAUSES:
        _record(chip, kind, high, still_high)
    return False


async def rule_out_reset(chip: Chip, target: Target) -> bool:
    """A reset switches unused strings on, and they trip FAIL as if they were open.

    Returns False if the panel went dark meanwhile, which hides an open string.
    """
    was_lit = chip.gate.rung > 0
    if not await _restart_and_judge(chip, target):
        if was_lit and not chip.gate.rung:
            return False
        chip.faults.clear_chip(_RESET_OR_OPEN)
    return True


async def clear_fault(chip: Chip, target: Target) -> None:
    """Learn the cause, restart the chip, and see whether FAIL stays low at the user's level."""
    if not chip.plan.fail_pins:
        await chip.restart()
        await chip.raise_to(target)
        return
    await chip.ramp_to(0)
    cause = ""
    if chip.faults.chip and not chip.plan.sleeps_when_dark and (high := await chip.fail.read()):
        cause = _CAUSES.get((await _diagnose(chip, high))[0], "")
    was_healthy = chip.faults.chip is None
    least = 0 if was_healthy else 1  # an open string shows only when lit
    sentence = await _restart_and_judge(chip, lambda: max(least, target()))
    if was_healthy and chip.faults.current.kind == "open-led" and chip.backend.reset_looks_open:
        sentence, cause = await _restart_and_judge(chip, target), _RESET_OR_OPEN
    if sentence:
        raise FaultPersists(sentence)
    chip.faults.clear_chip(cause)


async def find_open_strings(chip: Chip, strings: Strings, target: Target) -> list[int]:
    """Light each string alone. FAIL rises for an open one, and waiving it lowers FAIL again.

    The restart comes first because a string that has failed is no longer driven.
    """
    setup = strings.setup
    found = []
    await chip.ramp_to(0)
    none = setup._replace(enabled=frozenset(), strobe=False)
    with chip.borrowing(strings, none):
        await chip.restart()
        blocked = await chip.failing()
        for string in sorted(setup.trims):
            if blocked:
                break
            await chip.set_strings(none._replace(enabled=frozenset([string])))
            await chip.ramp_to(chip.gate.rungs.nearest(_SEARCH_LIGHT))
            high = await chip.failing()
            await chip.ramp_to(0)
            if high:
                blocked = (await _diagnose(chip, high))[1]
                found.append(string)
        await chip.stop()
    in_use = [string for string in found if string in setup.enabled and not blocked]
    await _start_and_judge(chip, target, in_use)
    if blocked:
        raise FaultPersists(
            f"cannot tell which strings are open: FAIL stays high{describe(blocked)} after open "
            "strings are waived, which means over-current; remove its cause and clear it first"
        )
    return found


async def _restart_and_judge(chip: Chip, target: Target) -> str:
    await chip.ramp_to(0)
    await chip.stop()
    return await _start_and_judge(chip, target)


async def _start_and_judge(chip: Chip, target: Target, known_open: Sequence[int] = ()) -> str:
    """Record the fault that a freshly started chip shows, and return it as a sentence."""
    strings = chip.strings
    if strings and (setup := strings.setup).strobe:  # it lights one string, and hides the others
        with chip.borrowing(strings, setup._replace(strobe=False)):
            sentence = await _start_and_judge(chip, target, known_open)
            await chip.set_strings(setup)
        await chip.raise_to(target)
        return sentence
    await chip.start()
    await chip.raise_to(target)
    floats = chip.plan.sleeps_when_dark and not chip.gate.rung
    high = [] if floats else await chip.failing()
    if not high and not known_open:
        return ""
    kind, still_high = await _diagnose(chip, high) if high else ("open-led", [])
    return _record(chip, kind, high, still_high, known_open)


def _record(
    chip: Chip,
    kind: str,
    high: Sequence[Pin],
    still_high: Sequence[Pin],
    known_open: Sequence[int] = (),
) -> str:
    if kind == "open-led":
        named = ", ".join(f"string {string} is open" for string in known_open)
        sentence = named or f"an LED string is open{describe(high)}; the healthy strings still work"
    elif kind == "over-current":
        sentence = f"the boost converter is over its current limit{describe(still_high)}"
    else:
        sentence = f"FAIL is still high{describe(high)} after a restart"
    if still_high and chip.plan.clear_advice:
        sentence += f"; {chip.plan.clear_advice}"
    if kind == "fail-pin" == chip.faults.current.kind:  # nothing was learnt
        chip.faults.explain(still_high)
    else:
        chip.faults.raise_chip(kind, sentence, still_high)
    return sentence


async def _diagnose(chip: Chip, high: Sequence[Pin]) -> tuple[str, list[Pin]]:
    """The kind of fault, and the pins that are high even with open strings waived."""
    edges_before = dict(chip.fail.edges)
    for pin in high:
        if not await chip.waive(pin.device):
            return "fail-pin", list(high)
    still_high = await chip.failing()
    if any(chip.fail.edges[pin] > edges_before[pin] + 2 for pin in high):  # chatter tells nothing
        return "fail-pin", list(high)
    return ("over-current" if still_high else "open-led"), still_high
