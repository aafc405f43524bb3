"""Says when `auto_clear` runs `ClearFault`, and when it gives up."""

import math

from ledbld.core.log import BacklightLog

MOST_TRIES = 5
_RENEWED_AFTER_S = 600.0


class AutoClear:
    """The tries that `auto_clear` has made on one chip, and the wait before the next."""

    def __init__(self, log: BacklightLog) -> None:
        self.has_given_up = False
        self._log = log
        self._tries = 0
        self._dark_since = self._healthy_since = math.inf

    def due_at(self, wait_s: float, now: float, *, is_dark: bool, is_healthy: bool) -> float:
        """Take note of the panel's state, and return when the next try is due."""
        if now >= self._healthy_since + _RENEWED_AFTER_S:
            self.renew()
        self._healthy_since = min(self._healthy_since, now) if is_healthy else math.inf
        self._dark_since = min(self._dark_since, now) if is_dark else math.inf
        if self._tries < MOST_TRIES:
            return self._dark_since + wait_s * (1 << self._tries)
        if is_dark and not self.has_given_up:
            self.has_given_up = True
            self._log.warning(
                f"auto_clear gives up after {MOST_TRIES} tries; "
                "remove the cause, and run ledblctl clear"
            )
        return math.inf

    def note_try(self) -> None:
        self._tries += 1
        self._dark_since = math.inf
        self._log.warning(f"auto_clear: clearing the fault, try {self._tries} of {MOST_TRIES}")

    def renew(self) -> None:
        """Give all the tries back, and start the wait again."""
        self._tries, self.has_given_up, self._dark_since = 0, False, math.inf
