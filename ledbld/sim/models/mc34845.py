"""MC34845 (datasheet revision 8), in enable and wake mode."""

from ledbld.sim.models.dimmed import Datasheet, DimmedChip
from ledbld.sim.models.referee import Settings

_ENABLE = Datasheet(
    name="MC34845",
    strings=6,
    pwm_hz=(0, 100_000),
    shortest_pulse_s=200e-9,
    headroom_pulse_s=400e-9,
    first_pulse_s=400e-9,
    soft_start_s=0.003,
    sees_shorts_from_s=10e-6,
)
_WAKE = _ENABLE._replace(
    first_pulse_s=1.6e-6, switch=None, may_shut_down_s=0.027, shuts_down_s=0.033
)


class Mc34845(DimmedChip):
    """The six-string MC34845, which the key `mode` puts in enable or wake mode."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(_WAKE if settings.get("mode") == "wake" else _ENABLE, settings)
