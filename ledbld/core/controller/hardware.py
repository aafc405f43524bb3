"""What the daemon hands the controller for one chip, and what it gets back for the next daemon."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from ledbld.api import Backend, HardwareError, Pin, StringSetup
from ledbld.core.controller.fail_pins import FailLine
from ledbld.core.history import Fault
from ledbld.settings import BacklightSettings


class Supply(Protocol):
    """The switch on the chip's supply."""

    @property
    def delays_s(self) -> float: ...

    async def is_on(self) -> bool: ...

    async def wait_out_rise(self) -> None: ...

    async def switch_on(self) -> None: ...

    async def switch_off(self) -> None: ...


class Ports(Protocol):
    """What the controller itself needs of a backlight's ports."""

    def connect(
        self,
        *,
        is_asleep: Callable[[], bool],
        on_lost: Callable[[HardwareError], None],
        on_other_choice: Callable[[], None],
        on_cut: Callable[[], None],
        may_repeat: Callable[[], bool],
        on_repeat: Callable[[HardwareError], None],
    ) -> None: ...

    @property
    def has_answered(self) -> bool: ...

    def forget_answers(self) -> None: ...

    @property
    def borrows(self) -> bool: ...

    @property
    def is_cut(self) -> bool: ...

    def relight(self) -> None: ...

    @property
    def supply(self) -> Supply | None: ...

    def watch(self, pin: Pin, on_edge: Callable[[bool], None]) -> FailLine: ...

    async def open(self) -> None: ...


class Diagnosed(NamedTuple):
    """What has been found out about a fault. `Diagnosis` has a field of each name."""

    cause: str = ""
    """The name of a `Cause`. It is empty in the record of a daemon that gave none."""
    has_unnamed_open: bool = False
    keeps_dark: bool = False
    overloaded_strings: frozenset[int] = frozenset()
    may_recur: bool = False

    @property
    def holds_off(self) -> bool:
        """Whether the daemon keeps an overloaded converter from running."""
        return self.keeps_dark or bool(self.overloaded_strings)


class Running(NamedTuple):
    """What the next daemon needs to take a running chip over, or to start it as it was."""

    rung: int | None
    """The rung that shows, or that is being written. None if the chip must be started afresh."""
    strings: StringSetup | None
    """The string settings that the chip holds, or is to get at its start."""
    fault: Fault | None
    is_masking: bool = False
    """Whether open strings were being masked, which the next daemon then does again."""
    open_strings: frozenset[int] = frozenset()
    """The strings that the user wants lit, and that are powered off because they are open."""
    dark_until: float = 0.0
    """The end of a slave's wait for lock."""
    diagnosed: Diagnosed = Diagnosed()
    supply_may_be_rising: bool = True
    """Whether the supply may have risen less than its delay ago. It counts only with no `rung`."""
    on_trial: StringSetup | None = None
    """The string settings that a procedure has given the running chip in place of `strings`."""


class Hardware(NamedTuple):
    """What the daemon hands the core for one chip."""

    settings: BacklightSettings
    backend: Backend
    ports: Ports
    inherited: Running | None
    hand_over: Callable[[], None]
    """A callback for before each access that the next daemon must know of. It never raises."""
