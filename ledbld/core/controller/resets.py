"""Bounds how often the edges of FAIL may make the controller write to the chip, or restart it."""

import math
from collections import deque

from ledbld.core.controller.decision import RESET_LASTS_S

_MOST_PROBES_A_SECOND = 4
_MOST_CURES, CURE_SPAN_S = 3, 60.0
_NOISE_WITHIN_S = 0.25
_SILENT_WITHIN_S = 0.1
SHORTEST_RESET_S = 0.002
"""A reset takes 5 ms or more, so a shorter pulse on FAIL than this is noise."""


class ResetWatch:
    """Watches for the resets of a chip that loses its registers silently.

    A true fault latches FAIL, so a pulse that ends by itself is a reset, and is cured by a whole
    start-up. A spike, any other edge or a lost write may hide one, and is answered with a
    refresh: the probe.
    """

    def __init__(self) -> None:
        self.saw_reset = False
        """Whether a reset waits for its cure."""
        self.has_new_edge = False
        """Whether FAIL has moved since the last probe."""
        self.probe_at = math.inf
        self.cure_owed_at = math.inf
        """When FAIL will have been quiet for long enough to cure a reset that was only probed."""
        self._probes: deque[float] = deque(maxlen=_MOST_PROBES_A_SECOND)
        self._pulsed_at = self._rose_at = -math.inf
        self._signs = deque([-math.inf] * _MOST_CURES, maxlen=_MOST_CURES)

    def explains_failure(self, now: float) -> bool:
        """Return whether FAIL has only just risen, so that a silent chip is one that resets."""
        return now < self._rose_at + _SILENT_WITHIN_S

    def note_edge(self, now: float, *, is_rise: bool) -> None:
        self.has_new_edge = True
        self._rose_at = now if is_rise else -math.inf
        self.note_lost_write(now)

    def note_lost_write(self, now: float) -> None:
        """Ask for a probe, in case what lost the write was the very end of a reset."""
        due = now + RESET_LASTS_S
        if len(self._probes) == _MOST_PROBES_A_SECOND:
            due = max(due, self._probes[0] + 1)
        self.probe_at = min(self.probe_at, due)

    def note_pulse(self, now: float, cure_from: float) -> bool:
        """Take a pulse that ended by itself. Return False if it is noise, and not a new reset.

        The chip may not be restarted for it before `cure_from`.
        """
        is_reset, self._pulsed_at = now > self._pulsed_at + _NOISE_WITHIN_S, now
        if self.spend_restart(now) and is_reset and now >= cure_from:
            self.saw_reset = True
        else:
            self.cure_owed_at = max(now + CURE_SPAN_S, cure_from)
        return is_reset

    def note_chatter(self, now: float) -> None:
        """Take a spike on a line that is known to chatter. A long pulse among them is noise too."""
        self._pulsed_at = now

    def cure_after_ramp(self, now: float) -> None:
        """Have the reset cured by a restart that ramps down first, since the light is known."""
        self.saw_reset, self.cure_owed_at = False, now

    def spend_restart(self, now: float) -> bool:
        """Count a sign of a reset, and return whether the chip may be restarted for it at once."""
        is_within_bound = now > self._signs[0] + CURE_SPAN_S
        # Signs past the bound count toward it too, so that lasting noise causes no blink at all.
        self._signs.append(now)
        return is_within_bound

    def note_write(self, now: float) -> None:
        """Note that all the registers are being written, which answers a probe that is due."""
        if self.probe_at <= now:
            self._probes.append(now)
            self.probe_at, self.has_new_edge = math.inf, False

    def note_stopped(self) -> None:
        """Note a shutdown. It cures any reset, and the edges during it were the daemon's doing."""
        self.saw_reset = self.has_new_edge = False
        self.probe_at = self.cure_owed_at = math.inf
        self._rose_at = -math.inf

    def allow_more_probes(self) -> None:
        """Forget the probes so far, which the daemon's own start or mask brought about."""
        self._probes.clear()
