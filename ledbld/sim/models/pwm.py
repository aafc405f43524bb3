"""Any driver that a PWM dims: one string, with EN and FAIL if they are wired."""

from ledbld.sim.models.dimmed import Datasheet, DimmedChip
from ledbld.sim.models.referee import Settings

_SHEET = Datasheet(name="PWM driver", strings=1, sees_shorts_from_s=0.0)


class PwmDriver(DimmedChip):
    def __init__(self, settings: Settings) -> None:
        super().__init__(_SHEET, settings)

    def _check_first_light(self, duty: float) -> None:
        """No datasheet sets a power-up rule, so only the step limit holds."""
        self._steps.hop(duty, self._floor, rising=True)

    def repair(self, now: float) -> None:
        # With no EN to cycle, a latch could never be cleared.
        if self._tied_on:
            self._faults.clear_latches()
        super().repair(now)
