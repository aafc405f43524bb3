"""Spaces out the tries to reach a chip that fails."""

import math

_FIRST_WAIT_S, _LONGEST_WAIT_S = 0.05, 2.0


class Backoff:
    """Times the next try. The wait doubles, but a new request earns one try at once."""

    def __init__(self) -> None:
        self.retry_at = -math.inf
        self._wait_s = _FIRST_WAIT_S
        self._wish: object = None

    def note_failure(self, now: float) -> None:
        if self.retry_at <= now:  # a failure during the wait is only the darkening after a try
            self.retry_at = now + self._wait_s
            self._wait_s = min(2 * self._wait_s, _LONGEST_WAIT_S)

    def note_wish(self, wish: object) -> None:
        if wish != self._wish:
            self._wish = wish
            self.skip()

    def skip(self) -> None:
        self.retry_at = -math.inf

    def reset(self) -> None:
        self._wait_s = _FIRST_WAIT_S
