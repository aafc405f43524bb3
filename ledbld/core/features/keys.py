"""Steps the level, or darkens and lights the panel, at each press of the chosen keys."""

from typing import TYPE_CHECKING, cast

from ledbld.api import HardwareError
from ledbld.core.features import Feature
from ledbld.settings import KeyAction, Keys

if TYPE_CHECKING:
    from ledbld.core.features.idle import Idleness


class PanelKeys(Feature):
    """Listens for the keys on one input device, or on all of them."""

    def configure(self, settings: Keys) -> None:
        self.close(for_good=True)
        self.is_available = True
        try:
            self._input = self._host.watch_keys(settings, self._on_key, self._backlight.announce)
        except HardwareError as error:
            self._do_without(error)

    def close(self, *, for_good: bool) -> None:
        if self._input:
            self._input.close()
            self._input = None

    def _on_key(self, action: KeyAction) -> None:
        if action == "toggle":
            self._toggle()
        else:
            self._backlight.step(+1 if action == "up" else -1)

    def _toggle(self) -> None:
        """Darken a lit panel. A dark one is only ever woken, whatever made it dark."""
        backlight = self._backlight
        # The press that ends a suspend arrives before the word of the resume does.
        is_lit = backlight.inputs.ends_lit and not backlight.suspended
        if not backlight.behaviour.idle:
            backlight.set_powered(not is_lit)
        elif is_lit:
            cast("Idleness", backlight.feature("idle")).blank()
        else:
            backlight.note_activity()


FEATURE = PanelKeys
