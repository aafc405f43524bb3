"""A model of a light that its EN pin switches on and off."""

from collections.abc import Sequence

from ledbld.api import Model
from ledbld.sim.models.referee import Settings


class SwitchedLight(Model):
    """Gives full light while EN is driven high. A pull-down holds a released line low."""

    def __init__(self, settings: Settings) -> None:
        self._is_on = False

    def set_pin(self, name: str, device: int | None, high: bool, now: float) -> None:
        if name == "en":
            self._is_on = high

    def release_pin(self, name: str, device: int | None, now: float) -> None:
        self.set_pin(name, device, False, now)

    def output(self, now: float) -> float:
        return float(self._is_on)

    def strings(self, now: float) -> Sequence[float]:
        return [self.output(now)]
