"""What a controller knows, for those who report it. Reading it changes nothing."""

from enum import Enum, auto
from typing import NamedTuple

from ledbld.core.controller.actions import Actions
from ledbld.core.controller.causes import Cause
from ledbld.core.controller.chip import Chip
from ledbld.core.controller.decision import Action
from ledbld.core.controller.diagnosis import Diagnosis
from ledbld.core.controller.intent import Intent, Life
from ledbld.core.controller.owner import Owner
from ledbld.core.controller.procedures import Procedures
from ledbld.core.controller.rungs import Rungs
from ledbld.core.controller.unasked import UnaskedProcedures
from ledbld.core.history import Fault

_STEPS = (Action.STEP, Action.STEP_TO_DARK)


class Panel(Enum):
    """What is known of the panel's light."""

    LIT = auto()
    PARTLY_LIT = auto()
    DARK = auto()
    MAY_BE_DARK = auto()
    """The daemon drives it, but a fault may have put it out."""
    MAY_BE_LIT = auto()
    """It is taken to be dark, on evidence that could mislead."""
    MAY_BE_FULL = auto()
    """The chip may run with its reset values, and nothing can darken it."""


class Obstacle(Enum):
    """What keeps the hardware from giving the light that the inputs ask for."""

    NONE = auto()
    OUTAGE = auto()
    CUT = auto()
    """Somebody else has switched the kernel's light off."""
    OVER_CURRENT = auto()
    UNEXPLAINED_FAIL = auto()
    STRINGS_OPEN = auto()
    ALL_STRINGS_OPEN = auto()
    ALL_STRINGS_OFF = auto()


class Shown(NamedTuple):
    """The panel's light, and what stands in its way."""

    panel: Panel
    rung: int
    """The rung that gives light; 0 if the panel is taken to be dark."""
    obstacle: Obstacle = Obstacle.NONE


class Status:
    """A read-only view of one controller. `State`, `Reason` and `Health` all follow from it."""

    def __init__(
        self,
        owner: Owner,
        chip: Chip,
        intent: Intent,
        diagnosis: Diagnosis,
        procedures: Procedures,
        unasked: UnaskedProcedures,
        actions: Actions,
    ) -> None:
        self.is_borrowed = chip.ports.borrows
        self.resets_silently = chip.plan.resets_silently
        self._faults = owner.faults
        self._now = owner.clock.now
        self._chip = chip
        self._intent = intent
        self._diagnosis = diagnosis
        self._procedures = procedures
        self._unasked = unasked
        self._actions = actions

    @property
    def state(self) -> str:
        """The `State` on the bus."""
        chip, intent, has_caller = self._chip, self._intent, self._procedures.has_caller
        if self.outage:
            return "unreachable"
        if intent.is_starting and not has_caller and intent.life is Life.RUN:
            return "starting"
        is_moving = self._actions.in_hand in _STEPS or (chip.is_running and chip.refreshes.is_owed)
        if has_caller or self._procedures.hold or is_moving or intent.will_move(self._now()):
            return "fading"
        return "on" if self.shown.rung else "off"

    @property
    def shown(self) -> Shown:
        chip = self._chip
        if not self.outage:
            return self._shown_if_reachable()
        if chip.may_glare:
            return Shown(Panel.MAY_BE_FULL, 0, Obstacle.OUTAGE)
        if not chip.is_running and chip.may_be_lit:
            return Shown(Panel.MAY_BE_LIT, 0, Obstacle.OUTAGE)
        return self._shown_if_reachable()._replace(obstacle=Obstacle.OUTAGE)

    @property
    def rungs(self) -> Rungs:
        return self._chip.limiter.rungs

    @property
    def outage(self) -> Fault | None:
        return self._faults.outage

    @property
    def fault(self) -> Fault | None:
        """The chip's own fault, which an outage hides on the bus."""
        return self._faults.chip

    @property
    def cause(self) -> Cause:
        return self._diagnosis.cause

    @property
    def is_latched(self) -> bool:
        """Whether the fault holds the converter off, or may do so."""
        return self._diagnosis.is_latched

    @property
    def open_strings(self) -> frozenset[int]:
        return self._diagnosis.open_strings

    @property
    def has_unnamed_open(self) -> bool:
        return self._diagnosis.has_unnamed_open

    @property
    def are_all_strings_open(self) -> bool:
        return self._diagnosis.are_all_strings_open

    @property
    def may_lack_its_only_string(self) -> bool:
        usable = self._diagnosis.usable_strings
        return bool(self._diagnosis.may_be_all_open and usable and len(usable.enabled) == 1)

    @property
    def spares_a_device(self) -> bool:
        """Whether over-current has left another device's strings in use."""
        return self._diagnosis.spares_a_device and not self._diagnosis.keeps_dark

    @property
    def withholds_start(self) -> bool:
        """Whether the chip is not being retried, because its start could glare."""
        return self._intent.risks_lasting_glare

    @property
    def fail_error(self) -> str:
        """Why FAIL cannot be read; empty if it can, or is not wired."""
        return self._chip.fail.error

    @property
    def has_given_up(self) -> bool:
        """Whether `auto_clear` has used all its tries."""
        return self._unasked.auto_clear.has_given_up

    @property
    def refusal(self) -> str:
        """Why the hardware stops short of the light that is wanted, if it does."""
        return self._intent.scheduler.refusal(self._now())

    @property
    def refuses_all_light(self) -> bool:
        """Whether the panel is dark because the hardware takes no light within `max_output`."""
        return self._intent.scheduler.refuses_all_light(self._now())

    def _shown_if_reachable(self) -> Shown:
        chip, diagnosis = self._chip, self._diagnosis
        strings, rung = chip.held_strings, chip.limiter.rung
        if chip.ports.is_cut:
            return Shown(Panel.DARK, 0, Obstacle.CUT)
        if strings and not strings.enabled:
            rung = 0
        if diagnosis.is_tripped and not self.spares_a_device:
            # A broken FAIL wire looks just like over-current.
            return Shown(Panel.MAY_BE_LIT if rung else Panel.DARK, 0, Obstacle.OVER_CURRENT)
        if rung:
            panel, obstacle = self._judge_driven_panel()
            return Shown(panel, rung, obstacle)
        if diagnosis.are_all_strings_open:
            return Shown(Panel.DARK, 0, Obstacle.ALL_STRINGS_OPEN)
        if strings and not strings.enabled and strings == diagnosis.usable_strings:
            return Shown(Panel.DARK, 0, Obstacle.ALL_STRINGS_OFF)
        return Shown(Panel.DARK, 0)

    def _judge_driven_panel(self) -> tuple[Panel, Obstacle]:
        diagnosis = self._diagnosis
        if diagnosis.cause is Cause.NONE:
            return Panel.LIT, Obstacle.NONE
        if diagnosis.may_be_all_open:
            return Panel.MAY_BE_DARK, Obstacle.STRINGS_OPEN
        if diagnosis.is_tripped:
            return Panel.PARTLY_LIT, Obstacle.OVER_CURRENT
        if diagnosis.is_latched:
            return Panel.MAY_BE_DARK, Obstacle.UNEXPLAINED_FAIL
        if diagnosis.open_strings:
            return Panel.PARTLY_LIT, Obstacle.STRINGS_OPEN
        return Panel.LIT, Obstacle.NONE
