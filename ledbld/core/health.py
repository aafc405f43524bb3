"""Says whether a backlight needs attention, and why: the `Health` and `Problems` on the bus."""

import asyncio
import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ledbld.core.clock import Clock
from ledbld.core.controller.auto_clear import MOST_TRIES
from ledbld.core.controller.diagnosis import Cause
from ledbld.core.controller.loop import Controller
from ledbld.core.history import Fault

_TOO_MANY_UPSETS, _UPSET_SPAN_S = 3, 600.0
_HEAT = "overheating, which shorted LEDs can cause"
_REPAIR = "repair the panel or its cable, and run ledblctl clear"


class Health(NamedTuple):
    """A status of `ok`, `degraded` or `failed`, and one sentence for each cause."""

    status: str
    problems: list[str]


class Upsets:
    """The chip's latest resets and outages. Many in a short time are a problem of their own."""

    def __init__(self, clock: Clock, on_calm: Callable[[], None]) -> None:
        self._clock = clock
        self._on_calm = on_calm
        self._latest = deque([(-math.inf, False)] * _TOO_MANY_UPSETS, maxlen=_TOO_MANY_UPSETS)
        self._calm_at = -math.inf
        self._timer: asyncio.TimerHandle | None = None

    def note(self, *, with_fail_high: bool) -> None:
        self._latest.append((self._clock.now(), with_fail_high))
        self._calm_at = self._latest[0][0] + _UPSET_SPAN_S
        if self._timer:
            self._timer.cancel()
        if self._calm_at > self._clock.now():
            self._timer = self._clock.call_at(self._calm_at, self._end)

    def problems(self, *, is_borrowed: bool) -> list[str]:
        if self._calm_at <= self._clock.now():
            return []
        often = f"{_TOO_MANY_UPSETS} times or more within {_UPSET_SPAN_S / 60:.0f} minutes"
        if is_borrowed:
            return [
                f"the kernel's device has gone or refused a write {often}; unless its display "
                "was off each time, see the kernel log"
            ]
        suspects = "its supply and its wiring"
        if any(with_fail_high for _, with_fail_high in self._latest):
            suspects = f"brown-outs of its supply, and {_HEAT}"
        return [
            f"the chip has reset or stopped answering {often}; look for trouble with {suspects}"
        ]

    def _end(self) -> None:
        self._calm_at = -math.inf
        self._on_calm()


def assess(
    controller: Controller, outage: Fault | None, fault: Fault | None, lesser: Sequence[str]
) -> Health:
    """Judge a backlight. `lesser` holds the problems that leave the panel working."""
    failures = list(_failures(controller, outage))
    diagnosis = controller.diagnosis
    if diagnosis.cause is not Cause.OPEN_STRING and not diagnosis.are_all_strings_open:
        # A later fault has taken the place of the one that named these strings.
        lesser = [
            *(f"string {n} is open; {_REPAIR}" for n in sorted(diagnosis.open_strings)),
            *lesser,
        ]
    if fault and not (diagnosis.may_be_dark or diagnosis.are_all_strings_open):
        lesser = [_describe_fault(controller, fault), *lesser]
    if controller.refusal and not controller.refuses_all_light:
        lesser = [*lesser, f"{controller.refusal}; narrow min_output and max_output to match"]
    status = "failed" if failures else "degraded" if lesser else "ok"
    return Health(status, [*failures, *lesser])


def _failures(controller: Controller, outage: Fault | None) -> Iterator[str]:
    """Yield each reason why the panel is dark against the user's wish, or out of control."""
    diagnosis = controller.diagnosis
    if outage and controller.chip.ports.borrows:
        yield f"the kernel's device is unreachable: {outage.detail}"
    elif outage:
        suspects = "check its supply and its wiring"
        if controller.chip.plan.resets_silently:
            suspects = f"check its supply, its wiring, and for {_HEAT}"
        yield f"the chip is unreachable ({outage.detail}); {suspects}"
    cure = "run ledblctl clear"
    if controller.unasked.auto_clear.has_given_up:
        cure += f", since auto_clear gave up after {MOST_TRIES} tries"
    if diagnosis.is_tripped:
        yield (
            "boost over-current has latched the panel dark; look for a short circuit or a low "
            f"supply, and {cure}"
        )
    elif diagnosis.may_be_dark:
        yield (
            "FAIL is high, and this chip cannot say why: an open or shorted LED string, "
            f"over-current or overheating, so the panel may be dark; look at it, and {cure}"
        )
    if diagnosis.are_all_strings_open:
        yield f"every LED string is open; check the panel's connector, and {cure}"
    if controller.refuses_all_light:
        yield f"{controller.refusal}; raise max_output"


def _describe_fault(controller: Controller, fault: Fault) -> str:
    """Describe a fault that leaves the panel working."""
    diagnosis = controller.diagnosis
    match diagnosis.cause:
        case Cause.OPEN_STRING if diagnosis.open_strings:
            return f"{fault.detail}; {_REPAIR}"
        case Cause.OPEN_STRING if diagnosis.has_unnamed_open:
            return f"{fault.detail}; ledblctl strings find tells which"
        case Cause.OPEN_STRING:
            return (
                "an LED string was open, but none that is in use was found open since; "
                "run ledblctl clear"
            )
        case Cause.LIKELY_OPEN:
            return "FAIL rose, most likely for an open LED string; ledblctl clear checks that"
        case Cause.OPEN_OR_RESET:
            return "FAIL rose for an open LED string or a reset; ledblctl clear tells which"
        case Cause.NOISE:
            return "FAIL chatters; check its pull-up and its wiring, and run ledblctl clear"
    earlier = "boost over-current" if diagnosis.cause is Cause.OVER_CURRENT else "a fault"
    return f"FAIL showed {earlier} before the chip's last restart; run ledblctl clear"
