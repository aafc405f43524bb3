"""Owns all that FAIL means: which rises are news, what caused them, and how they are reported."""

import logging
import math
from collections.abc import Callable, Collection

from ledbld.api import Pin, StringSetup
from ledbld.core.clock import Clock
from ledbld.core.controller.causes import IN_WORDS, KINDS, Cause, Finding, in_a_sentence
from ledbld.core.controller.chip import Chip
from ledbld.core.controller.fail_pins import describe
from ledbld.core.controller.faults import Faults
from ledbld.core.controller.hardware import Diagnosed
from ledbld.core.controller.resets import CURE_SPAN_S, SHORTEST_RESET_S, ResetWatch
from ledbld.core.history import Fault
from ledbld.core.log import BacklightLog

_TRIES_APART_S = 600.0
"""How often a converter that was over its limit is tried again because FAIL fell by itself."""
_CALM_AFTER_S = 1.0
"""How long a FAIL that has chattered must stand still before it is believed again."""
SLOW_PULSE_S = 0.02
"""How long after `fail_debounce` a reset with a slow soft start may still end its pulse."""


class Diagnosis:
    """The state of one chip's fault. It touches no hardware: the procedures in `recovery` do."""

    def __init__(
        self,
        chip: Chip,
        faults: Faults,
        clock: Clock,
        log: BacklightLog,
        on_reset: Callable[[], None],
    ) -> None:
        self.cause = Cause.NONE
        self.open_strings: frozenset[int] = frozenset()
        """The strings that a search found open. They stay powered off until `ClearFault`."""
        self.has_unnamed_open = False
        """Whether a restart confirmed an open string whose number is not known."""
        self.keeps_dark = False
        """Whether the chip was restarted unasked during over-current, and so must not light."""
        self.overloaded_strings: frozenset[int] = frozenset()
        """The strings that stay off in place of `keeps_dark`, where another device is healthy."""
        self.may_recur = False
        """Whether a restart has made the chip forget the cause, so that a rise may be old news."""
        self.may_try_disabled = True
        """Whether the daemon may, unasked, dip the light to mask with the strings disabled."""
        self.resets = ResetWatch()
        self._report_reset = on_reset
        self._chip = chip
        self._faults = faults
        self._clock = clock
        self._log = log
        self._explained: frozenset[Pin] = frozenset()
        self._learnt_at = self._tried_at = self._decide_at = -math.inf
        self._is_counted = False
        """Whether the rise that may be a reset has already been reported as one."""
        self._rose_in_the_dark_at = math.inf
        self._may_be_pulse_until = -math.inf
        """The time until which a fall of FAIL shows that the fault just reported was a reset."""

    @property
    def usable_strings(self) -> StringSetup | None:
        """The string settings that the user chose, without the strings that must stay off."""
        chosen = self._chip.chosen_strings
        return chosen and self.without_faulty(chosen)

    @property
    def diagnosed(self) -> Diagnosed:
        return Diagnosed(
            self.cause.name,
            self.has_unnamed_open,
            self.keeps_dark,
            self.overloaded_strings,
            self.may_recur,
        )

    @property
    def is_sound(self) -> bool:
        """Whether there is neither a fault nor a reset that waits for its cure."""
        return self.cause is Cause.NONE and self.resets.cure_owed_at == math.inf

    @property
    def may_have_reset(self) -> bool:
        """Whether FAIL has shown a reset that no restart has cured, or may be showing one."""
        looks_like_one = bool(self._chip.fail.faulty) and self._chip.backend.reset_looks_open
        return looks_like_one or self.resets.cure_owed_at < math.inf

    @property
    def are_all_strings_open(self) -> bool:
        chosen = self._chip.chosen_strings
        return bool(self.open_strings and chosen and chosen.enabled <= self.open_strings)

    @property
    def may_be_all_open(self) -> bool:
        """Whether strings are masked whose number is not known. FAIL is the same for one or all."""
        return self.has_unnamed_open or self.cause in (Cause.LIKELY_OPEN, Cause.OPEN_OR_RESET)

    @property
    def is_latched(self) -> bool:
        """Whether the fault holds a converter off, or may do so."""
        if self.cause not in (Cause.OVER_CURRENT, Cause.UNKNOWN):
            return False
        return bool(self.keeps_dark or self.overloaded_strings or self._latched_pins)

    @property
    def is_tripped(self) -> bool:
        """Whether FAIL shows over-current, or the daemon holds a converter off for it."""
        return self.cause is Cause.OVER_CURRENT and self.is_latched

    @property
    def tripped_pins(self) -> list[Pin]:
        """The pins that show over-current."""
        pins = self._latched_pins if self.cause is Cause.OVER_CURRENT else ()
        return [pin for pin in self._chip.plan.fail_pins if pin in pins]

    @property
    def spares_a_device(self) -> bool:
        """Whether over-current leaves strings in use on a device whose own FAIL is low."""
        usable = self.usable_strings
        return bool(usable and usable.enabled - self._strings_behind(self._latched_pins))

    def without_faulty(self, setup: StringSetup) -> StringSetup:
        if self.open_strings or self.overloaded_strings:
            return setup._replace(
                enabled=setup.enabled - self.open_strings - self.overloaded_strings
            )
        return setup

    def examine_at(self) -> float:
        """Return when an unexplained rise of FAIL will have outlasted `fail_debounce`."""
        fail = self._chip.fail
        if self.cause is Cause.NOISE and self._explained:
            is_news = fail.faulty and fail.moved_at > self._learnt_at
            return fail.moved_at + _CALM_AFTER_S if is_news else math.inf
        since = min(fail.suspect_since(self._explained), self._rose_in_the_dark_at)
        return since + self._chip.behaviour.fail_debounce_s

    def restart_at(self) -> float:
        """Return when to restart the chip unasked, to rule out a reset or to finish curing one."""
        if self.cause is Cause.OPEN_OR_RESET:
            return self._decide_at
        return math.inf if self.is_latched else self.resets.cure_owed_at

    def explains(self, pins: Collection[Pin]) -> bool:
        return not pins or (self.cause is not Cause.NOISE and self._explained.issuperset(pins))

    def note_edge(self, high: bool, pulse_s: float | None) -> None:
        """Take an edge. FAIL rises whenever the chip is off, but falls only if it is alive."""
        if not self._chip.plan.resets_silently:
            return
        is_live = self._chip.fail.is_live
        if is_live or not high:
            self.resets.note_edge(self._clock.now(), is_rise=high)
        in_the_dark = is_live and high and not self._chip.written_rung
        self._rose_in_the_dark_at = self._clock.now() if in_the_dark else math.inf
        if pulse_s and pulse_s >= SHORTEST_RESET_S:
            self._note_reset()
        elif pulse_s and self.cause is Cause.NOISE:
            self.resets.note_chatter(self._clock.now())

    def rules_out_reset(self) -> bool:
        """Return whether FAIL would have shown a reset, and has not, so a write was just lost."""
        chip, fail = self._chip, self._chip.fail
        is_watched = not chip.unwatched_strings if chip.strings else fail.readable
        has_moved = self.resets.has_new_edge or not self._explained.issuperset(fail.high)
        return bool(chip.plan.resets_silently and is_watched and fail.is_live and not has_moved)

    def blames_reset(self) -> bool:
        """Return whether a lasting rise of FAIL is certainly a reset, which is then cured.

        No fault can arise in the dark. But a reset may light the unused strings, which show as
        open, or leave FAIL high until the converter runs.
        """
        rose_at, self._rose_in_the_dark_at = self._rose_in_the_dark_at, math.inf
        if rose_at < math.inf and not self._chip.written_rung:
            self._note_reset()
        return self.resets.saw_reset

    def note_doubt(self) -> None:
        """Note a failure. The restart that cures it must not drive an overloaded converter."""
        if not self.tripped_pins:
            return
        if self.spares_a_device:
            self.overloaded_strings |= self._strings_behind(self.tripped_pins)
        else:
            self.keeps_dark = True

    def note_restart(self) -> None:
        """Note that the chip is being stopped or started, which ends its latches and masks."""
        self._explained, self._rose_in_the_dark_at = frozenset(), math.inf
        self.may_recur = self.cause in KINDS

    def note_resume(self) -> None:
        """Note a resume, which may try an overloaded converter again, as a fresh boot would."""
        self.keeps_dark, self.overloaded_strings = False, frozenset()
        self.may_try_disabled = True

    def presume(self, finding: Finding) -> None:
        """Take over-current as the cause, unless a mask with the strings disabled disproves it.

        That try dips the light, so a loose FAIL wire earns only one until the fault is cleared.
        """
        self.learn(finding)
        self.may_try_disabled = False

    def disprove(self, suspected: Cause) -> None:
        """Return to the cause that was suspected before `presume`."""
        self.learn(Finding(suspected))
        self.may_try_disabled, self._is_counted = True, False

    def name_open_strings(self, found: Collection[int]) -> None:
        """Take the result of a search that ran to its end."""
        assert self._chip.chosen_strings
        self.open_strings = self._chip.chosen_strings.enabled.intersection(found)
        self.has_unnamed_open = False
        if self.open_strings:
            self.conclude(Finding(Cause.OPEN_STRING))

    def note_unasked_restart(self) -> None:
        now = self._clock.now()
        self._decide_at = now + CURE_SPAN_S  # in case this restart is cut short
        if self.cause is Cause.OVER_CURRENT:
            self._tried_at = now

    def note_masked(self) -> None:
        """Note that the mask has lowered FAIL. Only a restart can confirm an open string."""
        self.learn(Finding(self.cause))
        if self.cause is Cause.OPEN_OR_RESET:
            now = self._clock.now()
            # Past the bound, the last restarts all found a reset, so this rise counts as one too.
            self._is_counted = not self.resets.spend_restart(now)
            self._decide_at = now + CURE_SPAN_S if self._is_counted else now
            if self._is_counted:
                self._report_reset()

    def confirm_reset(self) -> None:
        """Note that FAIL stayed low after a restart, so its rise was no lasting open string."""
        if not self._is_counted:
            self._report_reset()
        if self.open_strings:
            self.conclude(Finding(Cause.OPEN_STRING))
        else:
            self.clear(Cause.OPEN_OR_RESET)

    def resume(self, fault: Fault, open_strings: frozenset[int], diagnosed: Diagnosed) -> None:
        """Go on with the last daemon's fault. FAIL is examined again, unless for over-current."""
        self.open_strings, self.keeps_dark = open_strings, diagnosed.keeps_dark
        self.overloaded_strings = diagnosed.overloaded_strings
        if diagnosed.cause in Cause.__members__:
            self.cause, self.has_unnamed_open = Cause[diagnosed.cause], diagnosed.has_unnamed_open
        else:
            by_kind = {kind: cause for cause, kind in KINDS.items()}
            self.cause = by_kind.get(fault.kind, Cause.LIKELY_OPEN)
            self.has_unnamed_open = self.cause is Cause.OPEN_STRING and not open_strings
        high = frozenset(self._chip.fail.high)
        # A known open string leaves FAIL low, so either its mask is gone or this is a new fault.
        self.may_recur = diagnosed.may_recur or (self.cause is Cause.OPEN_STRING and bool(high))
        if self.cause is Cause.OVER_CURRENT and not self.may_recur:  # else it may be a soft start
            self._explained = high
            self._chip.fail.blame_chip()
        self._faults.resume_chip(fault)

    def suspect(self, high: Collection[Pin]) -> None:
        """Report a rise of FAIL whose cause has yet to be found."""
        pins = self._explained.union(high)
        looks_open, is_first = self._chip.backend.reset_looks_open, self.cause is Cause.NONE
        self.learn(Finding(Cause.OPEN_OR_RESET if looks_open else Cause.LIKELY_OPEN, (), [*pins]))
        if is_first:
            self._may_be_pulse_until = self._clock.now() + SLOW_PULSE_S
        self._faults.raise_chip("fail-pin", f"FAIL is high{describe(pins)}")

    def learn(self, finding: Finding) -> None:
        """Take a finding, and leave the reported fault as it is."""
        self.cause, self._explained = finding.cause, frozenset(finding.still_high)
        self.may_recur = self.keeps_dark = False
        self._may_be_pulse_until = -math.inf
        self.overloaded_strings, self._learnt_at = frozenset(), self._clock.now()

    def explain(self, finding: Finding, *, is_again: bool = False) -> None:
        """Take the cause of the reported fault. Over-current darkens the panel, so it is logged."""
        self.learn(finding)
        if self.is_tripped:
            again = " again after a restart" if is_again else ""
            sentence = f"over-current{again}: {self._describe(finding)}"
            self._log.write_limited(logging.ERROR, sentence, fault="over-current")

    def conclude(self, finding: Finding) -> str:
        """Take a finding, report it as the fault, and return it as a sentence."""
        if finding.cause is not Cause.OVER_CURRENT:
            self.has_unnamed_open = finding.cause is Cause.OPEN_STRING and bool(finding.high)
        self.learn(finding)
        kind, sentence = KINDS.get(finding.cause, "fail-pin"), self._describe(finding)
        if kind != "fail-pin" or not self._faults.chip or self._faults.chip.kind != kind:
            self._faults.raise_chip(kind, sentence)
        return sentence

    def clear(self, cause: Cause) -> None:
        """End the fault. The history gains its `cause`, unless the fault's kind named that."""
        fault = self._faults.chip
        self.open_strings, self.has_unnamed_open, self.may_try_disabled = frozenset(), False, True
        self.learn(Finding(Cause.NONE))
        self._faults.clear_chip(
            IN_WORDS.get(cause, "") if fault and fault.kind == "fail-pin" else ""
        )

    @property
    def _latched_pins(self) -> frozenset[Pin]:
        """The pins that the fault raised, and that are not known to have fallen."""
        fail = self._chip.fail
        return self._explained.intersection([*fail.high, *fail.errors])

    def _strings_behind(self, pins: Collection[Pin]) -> frozenset[int]:
        chosen, strings = self._chip.chosen_strings, self._chip.strings
        assert chosen and strings
        devices = {pin.device for pin in pins}
        return frozenset(n for n in chosen.enabled if strings.device_of(n) in devices)

    def _note_reset(self) -> None:
        """Note a pulse. After over-current its cure tries the converter, which has a rate too.

        Past that rate the panel is still not darkened. A converter that is overloaded stops
        itself, and one that is not was only accused by a loose wire.
        """
        now = self._clock.now()
        if now <= self._may_be_pulse_until:
            self.clear(Cause.OPEN_OR_RESET)
        is_try = self.cause is Cause.OVER_CURRENT and bool(self._explained)
        if self.resets.note_pulse(now, self._tried_at + _TRIES_APART_S if is_try else now):
            self._report_reset()
        if is_try and self.resets.saw_reset:
            self._tried_at = now
            if self._chip.is_masking:  # it follows a refresh, which has ended the glare
                self.resets.cure_after_ramp(now)

    def _describe(self, finding: Finding) -> str:
        return in_a_sentence(finding, self.open_strings, self._chip.plan.clear_advice)
