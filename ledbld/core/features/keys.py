"""Steps the level at each press of a brightness key."""

from ledbld.api import HardwareError
from ledbld.core.features import Feature
from ledbld.host import Watch
from ledbld.settings import Keys


class BrightnessKeys(Feature):
    """Listens for the brightness keys on one input device, or on all of them."""

    _watch: Watch | None = None

    def configure(self, settings: Keys) -> None:
        self.close(for_good=True)
        self.is_available = True
        try:
            self._watch = self._host.watch_keys(settings.device, self._on_key)
        except HardwareError as error:
            self._do_without(error)

    def close(self, *, for_good: bool) -> None:
        if self._watch:
            self._watch.close()
            self._watch = None

    def _on_key(self, direction: int) -> None:
        self._backlight.step(direction)


FEATURE = BrightnessKeys
