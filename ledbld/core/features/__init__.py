"""The optional features. Each is one module here, named in `settings.FEATURES`.

A module is imported only once its key is configured, and offers its class as `FEATURE`.
"""

from collections.abc import Callable
from typing import Any, Protocol

from ledbld.api import HardwareError
from ledbld.core.clock import Clock
from ledbld.core.light.inputs import Inputs
from ledbld.core.log import BacklightLog
from ledbld.host import Host
from ledbld.settings import Behaviour


class Controls(Protocol):
    """What a feature may see of its backlight, and do to it."""

    name: str
    clock: Clock
    log: BacklightLog
    inputs: Inputs
    behaviour: Behaviour
    ambient_enabled: bool

    @property
    def level(self) -> float: ...

    @property
    def actual_level(self) -> float: ...

    @property
    def powered(self) -> bool: ...

    @property
    def state(self) -> str: ...

    def move(self, name: str, target: float, seconds: float) -> None: ...

    def set_level(self, level: float) -> None: ...

    def set_powered(self, powered: bool) -> None: ...

    def step(self, direction: int) -> float: ...

    def announce(self) -> None: ...


class Feature:
    """It lasts through reloads for as long as its key does. Every hook is optional."""

    is_available = True
    error = ""
    """Why its sensor cannot be read."""
    unit = ""
    reading: float | None = None

    def __init__(self, backlight: Controls, host: Host) -> None:
        self._backlight = backlight
        self._host = host

    @property
    def reason(self) -> str:
        """What to tell the user while its input changes the light."""
        return ""

    def configure(self, settings: Any) -> None:
        """Called first, and whenever a reload changes its settings."""

    def close(self, *, for_good: bool) -> None:
        """Unless `for_good`, the daemon is leaving and another may take over."""

    def on_activity(self) -> None: ...

    def on_change(self) -> None: ...

    def on_resume(self) -> None: ...

    async def until_sensed(self) -> None:
        """Return once its input rests on a reading made since the start or the last resume."""

    def _do_without(self, error: HardwareError) -> None:
        self.is_available = False
        self._backlight.log.warning(str(error))
        self._backlight.announce()


Maker = Callable[[Controls, Host], Feature]
