"""What a chip plugin gives the daemon.

An entry point in the group `ledbld.backends` is a function from `Options` to a `Plan`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ledbld.api.ports import Ports
from ledbld.api.scale import Scale
from ledbld.api.strings import Strings
from ledbld.api.wiring import Pin


class Backend(ABC):
    """The sequences that start, dim and stop one chip. Curves, fades and retries are the daemon's.

    The daemon makes one call at a time, and keeps `show` within the step limit. It may cancel any
    call at any `await`, and then calls `stop`.
    """

    scale: Scale | None = None
    """A scale that replaces the plan's, where the hardware or a change of strings decides it."""
    strings: Strings | None = None
    dark_until: float = -math.inf
    """The event loop's time before which the chip must not be lit, as while it locks to a clock.

    The daemon reads it after `start` and `Strings.apply`, and watches the chip while it waits.
    """
    answered_after_s: float | None = None
    """How long after it was last woken the chip first answered, for the self-test to report."""

    @property
    def reset_looks_open(self) -> bool:
        """Whether a silent reset would now raise FAIL as an open string does."""
        return False

    @abstractmethod
    async def start(self) -> None:
        """Bring the chip from any state to ready and dark, with its latched faults cleared."""

    @abstractmethod
    async def show(self, rung: int) -> None:
        """Give this rung of the scale; 0 is dark."""

    @abstractmethod
    async def stop(self) -> None:
        """Go dark and shut the chip down, from any state, even before the first `start`.

        Try every pin and every device though others fail, and then raise the first error, as
        `try_all` does.
        """

    async def adopt(self, rung: int | None) -> int | None:
        """Take over a chip that already runs, without a blink, and return the rung it shows.

        `rung` is what an earlier daemon with the same settings was last writing, if there was
        one; it is safe to write again. If that daemon's scale reached lower, it is the rung as
        far from the top, or else the floor. Return None if in doubt, and `start` is called.
        """
        return None

    async def refresh(self) -> None:  # noqa: B027 - optional
        """Write again what the chip should already hold. See `Plan.refresh_s`."""

    def apply_may_restart(self) -> bool:
        """Return whether `Strings.apply` may restart the chip for the `setup` just assigned.

        If it will not, a pulse on FAIL meanwhile is taken for a reset.
        """
        return True

    async def waive_open_strings(self, device: int | None) -> bool:
        """Mask the open strings on FAIL, so that what FAIL shows next tells the cause.

        Returns False if the chip cannot.
        """
        return False


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """What a plugin derived from one backlight's options, without touching hardware."""

    frequency_hz: float
    """The true dimming frequency. At 1 kHz or less the step limit applies.

    Use `math.inf` where no dimming period is known. Then no step limit can apply.
    """
    scale: Scale
    backend: Callable[[Ports], Backend]
    fail_pins: Sequence[Pin] = ()
    """Inputs on which high means a fault."""
    delays_s: float = 0.0
    """The sum of the fixed waits in one `stop`, one `start` and the first `show`.

    The daemon's time limits grow by this.
    """
    least_supply_delay_s: float = 0.0
    """How long the supply must be up before `start`. A shorter `supply_delay` is raised to it."""
    outside_clock_lock_s: float = 0.0
    """How long the chip needs to lock to a clock that may stop with the video."""
    soft_start_s: float = 0.01
    """How long FAIL means nothing after the chip starts or lights."""
    fail_floats_when_off: bool = False
    """FAIL is high while the chip is shut down, which lets a self-test see the pin rise."""
    only_sleeps: bool = False
    """`stop` leaves the chip's logic powered, so it keeps its latches and may keep FAIL low."""
    sleeps_when_dark: bool = False
    """The chip shuts itself down in the dark, so that FAIL floats."""
    needs_step_limit: bool = False
    """Whether to refuse `step_limit: off` at 1 kHz or less."""
    slowest_hz: float | None = None
    """The frequency on the slowest part. If given, it decides the step limit and its period."""
    refresh_s: float | None = None
    """How often to call `Backend.refresh`."""
    dark_refresh_s: float | None = None
    """How often to call `Backend.refresh` in the dark, if that differs from `refresh_s`."""
    refreshes_while_lit: bool = True
    """If False, a lit chip gets `Backend.refresh` only when FAIL shows that it may have reset."""
    stop_again_s: float | None = None
    """How often to repeat `stop` while shut down or unreachable, if a reset can light it unseen."""
    resets_silently: bool = False
    """The chip can lose its registers without a sign, so the daemon guards against that."""
    shutdown_after_s: float | None = None
    """The default of the key `shutdown_after`."""
    lights_at_start: bool = False
    """Whether `start` lights the panel for a moment, so that it is not retried in the dark."""
    lights_at_reset: bool = False
    """Whether a reset gives full light even in the dark, since no pin holds the chip dark."""
    restart_cost: str = ""
    """What each start costs, such as "a flash". `--check` warns of it with `shutdown_after`."""
    power_up: Sequence[str] = ()
    power_down: Sequence[str] = ()
    """The steps and waits of each sequence, such as "EN high" and "6 ms", for `--check`."""
    clear_advice: str = ""
    """What else to try when a restart leaves FAIL high."""
    facts: Sequence[tuple[str, str]] = ()
    """Labels and values for `--check` to print."""
    caveats_below: Sequence[tuple[str, int]] = ()
    """What is lost below a rung. `--check` warns of each, with the brightness."""
