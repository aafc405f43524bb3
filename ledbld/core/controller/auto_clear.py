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

    def due_at(self, wait_s: float | None) -> float:
        """Return when the next try is due. `wait_s` is the key `auto_clear`."""
        if not wait_s or self._tries >= MOST_TRIES:
            return math.inf
        return self._dark_since + wait_s * (1 << self._tries)

    def note_panel(self, now: float, *, is_dark: bool, is_healthy: bool) -> None:
        """Take the panel's state, which starts the wait, renews the tries or ends them."""
        if now >= self._healthy_since + _RENEWED_AFTER_S:
            self.renew()
        self._healthy_since = min(self._healthy_since, now) if is_healthy else math.inf
        self._dark_since = min(self._dark_since, now) if is_dark else math.inf
        if is_dark and self._tries >= MOST_TRIES and not self.has_given_up:
            self.has_given_up = True
            self._log.warning(
                f"auto_clear gives up after {MOST_TRIES} tries; "
                "remove the cause, and run ledblctl clear"
            )

    def note_try(self) -> None:
        self._tries += 1
        self._dark_since = math.inf
        self._log.warning(f"auto_clear: clearing the fault, try {self._tries} of {MOST_TRIES}")

    def renew(self) -> None:
        """Give all the tries back, and start the wait again."""
        self._tries, self.has_given_up, self._dark_since = 0, False, math.inf
