"""All that is known of a backlight's faults: the present one, its pins, and the history."""

import logging
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ledbld.api import Pin
from ledbld.core.clock import Clock
from ledbld.core.log import BacklightLog
from ledbld.text import plain

HISTORY_LENGTH = 64
UNREACHABLE = "unreachable"
_MOST_REPEATS, _REPEAT_SPAN_S = 5, 600


class Fault(NamedTuple):
    kind: str
    detail: str
    start_us: int = 0
    end_us: int = 0


_NONE, _UNMONITORED = Fault("none", ""), Fault("unmonitored", "no FAIL pin")


class Faults:
    """A chip's fault stays until it is cleared. Being unreachable only hides it."""

    def __init__(
        self,
        history: Iterable[Fault],
        clock: Clock,
        log: BacklightLog,
        on_change: Callable[[Fault], None],
    ) -> None:
        self.chip: Fault | None = None
        self.link: Fault | None = None
        self.explained: frozenset[Pin] = frozenset()
        """FAIL pins that the chip's fault accounts for. Any other that is high is news."""
        self.expected = ""
        """The diagnosed kind of fault that a restart made the chip forget, and may show again."""
        self.knows_open_string = False
        """One was diagnosed, and no fault has been cleared since."""
        self.history: tuple[Fault, ...] = ()
        self._none = _NONE
        self._on_change = on_change
        self._clock = clock
        self._log = log
        self._logged: list[tuple[float, str]] = []
        self.recall(history)

    @property
    def current(self) -> Fault:
        return self.link or self.chip or self._none

    def recall(self, earlier: Iterable[Fault]) -> None:
        """What was active when the last daemon ended is over, unless it is found again."""
        known, now_us = {(f.kind, f.start_us) for f in self.history}, self._clock.epoch_us()
        others = (f for f in earlier if (f.kind, f.start_us) not in known)
        ended = (f if f.end_us else f._replace(end_us=now_us) for f in others)
        self.history = (*ended, *self.history)[-HISTORY_LENGTH:]

    def begin(self, *, monitored: bool) -> None:
        """Other hardware settings take over, so the faults of the last ones end."""
        before = self.current
        self._close(self.chip)
        self._close(self.link)
        self.chip = self.link = None
        self.knows_open_string = False
        self.note_restart()
        self._none = _NONE if monitored else _UNMONITORED
        self._announce(visible=self.current != before)

    def note_restart(self) -> None:
        self.explained = frozenset()
        self.expected = self.chip.kind if self.chip and self.chip.kind != "fail-pin" else ""

    def explain(self, pins: Iterable[Pin]) -> None:
        """FAIL has been judged: these pins stay high for a cause that is known."""
        self.explained, self.expected = frozenset(pins), ""

    def recur(self, pins: Iterable[Pin]) -> None:
        """The expected fault is back. Only one that darkens the panel is worth a line."""
        self.explain(pins)
        if self.chip and self.explained:
            kind, detail = self.chip[:2]
            self._write_log(logging.ERROR, f"{kind} again after a restart: {detail}", fault=kind)

    def raise_chip(self, kind: str, detail: str, pins: Iterable[Pin]) -> None:
        self.explain(pins)
        self.knows_open_string |= kind == "open-led"
        detail = plain(detail)
        if self.chip is None or self.chip[:2] != (kind, detail):
            self._close(self.chip)
            self.chip = self._open(kind, detail)
            self._announce(visible=self.link is None)

    def resume_chip(self, fault: Fault, pins: Iterable[Pin]) -> None:
        """The chip was adopted, and still has the fault that the last daemon knew."""
        self.explain(pins)
        self.knows_open_string = fault.kind == "open-led"
        others = tuple(entry for entry in self.history if entry[:3] != fault[:3])
        self.chip, self.history = fault, (*others, fault)[-HISTORY_LENGTH:]
        self._announce(visible=self.link is None)

    def clear_chip(self, cause: str = "") -> None:
        self.explain(())
        self.knows_open_string = False
        if self.chip:
            self._close(self.chip, f"; the cause was {cause}" if cause else "")
            self._write_log(logging.INFO, f"{self.chip.kind} fault cleared", fault="none")
            self.chip = None
            self._announce(visible=self.link is None)

    def raise_link(self, detail: str, error: BaseException | None = None) -> None:
        """Retries that fail alike stay out of the log, and all stay in one history entry."""
        detail = plain(detail)
        if self.link is None:
            self.link = self._open(UNREACHABLE, detail, error)
            self._announce(visible=True)
        elif detail != self.link.detail:
            self._write_log(logging.ERROR, f"{UNREACHABLE}: {detail}", fault=UNREACHABLE)
            changed = self.link._replace(detail=detail)
            self._replace(self.link, changed)
            self.link = changed

    def clear_link(self) -> None:
        if self.link:
            self._close(self.link)
            self.link = None
            self._write_log(logging.INFO, "reachable again", fault=self.current.kind)
            self._announce(visible=True)

    def _open(self, kind: str, detail: str, error: BaseException | None = None) -> Fault:
        fault = Fault(kind, detail, self._clock.epoch_us())
        self.history = (*self.history, fault)[-HISTORY_LENGTH:]
        self._write_log(logging.ERROR, f"{kind}: {detail}", fault=kind, error=error)
        return fault

    def _close(self, fault: Fault | None, afterword: str = "") -> None:
        if fault:
            end_us = max(self._clock.epoch_us(), fault.start_us, 1)  # the wall clock can jump
            self._replace(fault, fault._replace(detail=fault.detail + afterword, end_us=end_us))

    def _write_log(
        self, level: int, sentence: str, *, fault: str, error: BaseException | None = None
    ) -> None:
        """A chip that keeps overheating must not fill the journal. The history has every time."""
        now = self._clock.now()
        self._logged = [line for line in self._logged if line[0] > now - _REPEAT_SPAN_S]
        repeats = 1 + sum(earlier == sentence for _, earlier in self._logged)
        if repeats <= _MOST_REPEATS:
            self._logged.append((now, sentence))
            if repeats == _MOST_REPEATS:
                sentence += f" ({repeats} times in {_REPEAT_SPAN_S // 60} min; more go unlogged)"
            self._log.write(level, sentence, fault=fault, error=error)

    def _replace(self, old: Fault, new: Fault) -> None:
        self.history = tuple(new if entry is old else entry for entry in self.history)

    def _announce(self, *, visible: bool) -> None:
        if visible:
            self._on_change(self.current)
