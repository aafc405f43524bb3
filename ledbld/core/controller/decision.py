"""Chooses the controller's next action, as a pure function of three snapshots and the time.

docs/development/architecture.md draws the states, and says when each action is chosen.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

from ledbld.api import StringSetup

RESET_LASTS_S = 0.012
"""How long a chip that has reset needs to answer again, and to let FAIL fall."""
_REFRESH_AHEAD_S = 0.1


class Action(Enum):
    """Everything that the controller can do. Each value completes "could not ..."."""

    OPEN = "open its devices"
    TAKE_OVER = "take the chip over"
    START = "start the chip"
    SHUT_DOWN = "shut the chip down"
    SET_STRINGS = "set the strings"
    STEP = "change the light"
    STEP_TO_DARK = "dim the light"
    REFRESH = "refresh the registers"
    MASK = "mask the open strings"
    READ_FAIL = "read FAIL"
    BEGIN_PROCEDURE = "begin a procedure"
    PROCEED = "go on with a procedure"


class Aim(Enum):
    """The condition in which the chip is wanted."""

    RUN = auto()
    """The chip is to run, lit or dark as `Wanted.rung` says."""
    SHUT_DOWN = auto()
    AS_IT_IS = auto()
    """The chip is to be left as it is, for the next daemon."""


class Condition(Enum):
    """What is known of the chip. Only a finished sequence or a take-over makes it known."""

    UNKNOWN = auto()
    SHUT_DOWN = auto()
    RUNNING = auto()


class Wanted(NamedTuple):
    """What the inputs, the daemon's life and the procedure in hand ask of the chip."""

    aim: Aim
    strings: StringSetup | None = None
    rung: int = 0
    """The rung for which the next step heads."""
    step_at: float = math.inf
    """When that step is due: minus infinity for "as soon as is safe", infinity for "never"."""
    request: Action = Action.PROCEED
    """What the procedure in hand needs done next."""
    request_at: float = math.inf
    deadline: float = math.inf
    """When a shutdown stops waiting for the ramp down."""
    changes_at: float = math.inf
    """When the passing of time alone changes what is wanted."""
    is_met: bool = False
    """Whether the chip already is as wanted. In a fade it is, each time that a step catches up."""


class Known(NamedTuple):
    """What the controller knows of the chip, and the waits that the chip imposes."""

    condition: Condition
    rung: int = 0
    """The rung that shows. While the condition is unknown, the rung that may still show."""
    strings: StringSetup | None = None
    must_darken: bool = False
    """Whether the chip's state has become unknown, and nothing has tried to darken it since."""
    is_open: bool = True
    """Whether every port has opened since the last failure."""
    may_take_over: bool = False
    """Whether a take-over is possible, because this daemon has not started or stopped the chip."""
    retry_at: float = -math.inf
    """The end of the back-off after a failure."""
    darken_again_at: float = -math.inf
    """When to try the shutdown again, if the panel may be brighter than is wanted."""
    stop_again_at: float = math.inf
    """When to repeat the shutdown, because a reset may have lit the chip unseen."""
    step_from: float = -math.inf
    """The earliest step that the step limit and a slave's wait for lock allow."""
    refresh_at: float = math.inf
    fresh_until: float = math.inf
    """The time after which a step must be preceded by a refresh."""
    owes_refresh: bool = False
    """Whether the light has moved since the last refresh."""


class Findings(NamedTuple):
    """What the diagnosis of FAIL calls for."""

    saw_reset: bool = False
    probe_at: float = math.inf
    """When to answer an edge of FAIL with a write, in case the edge was a reset."""
    procedure_at: float = math.inf
    """When to begin a procedure that nobody asked for, such as examining a rise of FAIL."""


Choices = tuple[tuple[float, Action], ...]
"""Actions with the time at which each is due, the most urgent first."""


def next_action(wanted: Wanted, known: Known, diagnosis: Findings, now: float) -> Action | float:
    """Return the action to take now, or else the time at which to ask again."""
    if known.must_darken or diagnosis.saw_reset:
        return Action.SHUT_DOWN
    choose = _while_running if known.condition is Condition.RUNNING else _while_down
    wake_at = wanted.changes_at
    for due, action in choose(wanted, known, diagnosis, now):
        if due <= now:
            return action
        wake_at = min(wake_at, due)
    return wake_at


def _while_down(wanted: Wanted, known: Known, diagnosis: Findings, now: float) -> Choices:
    if wanted.aim is Aim.AS_IT_IS:
        return ()
    again_at = min(known.stop_again_at, diagnosis.probe_at)
    if known.rung > wanted.rung:  # too bright, perhaps, so this does not wait for the back-off
        again_at = min(again_at, known.darken_again_at)
    stop_again = (again_at, Action.SHUT_DOWN)
    if not known.is_open:
        return (known.retry_at, Action.OPEN), stop_again
    if known.may_take_over:
        return ((now, Action.TAKE_OVER),)
    if wanted.aim is Aim.RUN:
        return ((now, Action.START),)
    if known.condition is Condition.UNKNOWN:
        return ((now, Action.SHUT_DOWN),)
    return stop_again, *_procedures(wanted, diagnosis)


def _while_running(wanted: Wanted, known: Known, diagnosis: Findings, now: float) -> Choices:
    shuts_down = wanted.aim is Aim.SHUT_DOWN
    if shuts_down and (not known.rung or now >= wanted.deadline):
        return ((now, Action.SHUT_DOWN),)
    if diagnosis.probe_at <= now + RESET_LASTS_S:
        # A chip in mid-reset does not answer, and its FAIL cannot be judged yet.
        return ((diagnosis.probe_at, Action.REFRESH),)
    if shuts_down or wanted.strings != known.strings:
        if not known.rung:
            return ((now, Action.SET_STRINGS),)
        return (
            (_refresh_at(known, diagnosis, -math.inf, now), Action.REFRESH),
            (known.step_from, Action.STEP_TO_DARK),
        )
    return (
        (_refresh_at(known, diagnosis, wanted.step_at, now), Action.REFRESH),
        *_procedures(wanted, diagnosis),
        (max(wanted.step_at, known.step_from), Action.STEP),
    )


def _refresh_at(known: Known, diagnosis: Findings, step_wanted_at: float, now: float) -> float:
    due = min(known.refresh_at, diagnosis.probe_at)
    if step_wanted_at == math.inf:
        return now if known.owes_refresh else due
    # The way out of the dark writes every register anyway.
    if known.rung and max(now, step_wanted_at, known.step_from) > known.fresh_until:
        # In a ramp the refresh goes ahead, into the wait between two steps.
        return min(due, max(step_wanted_at, known.step_from - _REFRESH_AHEAD_S))
    return due


def _procedures(wanted: Wanted, diagnosis: Findings) -> Choices:
    return (wanted.request_at, wanted.request), (diagnosis.procedure_at, Action.BEGIN_PROCEDURE)
