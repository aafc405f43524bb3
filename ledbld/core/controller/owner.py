"""The backlight, as its controller sees it."""

from typing import Protocol

from ledbld.core.clock import Clock
from ledbld.core.controller.faults import Faults
from ledbld.core.light.inputs import Inputs
from ledbld.core.log import BacklightLog


class Owner(Protocol):
    """The origin of what is wanted, and the observer of what happens. No method raises."""

    name: str
    inputs: Inputs
    suspended: bool
    clock: Clock
    faults: Faults
    log: BacklightLog

    @property
    def is_sensed(self) -> bool: ...

    def announce(self) -> None: ...

    def note_light(self) -> None: ...

    def note_reset(self, *, was_outage: bool = False) -> None: ...

    def note_auto_clear(self, sentence: str) -> None: ...

    def note_outage(
        self, detail: str, error: BaseException | None, *, fail_was_high: bool
    ) -> None: ...
