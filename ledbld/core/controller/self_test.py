"""The factory's test of one unit: the chip answers, FAIL moves both ways, each string conducts."""

import asyncio

from ledbld.core.controller.causes import Cause
from ledbld.core.controller.fail_check import FailCheck
from ledbld.core.controller.loop import Controller
from ledbld.core.controller.procedures import Light, Steps
from ledbld.core.controller.strings import StringControl
from ledbld.core.errors import FaultPersists

Check = tuple[str, str, str]
"""A check's name; `pass`, `fail` or `skipped`; and a sentence."""

_TOO_DIM = "max_output, heat or ambient light allows too little light for a fault to show"
_UNPROVEN = "FAIL stayed low, but is not known to show an open string"


class SelfTest:
    """Runs the checks. One that the wiring cannot make is skipped, and never passed."""

    def __init__(self, controller: Controller, strings: StringControl | None) -> None:
        self._controller = controller
        self._chip = controller.chip
        self._recovery = controller.unasked.recovery
        self._strings = strings
        self._dim_readings = 0
        self._fail_is_proven = False

    @property
    def _was_too_dim(self) -> bool:
        """Whether a limit on the light has spoilt a reading since this test began."""
        return self._recovery.fail.dim_readings > self._dim_readings

    def run(self) -> asyncio.Future[list[Check]]:
        return self._controller.do(self._steps, self._without_the_chip)

    def _steps(self) -> Steps[list[Check]]:
        chip = self._chip
        self._dim_readings = self._recovery.fail.dim_readings
        fail = ("FAIL", *(yield from FailCheck(self._recovery, self._controller.diagnosis).run()))
        checks = [self._judge_chip(), fail]
        if not chip.plan.fail_pins or fail[1] == "fail":
            why = "FAIL does not work" if chip.plan.fail_pins else "there is no FAIL pin"
            return checks + self._skip_strings(why)
        self._fail_is_proven = fail[1] == "pass"
        if self._strings:
            return checks + (yield from self._check_each_string(self._strings))
        return [*checks, (yield from self._check_all_strings())]

    def _judge_chip(self) -> Check:
        if not self._chip.is_on_a_bus:
            return "chip", "skipped", "this wiring has no bus on which the chip could answer"
        sentence = "the chip acknowledged its whole start-up"
        if (seconds := self._chip.backend.answered_after_s) is not None:
            sentence += f", and answered within {seconds * 1e3:.0f} ms of being woken"
        return "chip", "pass", sentence

    def _check_each_string(self, strings: StringControl) -> Steps[list[Check]]:
        if unwatched := self._chip.unwatched_strings:  # if open, it would stop the search
            return self._skip_strings(f"no pins.fail watches string {unwatched[0]}")
        try:
            found, together = yield from self._recovery.search_and_look(
                strings.setup.trims, Light.TRIAL, Light.AT_LEAST_TRIAL
            )
        except FaultPersists as error:
            return [("strings", "fail", str(error))]
        self._fail_is_proven |= bool(found)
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
        if not self._fail_is_proven:
            return name, "skipped", _UNPROVEN
        if self._was_too_dim:
            return name, "skipped", f"cannot be checked, since {_TOO_DIM}"
        return name, "pass", f"{name} conducts"

    def _check_all_strings(self) -> Steps[Check]:
        finding = yield from self._recovery.restart_and_look(Light.AT_LEAST_TRIAL, None)
        if finding.cause is not Cause.NONE:
            self._controller.diagnosis.conclude(finding)
            cause = "a string is open or shorted, or the converter is overloaded"
            return "strings", "fail", f"FAIL rises when the panel is lit: {cause}"
        if not self._fail_is_proven:
            return "strings", "skipped", _UNPROVEN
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
