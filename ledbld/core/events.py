"""The list of what has happened to a backlight, other than its faults."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

MOST_EVENTS = 128
LONGEST_SENTENCE = 300
KINDS = RESET, HOT, AUTO_CLEAR, SELF_TEST = "reset", "hot", "auto-clear", "self-test"
_KEPT_OF_EACH_KIND = 16


class Event(NamedTuple):
    """A recorded event. Times are microseconds since the epoch; `end_us` is 0 while it lasts."""

    kind: str
    sentence: str
    start_us: int
    end_us: int
    celsius: int | None = None
    """The highest temperature of a `hot` event, from which the next daemon goes on."""

    @property
    def identity(self) -> tuple[str, int]:
        """What stays the same while the event goes on, and when it comes back from the disk."""
        return self.kind, self.start_us


def latest(events: Iterable[Event]) -> tuple[Event, ...]:
    """Drop the oldest events beyond `MOST_EVENTS`, but never the latest few of any kind.

    Otherwise a flood of resets would push out the heat or the self-test that explains it.
    """
    events = tuple(events)
    left, surplus = Counter(event.kind for event in events), len(events) - MOST_EVENTS
    kept = []
    for event in events:
        if surplus > 0 and (event.kind not in KINDS or left[event.kind] > _KEPT_OF_EACH_KIND):
            left[event.kind] -= 1
            surplus -= 1
        else:
            kept.append(event)
    return tuple(kept)


class Events:
    """The latest events, oldest first: the saved ones, and then this daemon's own.

    Like faults, they are never sorted by their times, because the wall clock can be wrong.
    """

    def __init__(self) -> None:
        self.records: tuple[Event, ...] = ()
        self._saved: tuple[Event, ...] = ()
        self._own: tuple[Event, ...] = ()

    def recall(self, saved: Iterable[Event]) -> None:
        """Put these saved events before this daemon's own, in place of any recalled earlier."""
        self._saved = tuple(
            each._replace(end_us=each.end_us or each.start_us or 1) for each in saved
        )
        self._merge()

    def last_saved(self, kind: str) -> Event | None:
        """Return the latest event of this kind that is an earlier daemon's alone."""
        own = {event.identity for event in self._own}
        earlier = (each for each in reversed(self._saved) if each.identity not in own)
        return next((each for each in earlier if each.kind == kind), None)

    def add(self, event: Event) -> None:
        self._own = latest((*self._own, event))
        self._merge()

    def replace(self, old: Event, new: Event) -> None:
        """Change one of this daemon's events. It hides a saved event of the same identity."""
        self._own = tuple(new if each == old else each for each in self._own)
        self._merge()

    def _merge(self) -> None:
        own = {event.identity: event for event in self._own}
        saved = {event.identity for event in self._saved}
        earlier = (own.get(event.identity, event) for event in self._saved)
        self.records = latest((*earlier, *(new for new in self._own if new.identity not in saved)))
