"""NCS29001: one string, and a STBY pin that is high for standby."""

from ledbld.sim.models.dimmed import Datasheet, DimmedChip
from ledbld.sim.models.referee import EPSILON, Settings

_SHEET = Datasheet(
    name="NCS29001",
    strings=1,
    pwm_hz=(100, 500),
    duty=(0.03, 0.95),
    switch="stby",
    may_shut_down_s=0.05,
    shuts_down_s=0.05,
    sees_shorts_from_s=0.0,
    faults=("open-led", "short-led", "reset", "overheat"),
)
# The datasheet's 50 ms is only typical.
_STANDBY_HOLD_S = 0.1


class Ncs29001(DimmedChip):
    """The NCS29001, which latches in standby on any fault and needs time to discharge."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(_SHEET, settings)

    def set_pin(self, name: str, device: int | None, high: bool, now: float) -> None:
        super().set_pin(name, device, not high, now)

    def _check_switch(self, on: bool, now: float) -> None:
        held = now - self._off_since
        if on and held < _STANDBY_HOLD_S - EPSILON:
            self._report(f"STBY was high for {held * 1e3:.0f} ms, but a restart needs 100 ms")

    def supply_falls(self, now: float) -> None:
        super().supply_falls(now)
        held = now - self._off_since
        if not self._on and held < _STANDBY_HOLD_S - EPSILON:
            self._report(
                f"the supply fell {held * 1e3:.0f} ms after STBY rose, "
                "but the chip needs 100 ms to discharge its output"
            )

    def _reset(self) -> None:
        """Latch the chip in standby, as under-voltage and heat do."""
        self._faults.marked = self._all_strings
