"""When a rise of FAIL is judged, and when the chip may be restarted unasked to rule out a reset."""

import math

from ledbld.core.clock import Clock
from ledbld.core.drive import recovery
from ledbld.core.drive.chip import Chip

_RESTARTS_APART_S = 60.0
_FAULT_RETURNS_WITHIN_S = 1.0


class Verdicts:
    def __init__(self, chip: Chip, clock: Clock, target: recovery.Target) -> None:
        self._chip = chip
        self._clock = clock
        self._target = target
        self._restart_at, self._restarted_at = math.inf, -math.inf

    def judge_at(self) -> float:
        chip = self._chip
        return chip.fail.suspect_since(chip.faults.explained) + chip.behaviour.fail_debounce_s

    def restart_at(self) -> float:
        """One that was put off waits for the light, since only a lit string shows as open."""
        is_to_stay_lit = self._restart_at < math.inf and self._chip.gate.rung and self._target()
        return self._restart_at if is_to_stay_lit else math.inf

    async def judge(self) -> bool:
        """Returns whether a restart is due at once."""
        if not await recovery.judge_rise(self._chip):
            return False
        self._put_off()
        return self._restart_at <= self._clock.now()

    async def restart(self) -> None:
        """Unless the fault has been cleared or named meanwhile."""
        self._restart_at = math.inf
        if self._is_undecided:
            self._restarted_at = self._clock.now()
            if not await recovery.rule_out_reset(self._chip, self._target):
                self._put_off()

    def note_outage_over(self) -> None:
        """It may have cut a verdict short."""
        if self._is_undecided and self._chip.backend.reset_looks_open:
            self._put_off(_FAULT_RETURNS_WITHIN_S)

    @property
    def _is_undecided(self) -> bool:
        return self._chip.faults.current.kind == "fail-pin"

    def _put_off(self, least_s: float = 0.0) -> None:
        self._restart_at = max(self._restarted_at + _RESTARTS_APART_S, self._clock.now() + least_s)
