"""The self-test's check of FAIL: it must move both ways. The sentence says what was measured."""

from collections.abc import Sequence
from typing import NamedTuple

from ledbld.api import Pin
from ledbld.core.controller.diagnosis import Diagnosis
from ledbld.core.controller.fail_pins import describe
from ledbld.core.controller.procedures import Hold, Light, Read, Steps
from ledbld.core.controller.recovery import LONG_OFF_S, Recovery

_POLL_S = 0.05


class _Seen(NamedTuple):
    """What the pins did in one shutdown and one start."""

    low_when_off: Sequence[Pin]
    never_high: Sequence[Pin]
    never_low: Sequence[Pin]
    moving: Sequence[Pin]
    figures: str


class FailCheck:
    """Shuts the chip down and starts it, and judges what FAIL did."""

    def __init__(self, recovery: Recovery, diagnosis: Diagnosis) -> None:
        self._chip = recovery.chip
        self._recovery = recovery
        self._diagnosis = diagnosis

    def run(self) -> Steps[tuple[str, str]]:
        """Return `pass`, `fail` or `skipped`, and a sentence."""
        seen = yield from self._observe()
        if not self._chip.plan.fail_pins:
            return "skipped", "no pins.fail is configured"
        if self._chip.fail.error:
            return "fail", f"FAIL cannot be read: {self._chip.fail.error}"
        result, sentence = self._judge(seen)
        return result, f"{sentence}; {seen.figures}"

    def _observe(self) -> Steps[_Seen]:
        chip, fail, reader = self._chip, self._chip.fail, self._recovery.fail
        edges_before = dict(fail.edges)
        figures = yield from self._shut_down()
        low_when_off = [pin for pin in chip.plan.fail_pins if pin not in fail.high]
        # Some chips run only while they are lit.
        yield Hold(Light.AT_LEAST_FLOOR if chip.plan.sleeps_when_dark else Light.DARK)
        yield from reader.read_settled()
        if not chip.plan.sleeps_when_dark:
            figures += f", and was {'high' if fail.high else 'low'} before the first light"
        never_low: Sequence[Pin] = ()
        if fail.high:  # it may fall only once the converter has run, or after a longer time off
            strings = self._diagnosis.usable_strings
            finding = yield from self._recovery.restart_and_confirm(Light.AT_LEAST_FLOOR, strings)
            never_low = finding.still_high
        # A switched supply may take the pull-up with it, so a rise in the soft start counts too.
        never_high = [pin for pin in low_when_off if fail.edges[pin] == edges_before[pin]]
        edges_at_rest = dict(fail.edges)
        yield from reader.read_settled()
        moving = [pin for pin, edges in edges_at_rest.items() if fail.edges[pin] != edges]
        return _Seen(low_when_off, never_high, never_low, moving, figures)

    def _shut_down(self) -> Steps[str]:
        """Shut the chip down, wait for FAIL to rise, and return when it did, in words."""
        plan, fail = self._chip.plan, self._chip.fail
        was_high = fail.high.issuperset(plan.fail_pins)
        yield Hold(Light.SHUT_DOWN)
        stopped_at = self._chip.darkened_at
        may_rise_late = plan.fail_floats_when_off and not plan.only_sleeps
        polls = round(LONG_OFF_S / _POLL_S) if may_rise_late else 1
        for _ in range(polls):
            yield Read(_POLL_S)
            if was_high and fail.are_all_high:
                return "it was high even before the shutdown"
            if fail.are_all_high:
                return (
                    f"it rose {max(0, fail.moved_at - stopped_at) * 1e3:.0f} ms after the shutdown"
                )
        return f"it was still low {polls * _POLL_S * 1e3:.0f} ms after the shutdown"

    def _judge(self, seen: _Seen) -> tuple[str, str]:
        plan = self._chip.plan
        if seen.moving:
            cause = "the line is loose or picks up noise, or the chip has a fault"
            return "fail", f"FAIL is unsteady{describe(seen.moving)} after a restart: {cause}"
        if seen.never_low:
            cause = "the line is stuck or not connected, or the chip has a fault"
            return "fail", f"FAIL stays high{describe(seen.never_low)} after a restart: {cause}"
        if not plan.fail_floats_when_off:
            return "skipped", "FAIL is low, but nothing is known to raise it on this chip"
        where = describe(seen.never_high)
        if seen.never_high and plan.only_sleeps:
            cause = "with no EN pin the chip only sleeps, which need not raise it"
            return "skipped", f"FAIL stays low{where}, but {cause}"
        if seen.never_high:
            cause = "the line is shorted to ground, or has no pull-up"
            return "fail", f"FAIL stays low{where} while the chip is off: {cause}"
        when = "starts" if seen.low_when_off else "is off"
        return "pass", f"FAIL is high while the chip {when}, and low while it runs"
