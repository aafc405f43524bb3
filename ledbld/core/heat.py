"""Turns a thermometer's readings into `hot` events: one for each spell, with its peak."""

from collections.abc import Callable

from ledbld.core.clock import Clock
from ledbld.core.events import HOT, Event, Events

_SPELL_GAP_S = 900
"""Heat that returns within this time belongs to the same spell."""
_CONFIRM_EVERY_S = 600
"""How often a lasting spell is saved. It is less than the gap, so a crash does not split one."""
_US = 1_000_000
_UNFINISHED = "; it was still hot when this was last saved"


class HeatSpells:
    """Keeps the latest `hot` event up to date.

    `on_change` asks for a save. It is given True for a new peak, which cannot wait because a
    power cut may follow, and cannot flood because a spell's peak only rises, by whole degrees.
    """

    def __init__(self, clock: Clock, events: Events, on_change: Callable[[bool], None]) -> None:
        self._clock = clock
        self._events = events
        self._on_change = on_change
        self._spell: Event | None = None
        self._hot_at = self._confirmed_at = 0.0
        self._hot_at_us = 0
        """The time of the last hot reading by the wall clock; `_hot_at` is the monotonic one."""

    def note_hot(self, celsius: float) -> None:
        """Take a reading at which the thermal limit applies."""
        now, now_us, before = self._clock.now(), self._clock.epoch_us(), self._spell
        degrees = round(celsius)
        if before and self._goes_on(before):
            self._update(before, _hot(before.start_us, degrees, before.celsius))
            is_peak = self._spell is not None and self._spell.celsius != before.celsius
        else:
            self.note_cool()
            self._spell, is_peak = _hot(now_us, degrees), True
            self._events.add(self._spell)
            self.join_saved()
        self._hot_at, self._hot_at_us = now, now_us
        if self._spell != before or now - self._confirmed_at >= _CONFIRM_EVERY_S:
            self._confirmed_at = now
            self._on_change(is_peak)

    def note_cool(self) -> None:
        """End the spell, if one lasts."""
        if self._spell and not self._spell.end_us:
            end_us = self._hot_at_us if self._has_clock_leapt() else self._clock.epoch_us()
            self._update(self._spell, _ended(self._spell, end_us))
            self._on_change(False)

    def join_saved(self) -> None:
        """Make one event of the present spell and the last daemon's, if only a restart parts them.

        This is called again when saved events come late.
        """
        spell, saved = self._spell, self._events.last_saved(HOT)
        if spell and saved and 0 <= spell.start_us - saved.end_us <= _SPELL_GAP_S * _US:
            joined = _hot(saved.start_us, spell.celsius, saved.celsius)
            self._update(spell, joined._replace(end_us=spell.end_us))

    def for_saving(self, events: tuple[Event, ...]) -> tuple[Event, ...]:
        """Return the events with a lasting spell ended at its last reading.

        After a power cut nobody could tell when it ended, and the next boot may be weeks later.
        """
        spell = self._spell
        if spell is None or spell.end_us:
            return events
        so_far = _ended(spell, self._hot_at_us)._replace(sentence=spell.sentence + _UNFINISHED)
        return tuple(so_far if each == spell else each for each in events)

    def _goes_on(self, spell: Event) -> bool:
        is_recent = not spell.end_us or self._clock.now() - self._hot_at <= _SPELL_GAP_S
        return is_recent and not self._has_clock_leapt()

    def _has_clock_leapt(self) -> bool:
        """Return whether the clock was set, or the machine slept, since the last hot reading.

        An event that spanned either would claim hours or years of heat.
        """
        by_wall_s = (self._clock.epoch_us() - self._hot_at_us) / _US
        return abs(by_wall_s - (self._clock.now() - self._hot_at)) > _SPELL_GAP_S

    def _update(self, old: Event, new: Event) -> None:
        if new != old:
            self._spell = new
            self._events.replace(old, new)


def _hot(start_us: int, *peaks: int | None) -> Event:
    celsius = max(peak for peak in peaks if peak is not None)
    sentence = f"the temperature reached {celsius} C, so the thermal limit applied"
    return Event(HOT, sentence, start_us, 0, celsius)


def _ended(spell: Event, end_us: int) -> Event:
    # The wall clock may have been set back a little, and 0 would mean "still open".
    return spell._replace(end_us=max(end_us, spell.start_us, 1))
