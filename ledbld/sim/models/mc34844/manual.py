"""The two modes without a bus, in which every register keeps its reset value."""

from ledbld.sim.models.dimmed import Datasheet, DimmedChip
from ledbld.sim.models.mc34844.datasheet import (
    SHORTEST_PIN_PULSE_S,
    SOFT_START_S,
    STRINGS,
    Revision,
)
from ledbld.sim.models.mc34844.design import strings_of
from ledbld.sim.models.referee import Settings

_BUS_LOW_TIMEOUT_S = 0.027
# The A stays up until its output is below 30 V. How long that takes depends on the board.
_DISCHARGE_S = 0.1


class Manual(DimmedChip):
    """An MC34844 or MC34844A in `manual` or `one-wire` mode."""

    def __init__(self, revision: Revision, settings: Settings) -> None:
        one_wire = settings["mode"] == "one-wire"
        timeout_s = _BUS_LOW_TIMEOUT_S if one_wire else 0.0
        sheet = Datasheet(
            name=revision.name,
            strings=STRINGS,
            pwm_hz=revision.pin_pwm_hz,
            shortest_pulse_s=SHORTEST_PIN_PULSE_S,
            headroom_pulse_s=revision.headroom_pulse_s,
            soft_start_s=SOFT_START_S,
            switch=None if one_wire else "en",
            may_shut_down_s=timeout_s,
            shuts_down_s=_DISCHARGE_S if revision.is_a else timeout_s,
        )
        super().__init__(sheet, settings, strings_of(settings, 0))
        self.supply_wait_s = revision.supply_wait_s
        has_supply = "supply" in settings.get("pins", ())
        # EN may or may not clear the A's open string. A host that can cycle the supply must.
        self._keeps_latches |= revision.is_a and not one_wire and has_supply

    def release_pin(self, name: str, device: int | None, now: float) -> None:
        """Leave EN to its pull-up, which turns the chip on."""
        self.set_pin(name, device, True, now)

    def _check_switch(self, on: bool, now: float) -> None:
        if on or self._doubted:
            return
        if self._signal:
            self._report("EN fell before the PWM was low")
        elif self._is_settling(now):
            self._report("EN fell before the PWM was low, which can take a whole period")
