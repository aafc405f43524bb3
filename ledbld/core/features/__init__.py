"""The optional features. Each is one module here, named in `feature_table.py`.

A module is imported only once its key is configured, and offers its class as `FEATURE`.
"""

from collections.abc import Callable
from typing import Any, Protocol

from ledbld.api import HardwareError
from ledbld.core.clock import Clock
from ledbld.core.light.inputs import Inputs
from ledbld.core.log import BacklightLog
from ledbld.core.problem import Problem
from ledbld.core.record import Record
from ledbld.host import Host, Watch
from ledbld.settings import Behaviour


class Controls(Protocol):
    """What a feature may see of its backlight, and do to it."""

    name: str
    clock: Clock
    log: BacklightLog
    inputs: Inputs
    behaviour: Behaviour
    record: Record
    suspended: bool
    holders: frozenset[str]
    notes: dict[str, float]

    @property
    def follows_ambient(self) -> bool: ...

    @property
    def floor(self) -> float: ...

    @property
    def level(self) -> float: ...

    @property
    def actual_level(self) -> float: ...

    @property
    def powered(self) -> bool: ...

    @property
    def state(self) -> str: ...

    @property
    def awaits_activity(self) -> bool: ...

    def feature(self, name: str) -> "Feature": ...

    def move(self, name: str, target: float, seconds: float) -> None: ...

    def set_level(self, level: float) -> None: ...

    def set_powered(self, powered: bool) -> None: ...

    def step(self, direction: int) -> float: ...

    def note_activity(self) -> None: ...

    def hold(self, holder: str) -> None: ...

    def release(self, holder: str) -> None: ...

    def announce(self) -> None: ...


class Feature:
    """The base class of a backlight's optional features, with hooks that a subclass may override.

    A feature lasts through reloads for as long as its key is in the configuration.
    """

    is_available = True
    error = ""
    """Why the feature's sensor cannot be read; empty if it can."""
    reading: float | None = None
    _input: Watch | None = None
    """The feature's subscription to input events, if it has one."""

    def __init__(self, backlight: Controls, host: Host) -> None:
        self._backlight = backlight
        self._host = host

    @property
    def reason(self) -> str:
        """What to tell the user while the feature's input changes the light."""
        return ""

    @property
    def awaits_activity(self) -> bool:
        """Whether the feature keeps the panel dark until the next activity."""
        return False

    def problems(self) -> list[Problem]:
        """Return each thing that is wrong.

        The feature calls its backlight's `announce` whenever these change.
        """
        denial = self._input and self._input.denial
        return [Problem("sensor", denial)] if denial else []

    def configure(self, settings: Any) -> None:
        """Take the feature's settings: before any other call, and when a reload changes them."""

    def close(self, *, for_good: bool) -> None:
        """Stop. Unless `for_good`, the daemon is exiting and another may take its devices over."""

    def on_activity(self) -> None:
        """React to an input event, a D-Bus call or a resume that counts as use of the panel."""

    def on_hold_change(self) -> None:
        """React to a change in who holds the panel awake."""

    def on_change(self) -> None:
        """React to a possible change in anything that the backlight reports."""

    def on_resume(self) -> None:
        """React to the end of a suspend, after which earlier readings are stale."""

    async def until_sensed(self) -> None:
        """Wait until the sensor has been tried since the start or the last resume."""

    def _listen_for_activity(self) -> Watch | None:
        """Have input events count as activity, or log why they cannot."""
        try:
            return self._host.watch_activity(
                self._backlight.note_activity, self._backlight.announce
            )
        except HardwareError as error:
            self._backlight.log.warning(f"{error}; only D-Bus calls count as activity")
            return None

    def _do_without(self, error: HardwareError) -> None:
        """Log why the feature cannot work, and take it off the backlight's list of features."""
        self.is_available = False
        self._backlight.log.warning(str(error))
        self._backlight.announce()


Maker = Callable[[Controls, Host], Feature]
