"""What a chip plugin gives the daemon.

An entry point in the group `ledbld.backends` is a function from `Options` to a `Plan`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ledbld.api.ports import Ports
from ledbld.api.scale import Scale
from ledbld.api.strings import Strings
from ledbld.api.wiring import Pin


class Backend(ABC):
    """One chip's sequences. It holds no curves, fades, retries or tasks.

    The daemon makes one call at a time, and paces `show` within the step limit.
    """

    scale: Scale | None = None
    """Replaces the plan's scale, where the hardware or a change of strings decides it."""
    strings: Strings | None = None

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
        """Go dark and shut the chip down. Also called after a failure, in any state."""

    async def adopt(self, rung: int | None) -> int | None:
        """Take over a chip that already runs, without a blink, and return the rung it shows.

        `rung` is what an earlier daemon with the same settings was last writing, if there was
        one; it is safe to write again. If that daemon's scale reached lower, it is the rung as
        far from the top, or else the floor. Return None if in doubt, and `start` is called.
        """
        return None

    async def refresh(self) -> None:  # noqa: B027 - optional
        """Rewrite what the chip should hold, changing nothing. See `Plan.refresh_s`."""

    async def waive_open_strings(self, device: int | None) -> bool:
        """Make FAIL forget open strings, so that what it shows next tells the cause.

        Returns False if the chip cannot.
        """
        return False


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """What a plugin derived from one backlight's options, without touching hardware."""

    frequency_hz: float
    """The true dimming frequency. At 1 kHz or less the step limit applies."""
    scale: Scale
    backend: Callable[[Ports], Backend]
    fail_pins: Sequence[Pin] = ()
    """Inputs on which high means a fault."""
    soft_start_s: float = 0.01
    """How long FAIL means nothing after the chip starts or lights."""
    sleeps_when_dark: bool = False
    """The chip shuts itself down in the dark, so that FAIL floats."""
    needs_step_limit: bool = False
    """Refuse `step_limit: off` at 1 kHz or less."""
    slowest_hz: float | None = None
    """Replaces `frequency_hz` in pacing steps, where a slow part could otherwise lose lock."""
    refresh_s: float | None = None
    dark_refresh_s: float | None = None
    """Replaces `refresh_s` in the dark."""
    stop_again_s: float | None = None
    """How often to repeat `stop` while shut down or unreachable, if a reset can light it unseen."""
    resets_silently: bool = False
    """Also `refresh` after any edge of FAIL, at a ramp's end, and within 250 ms before a step."""
    shutdown_after_s: float | None = None
    """The default of the key `shutdown_after`."""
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
