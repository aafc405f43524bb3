"""The factory's test of one unit: the chip answers, FAIL moves both ways, each string conducts."""

import asyncio
from collections.abc import Sequence

from ledbld.api import Pin
from ledbld.core.controller.diagnosis import Cause
from ledbld.core.controller.fail_pins import describe
from ledbld.core.controller.loop import Controller
from ledbld.core.controller.procedures import Hold, Light, Steps
from ledbld.core.controller.strings import StringControl
from ledbld.core.errors import FaultPersists

Check = tuple[str, str, str]
"""A check's name; `pass`, `fail` or `skipped`; and a sentence."""

_TOO_DIM = "max_output, heat or ambient light allows too little light for a fault to show"


class SelfTest:
    """Runs the checks. One that the wiring cannot make is skipped, and never passed."""

    def __init__(self, controller: Controller, strings: StringControl | None) -> None:
        self._controller = controller
        self._chip = controller.chip
        self._recovery = controller.unasked.recovery
        self._strings = strings
        self._dim_readings = 0

    @property
    def _was_too_dim(self) -> bool:
        """Whether a limit on the light has spoilt a reading since this test began."""
        return self._recovery.fail.dim_readings > self._dim_readings

    def run(self) -> asyncio.Future[list[Check]]:
        return self._controller.do(self._steps, self._without_the_chip)

    def _steps(self) -> Steps[list[Check]]:
        chip = self._chip
        self._dim_readings = self._recovery.fail.dim_readings
        edges_before = dict(chip.fail.edges)
        yield Hold(Light.SHUT_DOWN)
        high_when_off = yield from self._recovery.fail.read_settled()
        # Some chips run only while they are lit.
        yield Hold(Light.AT_LEAST_FLOOR if chip.plan.sleeps_when_dark else Light.DARK)
        high_when_idle = yield from self._recovery.fail.read_settled()
        # With a switched supply the pull-up may be off too, so an edge on the way counts as well.
        never_high = [
            pin
            for pin, edges in edges_before.items()
            if pin not in high_when_off and chip.fail.edges[pin] == edges
        ]
        edges_when_idle = dict(chip.fail.edges)
        yield from self._recovery.fail.read_settled()
        moving = [pin for pin, edges in edges_when_idle.items() if chip.fail.edges[pin] != edges]
        fail = self._judge_fail(never_high, high_when_idle, moving)
        if chip.is_on_a_bus:
            answers = ("chip", "pass", "the chip acknowledged its whole start-up")
        else:
            answers = ("chip", "skipped", "this wiring has no bus on which the chip could answer")
        if not chip.plan.fail_pins or fail[1] == "fail":
            why = "FAIL does not work" if chip.plan.fail_pins else "there is no FAIL pin"
            return [answers, fail, *self._skip_strings(why)]
        if self._strings:
            return [answers, fail, *(yield from self._check_each_string(self._strings))]
        return [answers, fail, (yield from self._check_all_strings(can_pass=fail[1] == "pass"))]

    def _judge_fail(
        self, never_high: Sequence[Pin], high_when_idle: Sequence[Pin], moving: Sequence[Pin]
    ) -> Check:
        plan = self._chip.plan
        if not plan.fail_pins:
            return "FAIL", "skipped", "no pins.fail is configured"
        if self._chip.fail.error:
            return "FAIL", "fail", f"FAIL cannot be read: {self._chip.fail.error}"
        if moving:
            cause = "the line is loose or picks up noise, or the chip has a fault"
            return "FAIL", "fail", f"FAIL is unsteady{describe(moving)} after a restart: {cause}"
        if high_when_idle:
            where = describe(high_when_idle)
            cause = "the line is stuck or not connected, or the chip has a fault"
            return "FAIL", "fail", f"FAIL stays high{where} after a restart: {cause}"
        if not plan.fail_floats_when_off:
            return "FAIL", "skipped", "FAIL is low, but nothing is known to raise it on this chip"
        if never_high:
            where = describe(never_high)
            cause = "the line is shorted to ground, or has no pull-up"
            return "FAIL", "fail", f"FAIL stays low{where} while the chip is off: {cause}"
        return "FAIL", "pass", "FAIL is high while the chip is off, and low while it runs"

    def _check_each_string(self, strings: StringControl) -> Steps[list[Check]]:
        if unwatched := self._chip.unwatched_strings:  # if open, it would stop the search
            return self._skip_strings(f"no pins.fail watches string {unwatched[0]}")
        try:
            found, together = yield from self._recovery.search_and_look(
                strings.setup.trims, Light.TRIAL, Light.AT_LEAST_TRIAL
            )
        except FaultPersists as error:
            return [("strings", "fail", str(error))]
        checks = [self._judge_string(n, is_open=n in found) for n in sorted(strings.setup.trims)]
        if self._controller.diagnosis.is_tripped:  # it may take the full load to show
            checks.append(("strings", "fail", "the boost converter is over its current limit"))
        elif together.cause is not Cause.NONE:
            cause = "a string or the FAIL line is loose, or ovp is too low"
            checks.append(("strings", "fail", f"FAIL rises with the strings lit together: {cause}"))
        return checks

    def _judge_string(self, string: int, *, is_open: bool) -> Check:
        name = f"string {string}"
        if is_open:
            return name, "fail", f"{name} is open"
        if self._was_too_dim:
            return name, "skipped", f"cannot be checked, since {_TOO_DIM}"
        return name, "pass", f"{name} conducts"

    def _check_all_strings(self, *, can_pass: bool) -> Steps[Check]:
        finding = yield from self._recovery.restart_and_look(Light.AT_LEAST_TRIAL, None)
        if finding.cause is not Cause.NONE:
            self._controller.diagnosis.conclude(finding)
            cause = "a string is open or shorted, or the converter is overloaded"
            return "strings", "fail", f"FAIL rises when the panel is lit: {cause}"
        if not can_pass:
            return "strings", "skipped", "FAIL stayed low, but is not known to show an open string"
        if self._was_too_dim:
            return "strings", "skipped", f"cannot be checked, since {_TOO_DIM}"
        return "strings", "pass", "FAIL stays low while every string is lit"

    def _skip_strings(self, why: str) -> list[Check]:
        names = [f"string {n}" for n in sorted(self._strings.setup.trims)] if self._strings else []
        return [
            (name, "skipped", f"cannot be checked, since {why}") for name in names or ["strings"]
        ]

    def _without_the_chip(self, failure: str) -> list[Check]:
        why = "the chip is unreachable"
        fail = ("FAIL", "skipped", f"cannot be checked, since {why}")
        return [("chip", "fail", failure), fail, *self._skip_strings(why)]
