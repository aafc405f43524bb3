"""Says when `auto_clear` runs `ClearFault`, and when it gives up."""

import math

from ledbld.core.controller.owner import Owner

MOST_TRIES = 5
_RENEWED_AFTER_S = 600.0


class AutoClear:
    """The tries that `auto_clear` has made on one chip, and the wait before the next."""

    def __init__(self, owner: Owner) -> None:
        self.has_given_up = False
        self._owner = owner
        self._log = owner.log
        self._tries = 0
        self._healthy_s = 0.0
        self._dark_since = self._healthy_since = math.inf

    def due_at(self, wait_s: float | None) -> float:
        """Return when the next try is due. `wait_s` is the key `auto_clear`."""
        if not wait_s or self._tries >= MOST_TRIES:
            return math.inf
        return self._dark_since + wait_s * (1 << self._tries)

    def note_panel(self, now: float, *, may_be_dark: bool, is_healthy: bool) -> None:
        """Take the panel's state, which starts the wait, renews the tries or ends them.

        Healthy spells add up, or a panel that often blanks would never have its tries renewed.
        """
        self._healthy_s += max(0.0, now - self._healthy_since)
        if self._healthy_s >= _RENEWED_AFTER_S:
            self.renew()
        self._healthy_since = now if is_healthy else math.inf
        self._dark_since = min(self._dark_since, now) if may_be_dark else math.inf
        if may_be_dark:
            self._healthy_s = 0.0
        if may_be_dark and self._tries >= MOST_TRIES and not self.has_given_up:
            self.has_given_up = True
            self._log.warning(
                f"auto_clear gives up after {MOST_TRIES} tries; "
                "remove the cause, and run ledblctl clear"
            )
            self._owner.note_auto_clear(f"auto_clear gave up after {MOST_TRIES} tries")

    def note_try(self) -> None:
        self._tries += 1
        self._dark_since = math.inf
        self._log.warning(f"auto_clear: clearing the fault, try {self._tries} of {MOST_TRIES}")

    def note_success(self) -> None:
        self._owner.note_auto_clear(f"auto_clear cleared the fault at try {self._tries}")

    def note_failure(self, why: str) -> None:
        self._log.warning(f"auto_clear: the fault persists: {why}")
        self._owner.note_auto_clear(f"the fault outlasted try {self._tries} of auto_clear: {why}")

    def renew(self) -> None:
        """Give all the tries back, and start the wait again."""
        self._tries, self.has_given_up, self._dark_since = 0, False, math.inf
