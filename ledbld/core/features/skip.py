"""Remembers which run of a schedule's window a person has chosen to skip."""

from collections.abc import Sequence

from ledbld.core import timetable
from ledbld.core.timetable import Run
from ledbld.settings import Window

_START, _END = "schedule.skip_start", "schedule.skip_end"


class Skip:
    """Names the skipped run by its start and end, in the notes that outlast a restart."""

    def __init__(self, notes: dict[str, float]) -> None:
        self._notes = notes

    def covers(self, run: Run) -> bool:
        return (run.start, run.end) == (self._notes.get(_START), self._notes.get(_END))

    def choose(self, run: Run | None) -> None:
        if run:
            self._notes.update({_START: run.start, _END: run.end})
        else:
            self._notes.pop(_START, None)
            self._notes.pop(_END, None)

    def expire(self, now: float) -> None:
        if _END in self._notes and self._notes[_END] <= now:
            self.choose(None)

    def carry_over(self, windows: Sequence[Window], now: float) -> None:
        """Pass the skip to the run in force, if a new list of windows lacks the skipped one."""
        if _END in self._notes:
            start, end = self._notes[_START], self._notes[_END]
            if not any(map(self.covers, timetable.runs_at(windows, start))):
                self.choose(timetable.run_at(windows, now) if start <= now < end else None)
