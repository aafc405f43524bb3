"""The record that explains a returned unit: its events, and the result of its last self-test."""

from collections.abc import Callable, Iterable, Sequence

from ledbld.core.clock import Clock
from ledbld.core.events import HOT, LONGEST_SENTENCE, SELF_TEST, Event, Events
from ledbld.core.heat import HeatSpells
from ledbld.core.problem import Problem
from ledbld.text import plain


class Record:
    """Writes a backlight's events, and asks for them to be saved."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._events = Events()
        self._save: Callable[[str, bool], None] = lambda *_: None
        self._has_tested = False
        self.heat = HeatSpells(clock, self._events, lambda is_peak: self._save(HOT, is_peak))
        self.failed_test = ""
        """What the last self-test found wrong; empty if it passed, or none has run."""

    @property
    def events(self) -> tuple[Event, ...]:
        return self._events.records

    @property
    def events_to_save(self) -> tuple[Event, ...]:
        return self.heat.for_saving(self.events)

    def problems(self) -> list[Problem]:
        cure = "mend that, and run ledblctl selftest again"
        sentence = f"the last self-test failed: {self.failed_test}; {cure}"
        return [Problem("self-test", sentence)] if self.failed_test else []

    def save_with(self, save: Callable[[str, bool], None]) -> None:
        """Call `save` after each change, with the event's kind and whether the save is urgent."""
        self._save = save

    def recall(self, events: Iterable[Event], failed_test: str) -> None:
        """Take what was saved, in place of any recalled earlier. A self-test since outranks it."""
        self._events.recall(events)
        self.heat.join_saved()
        if not self._has_tested:
            self.failed_test = failed_test

    def note(self, kind: str, sentence: str) -> None:
        """Record an event that takes only a moment."""
        now_us = max(1, self._clock.epoch_us())
        self._events.add(Event(kind, plain(sentence, LONGEST_SENTENCE), now_us, now_us))
        self._save(kind, False)

    def note_self_test(self, checks: Sequence[tuple[str, str, str]]) -> None:
        """Record a self-test that ran to its end, given each check's name, result and sentence."""
        failures = [sentence for _, result, sentence in checks if result == "fail"]
        skipped = sum(result == "skipped" for _, result, _ in checks)
        self._has_tested, self.failed_test = True, plain(", ".join(failures), LONGEST_SENTENCE)
        verdict = f"failed: {self.failed_test}" if failures else "passed"
        if skipped and not failures:
            verdict += f", with {skipped} of its {len(checks)} checks skipped"
        self.note(SELF_TEST, f"the self-test {verdict}")
