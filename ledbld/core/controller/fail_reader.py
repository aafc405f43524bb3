"""The steps with which a procedure reads FAIL, and masks it to learn why it is high."""

from collections.abc import Sequence

from ledbld.api import Pin
from ledbld.core.controller import trial
from ledbld.core.controller.causes import Cause, Finding
from ledbld.core.controller.chip import Chip
from ledbld.core.controller.procedures import Hold, Light, Mask, Read, Steps

_FAULT_SHOWS_WITHIN_S = 0.03  # over-current latches after 10 ms
_LONGEST_WATCH_S = 1.0
_POLL_S = 0.01
_MOST_MASKS = 10
_EDGES_OF_ONE_MASK = 2  # FAIL falls, and rises again for a further string


class FailReader:
    """Reads one chip's FAIL pins for the procedures. It concludes nothing."""

    def __init__(self, chip: Chip) -> None:
        self.dim_readings = 0
        """How often a limit on the light has spoilt one of the self-test's readings."""
        self._chip = chip

    def read_settled(self) -> Steps[list[Pin]]:
        """Return the FAIL pins that are high once a fault has had time to show."""
        plan = self._chip.plan
        shows_s = max(_FAULT_SHOWS_WITHIN_S, 3 / plan.frequency_hz)
        high: list[Pin] = yield Read(plan.soft_start_s + shows_s)
        if self._chip.fail.is_starting:
            while self._chip.fail.is_starting:
                yield Read(_POLL_S)
            high = yield Read(shows_s)
        return high

    def find_chatter(self) -> Steps[list[Pin]]:
        """Return the pins that keep moving, whose level at any one reading is mere chance."""
        fail = self._chip.fail
        if not fail.restless:
            return []
        before = dict(fail.edges)
        yield from self.read_settled()
        return [
            pin for pin, edges in before.items() if fail.edges[pin] > edges + _EDGES_OF_ONE_MASK
        ]

    def read_lit(self, light: Light, *, suspects_open: bool) -> Steps[list[Pin]]:
        """Read FAIL at a light that has just been reached.

        A chip finds an open string only once its output has climbed to OVP, so a trial or a
        suspicion first gives it more time.
        """
        if light in (Light.TRIAL, Light.AT_LEAST_TRIAL):
            self.dim_readings += trial.is_too_dim(self._chip)
            yield Read(trial.wait_s(self._chip))
            self.dim_readings += trial.is_too_dim(self._chip)
        elif suspects_open and self._chip.limiter.rung:
            # A search cannot wait for the pulses of each of twenty dim strings to add up.
            climbs_s = 0.0 if light is Light.DIM else trial.climb_s(self._chip)
            yield from self._watch(min(_LONGEST_WATCH_S, max(trial.LEAST_WAIT_S, climbs_s)))
        return (yield from self.read_settled())

    def find_cause(self, high: Sequence[Pin]) -> Steps[Finding]:
        """Learn why FAIL is high. This may leave the panel dark."""
        finding = yield from self.mask(high)
        if finding.cause is Cause.OVER_CURRENT and (yield from self.falls_once_disabled()):
            return Finding(Cause.OPEN_STRING, high)
        return finding

    def falls_once_disabled(self) -> Steps[bool]:
        """Go dark, and return whether a mask lowers FAIL while every string is disabled.

        The datasheets leave it open whether an open string can be masked while it is enabled.
        """
        strings = self._chip.held_strings
        if not strings:
            return False
        yield Hold(Light.DARK, strings._replace(enabled=frozenset()))
        high = yield Read(0)  # a loose wire may have let it fall meanwhile
        falls = bool(high) and (yield from self.mask(high)).cause is Cause.OPEN_STRING
        yield Hold(Light.DARK, strings)
        return falls

    def mask(self, high: Sequence[Pin]) -> Steps[Finding]:
        """Mask open strings until FAIL stays low. If it never falls, that may be over-current."""
        edges, pins = self._chip.fail.edges, high
        for _ in range(_MOST_MASKS):
            before = dict(edges)
            can_mask = yield Mask(pins)
            masked, pins = pins, (yield from self.read_settled())
            if any(edges[pin] > before[pin] + _EDGES_OF_ONE_MASK for pin in masked):
                break
            if not can_mask:
                return Finding(Cause.UNKNOWN, high, high)
            if not pins:
                return Finding(Cause.OPEN_STRING, high)
            if all(edges[pin] == before[pin] for pin in pins):
                return Finding(Cause.OVER_CURRENT, high, pins)
        return Finding(Cause.NOISE, high, high)

    def _watch(self, seconds: float) -> Steps[None]:
        """Wait for this long, or until FAIL is high."""
        for _ in range(round(seconds / _POLL_S)):
            if (yield Read(_POLL_S)):
                return
