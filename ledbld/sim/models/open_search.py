"""The time that a chip takes to find an open string, if its output rises only during pulses."""

from math import inf


class OpenSearch:
    """The rise of a chip's output to OVP, at the end of which it marks its open strings off."""

    def __init__(self, at_full_duty_s: float, longest_s: float) -> None:
        self._at_full_duty_s = at_full_duty_s
        self._longest_s = longest_s
        self.ends_at = inf
        """When the output reaches OVP, unless the duty changes first."""
        self._left = 1.0
        """The share of the rise that was still to come at the last change."""
        self._takes_s = inf
        self._changed_at = 0.0

    def run(self, duty: float, now: float) -> None:
        """Go on at this duty. The output holds in the dark, so nothing is lost there."""
        self._left -= (now - self._changed_at) / self._takes_s
        self._changed_at = now
        self._takes_s = min(self._at_full_duty_s / duty, self._longest_s) if duty else inf
        self.ends_at = now + self._left * self._takes_s if duty else inf

    def stop(self) -> None:
        """Let the output fall back, so that the next search starts afresh."""
        self._left = 1.0
        self.ends_at = self._takes_s = inf
