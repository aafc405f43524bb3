"""Works out what is wanted of the chip, from the inputs, the daemon's life and any procedure."""

import math
from enum import Enum, auto

from ledbld.core.controller.chip import Chip
from ledbld.core.controller.decision import Action, Aim, Condition, Wanted
from ledbld.core.controller.diagnosis import Diagnosis
from ledbld.core.controller.outage import Outage
from ledbld.core.controller.owner import Owner
from ledbld.core.controller.procedures import Light, Mask, Procedures, Read
from ledbld.core.controller.scheduler import Scheduler
from ledbld.core.light import policy

WITHHELD = (
    "a start could leave it at full power, so it is not retried while the light is off or capped"
)
_DIM_LIGHT = 1 / 256
_WORTH_LIGHTING_S = 1.0
"""How much of a fade to the dark must be left for a dark panel to be lit for it."""
_REQUESTS: dict[type, Action] = {Mask: Action.MASK, Read: Action.READ_FAIL}


class Life(Enum):
    """What the daemon as a whole is doing."""

    RUN = auto()
    SUSPEND = auto()
    LEAVE_LIT = auto()
    """An exit that leaves the light as the user set it."""
    LEAVE_DARK = auto()
    """Any other exit, or a reload that changes the hardware's settings."""


class Intent:
    """Makes the `Wanted` that `next_action` reads, from facts of which the loop tells it."""

    def __init__(
        self, owner: Owner, chip: Chip, diagnosis: Diagnosis, procedures: Procedures, outage: Outage
    ) -> None:
        self.life = Life.RUN
        self.is_starting = True
        """True from a start or a resume until the first step, or until the chip rests dark."""
        self.stepped_at = owner.clock.now()
        """When the light last moved."""
        self.revision = 0
        """A number that grows whenever the inputs or a procedure ask for something new."""
        self.scheduler = Scheduler(owner.inputs, chip.limiter, chip.pace)
        self._owner = owner
        self._chip = chip
        self._diagnosis = diagnosis
        self._procedures = procedures
        self._outage = outage
        self._deadline = math.inf
        self._running_since = self.stepped_at
        self._caught_up_with: int | None = None
        """The revision whose rung the last step reached. In a fade the next is already due."""

    @property
    def is_resting(self) -> bool:
        """Whether the daemon's life keeps the chip shut down, whatever the inputs are."""
        return self.life is Life.SUSPEND or self.life is Life.LEAVE_DARK

    @property
    def wants_light(self) -> bool:
        """Whether the inputs give light once all of their transitions have ended."""
        return self._owner.inputs.ends_lit

    def live(self, life: Life, deadline: float) -> None:
        """Enter another life. At `deadline`, a suspend or an exit stops waiting for the light."""
        if self.life is Life.SUSPEND and life is Life.RUN:
            self.is_starting, self.stepped_at = True, self._owner.clock.now()
        self.life, self._deadline = life, deadline

    def follow(self) -> None:
        """Note that the inputs have changed."""
        self.scheduler.start_afresh()
        self.revision += 1

    def note_request(self) -> None:
        """Note that the procedure in hand asks for something else."""
        self.revision += 1

    def note_running(self) -> None:
        """Note that the chip has been started or taken over."""
        self._running_since = self._owner.clock.now()
        self.follow()

    def note_started(self) -> None:
        """Note the first step, or that the chip rests dark."""
        self.is_starting = False

    def note_step(self, now: float, *, has_caught_up: bool) -> None:
        """Note a step, and whether it reached a rung that is still wanted."""
        self.stepped_at, self._caught_up_with = now, self.revision if has_caught_up else None

    def ease(self) -> None:
        """Go from the light that shows to the wanted one in the time that `fade` gives."""
        limiter, now = self._chip.limiter, self._owner.clock.now()
        if limiter.rung and limiter.rung != self.rung_due(now):
            fraction = limiter.rungs.fraction(limiter.rung)
            self._owner.inputs.ease_from(fraction, now, self._chip.behaviour.fade_s)
        self.follow()

    def rung_due(self, now: float) -> int:
        """Return the rung that should show when no procedure has the chip."""
        return 0 if self.is_resting or self._diagnosis.keeps_dark else self.scheduler.rung_at(now)

    def will_move(self, now: float) -> bool:
        if self.is_resting or self._diagnosis.keeps_dark:
            return self._chip.limiter.rung > 0
        return self.scheduler.will_move(now)

    def lights_a_dark_panel(self, now: float) -> bool:
        """Return whether the procedure in hand needs light although the inputs ask for none."""
        hold = self._procedures.hold
        if not hold or self.wants_light:
            return False
        if self._chip.plan.lights_at_start and not self._chip.is_running:
            return True
        at_floor = hold.light is Light.AT_LEAST_FLOOR and not self.scheduler.rung_at(now)
        return hold.light in (Light.DIM, Light.TRIAL, Light.AT_LEAST_TRIAL) or at_floor

    @property
    def risks_lasting_glare(self) -> bool:
        """Whether a start could leave full power for good, while the light is off or capped.

        With no pin to hold it dark, a chip starts at full power until it takes its first write,
        and on a dead bus only a switched supply can end that. Nobody can learn whether the bus
        works again without such a start, so off and a cap win even over a caller.
        """
        chip = self._chip
        if not chip.plan.lights_at_start or chip.ports.supply or not self._outage.awaits_answer:
            return False
        return not self.wants_light or self._owner.inputs.cap(math.inf) < 100

    def forbids_start(self, now: float) -> bool:
        """Return whether the chip must stay down, because on this wiring a start glares."""
        if not self._chip.plan.lights_at_start or self._chip.is_running:
            return False
        if self.risks_lasting_glare:
            return True
        if self._procedures.hold or self.wants_light:
            return False
        return self._outage.awaits_answer or self._is_going_out(now)

    def wanted(self, now: float) -> Wanted:
        """Return what is wanted of the chip now, and whether the chip already is so."""
        chip, procedures, hold = self._chip, self._procedures, self._procedures.hold
        strings = (hold and hold.strings) or self._diagnosis.usable_strings
        if self.is_resting:
            return Wanted(Aim.SHUT_DOWN, strings, deadline=self._deadline)
        if self.forbids_start(now):
            step_at, rung, shut_down_at = math.inf, 0, -math.inf
        else:
            step_at, rung = self._next_step(hold and hold.light, now)
            shut_down_at = self._shut_down_at(step_at, now)
        if shut_down_at <= now:
            aim, changes_at = Aim.SHUT_DOWN, step_at if step_at > now else math.inf
            is_met = chip.condition is Condition.SHUT_DOWN
        else:
            aim, changes_at = Aim.RUN, shut_down_at
            is_set_up = chip.is_running and chip.held_strings == strings
            is_met = is_set_up and (step_at > now or self._caught_up_with == self.revision)
        is_met &= self._owner.is_sensed
        if step_at == math.inf and now < (still_from := self._owner.inputs.still_from):
            changes_at = min(changes_at, still_from)  # the watchers learn of a transition's end
        if self.life is Life.LEAVE_LIT:
            leaving = self._on_leaving(Wanted(aim, strings, rung, step_at, is_met=is_met), now)
            return leaving._replace(is_met=is_met)
        wanted = Wanted(aim, strings, rung, step_at, changes_at=changes_at, is_met=is_met)
        if not procedures:
            return wanted
        return wanted._replace(
            request=_REQUESTS.get(type(procedures.command), Action.PROCEED),
            request_at=math.inf if procedures.awaits_light and not is_met else procedures.due_at,
        )

    def _on_leaving(self, wanted: Wanted, now: float) -> Wanted:
        """Finish the move in hand, and then leave the chip to the next daemon."""
        chip = self._chip
        # Nobody will be here when the time for a shutdown comes, or to retry a failed one.
        may_run_dark = chip.behaviour.shutdown_after_s is None and chip.is_running
        if not (chip.limiter.rung or wanted.rung or may_run_dark):
            return Wanted(Aim.SHUT_DOWN, wanted.strings)
        is_stuck = now >= self._deadline or (self._outage.is_on and not chip.is_running)
        awaits_sensors = not self._owner.is_sensed and wanted.step_at == math.inf
        if wanted.is_met or is_stuck or awaits_sensors:
            return Wanted(Aim.AS_IT_IS, chip.held_strings)
        return wanted

    def _next_step(self, light: Light | None, now: float) -> tuple[float, int]:
        """Return when the next step is wanted, and the rung for which it heads."""
        scheduler, shown = self.scheduler, self._chip.limiter.rung
        least = int(light is Light.AT_LEAST_FLOOR)
        if light in (Light.TRIAL, Light.AT_LEAST_TRIAL):
            least = self._trial_rung(now)
        if light in (Light.SHUT_DOWN, Light.DARK) or (not light and self._diagnosis.keeps_dark):
            rung = 0
        elif light is Light.DIM:
            rung = scheduler.accepted(self._dim_rung(now))
        elif light is Light.TRIAL or (least and scheduler.rung_at(now) < least):
            rung = scheduler.accepted(least)
        else:
            step_at, rung = scheduler.next_step(now)
            if rung > shown and not self._owner.is_sensed:
                return math.inf, shown  # the first light must already be right
            if not (shown or least) and self._is_going_out(now):
                return math.inf, 0
            if rung >= least:
                return step_at, rung
            rung = scheduler.accepted(least)
        return (math.inf if rung == shown else -math.inf), rung

    def _is_going_out(self, now: float) -> bool:
        """Return whether the inputs give no light, or only the last of a fade to the dark."""
        return not (self.wants_light or self.scheduler.rung_at(now + _WORTH_LIGHTING_S))

    def _cap_rung(self, when: float) -> int:
        inputs = self._owner.inputs
        return self._chip.limiter.rungs.rung_for(inputs.curve.fraction(inputs.cap(when)))

    def _dim_rung(self, now: float) -> int:
        return min(self._chip.limiter.rungs.nearest(_DIM_LIGHT), self._cap_rung(now))

    def _trial_rung(self, now: float) -> int:
        """Return the self-test's rung, held to what level 100 gives now and after any change."""
        from ledbld.core.controller import trial  # a start must not wait for the self-test's code

        inputs = self._owner.inputs
        ambient = min(inputs.value("ambient", now), inputs.target("ambient"))
        at_full = policy.wanted({"level": 100, "ambient": ambient}, inputs.curve)
        most = self._chip.limiter.rungs.rung_for(at_full)
        return min(trial.rung(self._chip), most, self._cap_rung(now), self._cap_rung(math.inf))

    def _shut_down_at(self, step_at: float, now: float) -> float:
        chip, hold = self._chip, self._procedures.hold
        if hold:
            return -math.inf if hold.light is Light.SHUT_DOWN else math.inf
        if self._outage.is_on and chip.is_running:
            return math.inf  # the outage must end first, or it would call for another start
        after_s = chip.behaviour.shutdown_after_s
        if after_s is None or chip.limiter.rung or self._outage.awaits_answer:
            return math.inf
        if not chip.is_running:
            return -math.inf if step_at > now else math.inf
        is_idle = step_at == math.inf and not self._procedures
        return max(self.stepped_at, self._running_since) + after_s if is_idle else math.inf
