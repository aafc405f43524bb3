"""Where the light is heading, and by when."""

import math

from ledbld.core.clock import Clock
from ledbld.core.fade import Fade
from ledbld.core.gate import Gate

_BRIEF_S = 1.0


class Course:
    def __init__(self, gate: Gate, clock: Clock) -> None:
        self.fade: Fade | None = None
        """Made at its first step, and dropped whenever the course changes."""
        self._gate = gate
        self._clock = clock
        self._share: float | None = None
        self._target = (gate.ladder, 0)
        self._start = self._end = self._last_step_at = -math.inf
        self._reached = 0

    @property
    def left_s(self) -> float:
        return max(0.0, self._end - self._clock.now())

    @property
    def is_brief(self) -> bool:
        return self.left_s <= _BRIEF_S

    def target(self) -> int:
        ladder = self._gate.ladder
        if self._target[0] is not ladder:  # a start or a change of strings can bring a new one
            self._target = (ladder, ladder.rung_for(self._share))
        return self._target[1]

    def rejoining_rung(self) -> int:
        """Where to return after a spell in the dark: a slow fade goes on from where it was."""
        if self.is_brief:
            return self.target()
        return min(max(self._reached, min(1, self.target())), self._gate.ladder.top)

    def aim(self, share: float | None, seconds: float) -> None:
        self._share = share
        self._target = (self._gate.ladder, self._gate.ladder.rung_for(share))
        self._restart(seconds)

    def resume(self) -> None:
        """Go on from wherever the light is, in the time that is left."""
        self._restart(self.left_s)

    def resume_after_start(self) -> None:
        """The wait for the chip is no part of the fade, unless the fade outlasts it."""
        self._restart(max(self.left_s, min(self._end - self._start, _BRIEF_S)))

    def next_step(self, not_before: float) -> tuple[float, int]:
        gate = self._gate
        if self.fade is None:
            self.fade = Fade(
                gate.ladder,
                gate.rung,
                self.target(),
                self._start,
                self._end,
                gate.seconds_per_light,
            )
        return self.fade.next_step(gate.rung, not_before, self._last_step_at)

    def stepped(self) -> None:
        self._last_step_at = self._clock.now()
        if self._gate.refusal:
            self.fade = None  # what the hardware took instead may lie off this fade's path
        self.note_rung()

    def note_rung(self) -> None:
        self._reached = self._gate.rung

    def _restart(self, seconds: float) -> None:
        self.fade = None
        self._start = self._clock.now()
        self._end = self._start + seconds
