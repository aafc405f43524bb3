"""The fresh start that a host owes a device that it has seen reset, or has found running."""

from math import inf

from ledbld.sim.models.mc34844.chip import Silicon
from ledbld.sim.models.referee import EPSILON, RESET_GRACE_S


class OwedStart:
    """Times how long a device stays lit while the host owes it a whole start-up."""

    def __init__(self) -> None:
        self.due = False
        self._reachable = True
        self._since = -inf

    def begin(self, now: float) -> None:
        if not self.due:
            self.due, self._since = True, now

    def restart_timer(self, now: float) -> None:
        """The device came alight before the host could have acted on the reset."""
        self._since = now

    def set_reachable(self, reachable: bool, now: float) -> None:
        """A host cannot be blamed while its accesses fail, so the time counts from their return."""
        if reachable and not self._reachable:
            self._since = now
        self._reachable = reachable

    def is_late(self, chip: Silicon, now: float) -> bool:
        """Whether the device is lit although the host has had the time to darken it."""
        late = self.due and self._reachable and now - self._since > RESET_GRACE_S + EPSILON
        return late and bool(chip.duty(now))

    def overdue(self, chip: Silicon, now: float) -> str | None:
        """A sentence for the violation, if the device has been left lit for too long."""
        if not self.is_late(chip, now):
            return None
        design = chip.design
        wanted_hz = design.revision.boost_hz[design.boost]
        if chip.boost_hz != wanted_hz:
            harm = f"with its boost at {chip.boost_hz / 1e3:g} kHz, not {wanted_hz / 1e3:g} kHz"
        elif not design.master:
            harm = "with no wait for lock"
        else:
            harm = "with no fresh start"
        return f"the chip stayed lit for over 250 ms after a reset that the host could see, {harm}"
