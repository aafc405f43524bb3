"""When each rung of a fade is due."""

from bisect import bisect_right

from ledbld.core.curve import lightness
from ledbld.core.ladder import Ladder

_FRAME_S = 0.008
_LEAST_VISIBLE_LIGHTNESS = 0.02
_KEY_PRESS_S = 0.5


class Fade:
    """Even in lightness, whatever the curve, with its last rung due exactly at its end.

    Where the step limit could not keep up, the steep part starts early. If even that is not
    enough, the gate stretches the fade.
    """

    def __init__(
        self,
        ladder: Ladder,
        origin: int,
        target: int,
        start: float,
        end: float,
        seconds_per_light: float,
    ) -> None:
        self._ladder = ladder
        self._origin = origin
        self._target = target
        self._direction = 1 if target > origin else -1
        self._start = start
        self._end = end
        self._seconds_per_light = seconds_per_light
        self._target_light = ladder.light(target)
        self._from = lightness(ladder.share(origin))
        self._span = lightness(ladder.share(target)) - self._from

    def next_step(self, rung: int, not_before: float, last_step_at: float) -> tuple[float, int]:
        """When the output should next change from `rung`, and to what."""
        if not_before >= self._end or not self._span:
            return not_before, self._target
        ahead = range(rung + self._direction, self._target + self._direction, self._direction)
        when = not_before
        if rung != self._origin or self._end - self._start > _KEY_PRESS_S:
            when = max(when, self._due(ahead[0]))  # but a short fade answers at once
        if not self._seconds_per_light or self._due(ahead[0]) > last_step_at:
            # Unless it lags behind the limit, a fine scale needs far fewer writes than rungs.
            visible_s = (self._end - self._start) * _LEAST_VISIBLE_LIGHTNESS / abs(self._span)
            spacing_s = max(_FRAME_S, visible_s) if last_step_at >= self._start else _FRAME_S
            when = max(when, min(last_step_at + spacing_s, self._end))
        return when, ahead[max(0, bisect_right(ahead, when, key=self._due) - 1)]

    def _due(self, rung: int) -> float:
        # The head start of a frame lets a stream of requests make headway.
        progress = (lightness(self._ladder.share(rung)) - self._from) / self._span
        even = self._end - (1 - progress) * (self._end - self._start + _FRAME_S)
        left = abs(self._target_light - self._ladder.light(rung))
        return min(even, self._end - left * self._seconds_per_light)
