"""A model of the panel behind the simulator's kernel backlight, which dims it with a PWM."""

from collections.abc import Sequence

from ledbld.api import Model
from ledbld.sim.models.referee import Settings

_DIMMEST = 1 / 255


class KernelDrivenPanel(Model):
    """Still glows at brightness 0, as many real panels do. Only `bl_power` makes it dark."""

    def __init__(self, settings: Settings) -> None:
        self._light = 0.0

    def set_pwm(self, period_ns: int, duty_ns: int, enabled: bool, now: float) -> None:
        self._light = max(duty_ns / period_ns, _DIMMEST) if enabled else 0.0

    def output(self, now: float) -> float:
        return self._light

    def strings(self, now: float) -> Sequence[float]:
        return [self._light]
