"""The procedures that question a chip through FAIL. `procedures.py` says how they are run."""

from collections.abc import Collection, Sequence

from ledbld.api import Pin, StringSetup
from ledbld.core.controller.causes import Cause, Finding
from ledbld.core.controller.chip import Chip
from ledbld.core.controller.diagnosis import SLOW_PULSE_S, Diagnosis
from ledbld.core.controller.fail_pins import describe
from ledbld.core.controller.fail_reader import FailReader
from ledbld.core.controller.procedures import Hold, Light, Read, Steps
from ledbld.core.errors import FaultPersists

LONG_OFF_S = 1.2
"""The time off after which any chip has shut down, even one that waits for its output to fall."""


class Recovery:
    """Examines a rise of FAIL, clears faults, and searches for open strings."""

    def __init__(self, chip: Chip, diagnosis: Diagnosis) -> None:
        self.chip = chip
        self.fail = FailReader(chip)
        self._diagnosis = diagnosis

    def examine(self) -> Steps[None]:
        """Find the cause of a rise of FAIL. Only a search for an open string restarts the chip."""
        diagnosis = self._diagnosis
        if chattering := (yield from self.fail.find_chatter()):
            diagnosis.suspect(chattering)
            diagnosis.explain(Finding(Cause.NOISE, chattering, chattering))
            return
        high = yield Read(0)
        if diagnosis.blames_reset() or diagnosis.explains(high):
            return
        known = diagnosis.cause if diagnosis.may_recur else None
        if not known:
            diagnosis.suspect(high)
        # A mask would take the end of a slow reset's pulse for its own doing.
        if self.chip.plan.resets_silently:
            yield Read(SLOW_PULSE_S)
            if diagnosis.cause is Cause.NONE:
                return
        finding = yield from self.fail.mask(high)
        if finding.cause is Cause.OVER_CURRENT and diagnosis.may_try_disabled:
            suspected = diagnosis.cause
            diagnosis.presume(finding)
            if (yield from self.fail.falls_once_disabled()):
                diagnosis.disprove(suspected)
                yield from self._find_what_no_mask_hides()
                return
        is_open = finding.cause is Cause.OPEN_STRING
        if finding.cause is known and (diagnosis.has_unnamed_open or not is_open):
            diagnosis.explain(finding, is_again=True)
            return
        if known:
            diagnosis.suspect(high)
        # On other boards the fault stays `fail-pin` until `ClearFault`, as callers expect.
        is_named_unasked = self.chip.backend.reset_looks_open
        if is_open and not (is_named_unasked and diagnosis.has_unnamed_open):
            diagnosis.note_masked()
        elif is_named_unasked:
            diagnosis.conclude(finding)
        else:
            diagnosis.explain(finding)

    def restart_unasked(self) -> Steps[None]:
        """Restart a lit chip that may have reset, and see whether FAIL then stays low."""
        diagnosis = self._diagnosis
        diagnosis.note_unasked_restart()
        is_undecided = diagnosis.cause is Cause.OPEN_OR_RESET
        finding = yield from self.restart_and_look(Light.AS_ASKED, diagnosis.usable_strings)
        if finding.cause is not Cause.NONE:
            diagnosis.conclude(finding)
        elif is_undecided and self.chip.limiter.rung:  # the dark would hide an open string
            diagnosis.confirm_reset()

    def clear_fault(self, *, searches_all: bool = False) -> Steps[None]:
        """Learn the cause, restart the chip, and see whether FAIL stays low on every string.

        If a string is open, those known to be open are searched, or with `searches_all` each.
        """
        chip, diagnosis = self.chip, self._diagnosis
        cause = diagnosis.cause
        if cause is not Cause.NONE and chip.is_running and not chip.plan.sleeps_when_dark:
            yield Hold(Light.DARK)
            if (yield from self.fail.find_cause(chip.plan.fail_pins)).cause is Cause.OVER_CURRENT:
                cause = Cause.OVER_CURRENT
        # An open string shows only while it is lit.
        light = Light.AS_ASKED if cause is Cause.NONE else Light.AT_LEAST_FLOOR
        finding = yield from self.restart_and_confirm(light, chip.chosen_strings)
        chosen = chip.chosen_strings
        suspects = chosen.enabled if chosen and searches_all else diagnosis.open_strings
        if finding.cause is Cause.OPEN_STRING and suspects:
            finding = yield from self._switch_off_open_strings(suspects, light)
        if finding.cause is not Cause.NONE:
            raise FaultPersists(diagnosis.conclude(finding))
        diagnosis.clear(cause)

    def find_open_strings(self, candidates: Collection[int]) -> Steps[list[int]]:
        """Return those of these strings that are open, and leave them powered off."""
        found, _ = yield from self.search_and_look(candidates, Light.DIM, Light.AS_ASKED)
        return found

    def search_and_look(
        self, candidates: Collection[int], alone: Light, together: Light
    ) -> Steps[tuple[list[int], Finding]]:
        """Return the open strings, and what FAIL then shows with the others lit together."""
        found, blocked = yield from self._search(candidates, alone)
        finding = yield from self.restart_and_confirm(together, self._diagnosis.usable_strings)
        if finding.cause is not Cause.NONE:
            self._diagnosis.conclude(finding)
        if blocked:
            raise FaultPersists(
                f"cannot tell which strings are open: FAIL stays high{describe(blocked)} when open "
                "strings are masked, which means over-current; remove its cause and clear it first"
            )
        return found, finding

    def _find_what_no_mask_hides(self) -> Steps[None]:
        """Name and switch off the open strings of a chip that masks only disabled ones."""
        diagnosis, chosen = self._diagnosis, self.chip.chosen_strings
        assert chosen
        if diagnosis.cause is Cause.OPEN_OR_RESET:
            yield from self.restart_unasked()
            if not diagnosis.has_unnamed_open:
                return
        _, blocked = yield from self._search(chosen.enabled, Light.DIM)
        yield Hold(Light.AS_ASKED)
        high = yield from self.fail.read_lit(Light.AS_ASKED, suspects_open=False)
        if high and not blocked:  # it opens only at full load, and must not be searched for ever
            diagnosis.conclude(Finding(Cause.OPEN_STRING, high, high))

    def _switch_off_open_strings(self, suspects: Collection[int], light: Light) -> Steps[Finding]:
        yield from self._search(suspects, Light.DIM)
        finding = yield from self.restart_and_confirm(light, self._diagnosis.usable_strings)
        is_all_named = finding.cause is Cause.NONE and self._diagnosis.open_strings
        return Finding(Cause.OPEN_STRING) if is_all_named else finding

    def _search(
        self, candidates: Collection[int], light: Light
    ) -> Steps[tuple[list[int], Sequence[Pin]]]:
        """Return the open strings, and the FAIL pins that cut the search short.

        A search that ran to its end also gives the strings to the diagnosis.
        """
        found, blocked = yield from self._light_each_alone(candidates, light)
        # A reset can pass for an open string, and a connector can close in mid-search.
        suspects = None
        while found and not blocked and found != suspects:
            suspects = found
            found, blocked = yield from self._light_each_alone(suspects, light)
        if not blocked:
            self._diagnosis.name_open_strings(found)
        return found, blocked

    def _light_each_alone(
        self, strings: Collection[int], light: Light
    ) -> Steps[tuple[list[int], Sequence[Pin]]]:
        assert self.chip.chosen_strings
        none = self.chip.chosen_strings._replace(enabled=frozenset(), strobe=False)
        yield Hold(Light.SHUT_DOWN)  # the chip does not drive a string that has failed since
        yield Hold(Light.DARK, none)
        found: list[int] = []
        for string in sorted(strings):
            alone = none._replace(enabled=frozenset([string]))
            yield Hold(light, alone)
            if high := (yield from self.fail.read_lit(light, suspects_open=True)):
                yield Hold(Light.DARK, none)
                if blocked := (yield from self.fail.mask(high)).still_high:
                    return found, blocked
                found.append(string)
        return found, ()

    def restart_and_confirm(self, light: Light, strings: StringSetup | None) -> Steps[Finding]:
        """Restart the chip and look at FAIL, and again where one restart proves too little."""
        finding = yield from self.restart_and_look(light, strings)
        is_latched = finding.cause in (Cause.OVER_CURRENT, Cause.UNKNOWN)
        if is_latched and not self.chip.plan.only_sleeps:
            yield Hold(Light.SHUT_DOWN)
            yield Read(LONG_OFF_S)
            finding = yield from self.restart_and_look(light, strings)
        if finding.cause is Cause.OPEN_STRING and self.chip.backend.reset_looks_open:
            finding = yield from self.restart_and_look(light, strings)
        return finding

    def restart_and_look(self, light: Light, strings: StringSetup | None) -> Steps[Finding]:
        yield Hold(Light.SHUT_DOWN)
        # The strobe lights one string, which would hide the others' faults.
        strings = strings and strings._replace(strobe=False)
        yield Hold(light, strings)
        if not self.chip.plan.fail_pins:
            return Finding(Cause.NONE)
        has_fault = self._diagnosis.cause is not Cause.NONE
        high = yield from self.fail.read_lit(light, suspects_open=has_fault)
        if not high:
            return Finding(Cause.NONE)
        # The mask needs no light of its own. An off must not end this after it has hidden a string.
        yield Hold(Light.AS_ASKED, strings)
        return (yield from self.fail.find_cause(high))
