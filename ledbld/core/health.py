"""Says whether a backlight needs attention, and why: the `Health` and `Problems` on the bus."""

import asyncio
import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from ledbld.core.clock import Clock
from ledbld.core.controller.auto_clear import MOST_TRIES
from ledbld.core.controller.causes import Cause
from ledbld.core.controller.faults import FAULTS_GO_UNSEEN
from ledbld.core.controller.intent import WITHHELD
from ledbld.core.controller.status import Status
from ledbld.core.history import Fault
from ledbld.core.problem import Problem

_TOO_MANY_FAILURES, _FAILURE_SPAN_S = 3, 600.0
_HEAT = "overheating, which shorted LEDs can cause"
_REPAIR = "repair the panel or its cable, and run ledblctl clear"


class Health(NamedTuple):
    """A status of `ok`, `degraded` or `failed`, and one sentence for each cause."""

    status: str
    problems: list[str]


class RecentFailures:
    """The chip's latest resets and outages. Many in a short time are a problem of their own."""

    def __init__(self, clock: Clock, on_calm: Callable[[], None]) -> None:
        self._clock = clock
        self._on_calm = on_calm
        self._latest = deque([(-math.inf, False)] * _TOO_MANY_FAILURES, maxlen=_TOO_MANY_FAILURES)
        self._calm_at = -math.inf
        self._timer: asyncio.TimerHandle | None = None

    def note(self, *, with_fail_high: bool) -> None:
        self._latest.append((self._clock.now(), with_fail_high))
        self._calm_at = self._latest[0][0] + _FAILURE_SPAN_S
        if self._timer:
            self._timer.cancel()
        if self._calm_at > self._clock.now():
            self._timer = self._clock.call_at(self._calm_at, self._end)

    def problems(self, status: Status) -> list[Problem]:
        is_calm = self._calm_at <= self._clock.now()
        return [] if is_calm else [Problem("unstable", self._describe(status))]

    def _describe(self, status: Status) -> str:
        often = f"{_TOO_MANY_FAILURES} times or more within {_FAILURE_SPAN_S / 60:.0f} minutes"
        if status.is_borrowed:
            return (
                f"the kernel's device has gone or refused a write {often}; unless its display "
                "was off each time, see the kernel log"
            )
        suspects = "its supply and its wiring"
        if any(with_fail_high for _, with_fail_high in self._latest):
            suspects = f"brown-outs of its supply, and {_HEAT}"
        return f"the chip has reset or stopped answering {often}; look for trouble with {suspects}"

    def _end(self) -> None:
        self._calm_at = -math.inf
        self._on_calm()


def assess(problems: Sequence[Problem]) -> Health:
    is_failed = any(problem.is_failure for problem in problems)
    status = "failed" if is_failed else "degraded" if problems else "ok"
    return Health(status, [problem.sentence for problem in problems])


def problems(status: Status, others: Sequence[Problem]) -> list[Problem]:
    """Return the hardware's problems and these others, with the failures first."""
    found = list(_failures(status))
    has_no_string = status.are_all_strings_open or status.may_lack_its_only_string
    if status.fault and not (status.is_latched or has_no_string):
        found.append(_describe_fault(status, status.fault))
    if status.cause is not Cause.OPEN_STRING and not status.are_all_strings_open:
        # A later fault has taken the place of the one that named these strings.
        strings = sorted(status.open_strings)
        found += [Problem("open-string", f"string {n} is open; {_REPAIR}") for n in strings]
    if status.fail_error:
        found.append(Problem("fail-pin", f"{FAULTS_GO_UNSEEN}: {status.fail_error}"))
    found += others
    if status.refusal and not status.refuses_all_light:
        sentence = f"{status.refusal}; narrow min_output and max_output to match"
        found.append(Problem("range", sentence))
    return found


def _failures(status: Status) -> Iterator[Problem]:
    """Yield each reason why the panel is dark against the user's wish, or out of control."""
    failure = partial(Problem, is_failure=True)
    if status.outage:
        yield failure("unreachable", _describe_outage(status, status.outage))
    cure = "run ledblctl clear"
    if status.has_given_up:
        cure += f", since auto_clear gave up after {MOST_TRIES} tries"
    if status.is_latched and status.cause is Cause.OVER_CURRENT:
        what = "part of the panel" if status.spares_a_device else "the panel"
        yield failure(
            "over-current",
            f"boost over-current has latched {what} dark; look for a short circuit or a low "
            f"supply, or if it is lit for a broken FAIL wire, and {cure}",
        )
    elif status.is_latched:
        yield failure(
            "fail-pin",
            "FAIL is high, and this chip cannot say why: an open or shorted LED string, "
            f"over-current or overheating, so the panel may be dark; look at it, and {cure}",
        )
    if status.are_all_strings_open:
        sentence = f"every LED string is open; check the panel's connector, and {cure}"
        yield failure("no-strings", sentence)
    elif status.may_lack_its_only_string:
        sentence = "FAIL shows the only LED string in use as open, so the panel may be dark"
        yield failure("no-strings", f"{sentence}; check the panel's connector, and {cure}")
    if status.refuses_all_light:
        yield failure("range", f"{status.refusal}; raise max_output")


def _describe_outage(status: Status, outage: Fault) -> str:
    if status.is_borrowed:
        return f"the kernel's device is unreachable: {outage.detail}"
    suspects = "check its supply and its wiring"
    if status.resets_silently:
        suspects = f"check its supply, its wiring, and for {_HEAT}"
    if status.withholds_start:
        suspects += f"; {WITHHELD}"
    return f"the chip is unreachable ({outage.detail}); {suspects}"


def _describe_fault(status: Status, fault: Fault) -> Problem:
    """Describe a fault that leaves the panel working."""
    match status.cause:
        case Cause.OPEN_STRING if status.open_strings:
            return Problem("open-string", f"{fault.detail}; {_REPAIR}")
        case Cause.OPEN_STRING if status.has_unnamed_open:
            return Problem("open-string", f"{fault.detail}; ledblctl strings find tells which")
        case Cause.OPEN_STRING:
            return Problem(
                "open-string",
                "an LED string was open, but none that is in use was found open since; "
                "run ledblctl clear",
            )
        case Cause.LIKELY_OPEN:
            sentence = "FAIL rose, most likely for an open LED string; ledblctl clear checks that"
            return Problem("open-string", sentence)
        case Cause.OPEN_OR_RESET:
            sentence = "FAIL rose for an open LED string or a reset; ledblctl clear tells which"
            return Problem("fail-pin", sentence)
        case Cause.NOISE:
            sentence = "FAIL chatters; check its pull-up and its wiring, and run ledblctl clear"
            return Problem("fail-pin", sentence)
    earlier = "earlier; look for the cause or a loose FAIL wire, and run ledblctl clear"
    if status.cause is Cause.OVER_CURRENT:
        return Problem("over-current", f"FAIL showed boost over-current {earlier}")
    return Problem("fail-pin", f"FAIL showed a fault {earlier}")
