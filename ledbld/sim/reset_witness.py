"""Decides whether the host was shown a reset, since only then can a model demand its cure."""

from collections.abc import Iterable
from math import inf

from ledbld.api import Pin
from ledbld.sim.instrumented import Instrumented

# A host may bound how often it restarts a chip, so nothing is demanded soon after other trouble.
_QUIET_S = 60.0


class ResetWitness:
    """Watches FAIL and the bus after a reset, and tells the model once either has shown it."""

    def __init__(self, model: Instrumented) -> None:
        self._model = model
        self._watching = False
        self._were_low: set[Pin] = set()
        self._quiet_since = -inf

    def reset_begins(self, low_pins: Iterable[Pin], now: float) -> None:
        """`low_pins` are the FAIL inputs that are open and low, and so can show a pulse."""
        self._watching = now - self._quiet_since >= _QUIET_S
        self._were_low = set(low_pins)
        self._quiet_since = now

    def fail_fell(self, pin: Pin, now: float) -> None:
        if pin in self._were_low:
            self._were_low.clear()
            self._show(now)

    def wrote(self, acknowledged: bool, now: float) -> None:
        if acknowledged:
            # From here on a fall of FAIL may be the host's own doing, and a NACK has another cause.
            self._watching = False
        else:
            self._show(now)

    def fail_misleads(self, now: float) -> None:
        """FAIL begins or ceases to chatter or to be stuck."""
        self._watching, self._quiet_since = False, now

    def host_replaced(self) -> None:
        self._watching = False
        self._model.host_replaced()

    def _show(self, now: float) -> None:
        if self._watching:
            self._quiet_since = now
            self._model.reset_seen(now)
