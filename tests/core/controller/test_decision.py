"""`next_action` over all of its states. Each time is past, near, later or never."""

import math
from collections import defaultdict
from itertools import chain, filterfalse, product
from typing import NamedTuple

import pytest

from ledbld.api import StringSetup
from ledbld.core.controller.decision import (
    RESET_LASTS_S,
    Action,
    Aim,
    Condition,
    Findings,
    Known,
    Wanted,
    next_action,
)
from ledbld.core.controller.pace import OWNED

NOW = 100.0
PAST, NEAR, LATER, NEVER = NOW - 1, NOW + 0.002, NOW + 1, math.inf
STRINGS, OTHER_STRINGS = StringSetup(frozenset([0]), {}), StringSetup(frozenset(), {})
BOTH = (False, True)
REQUESTS = (Action.PROCEED, Action.MASK, Action.READ_FAIL)
NEED_A_RUNNING_CHIP = {Action.STEP, Action.STEP_TO_DARK, Action.REFRESH, Action.SET_STRINGS}


def every(kind, **values):
    return [kind(**dict(zip(values, each, strict=True))) for each in product(*values.values())]


WANTED = [
    Wanted(aim, strings, rung, step_at, request, request_at, deadline, changes_at)
    for aim in Aim
    for strings in (STRINGS, OTHER_STRINGS)
    for rung, step_at in ((0, -math.inf), (0, NEVER), (9, -math.inf), (9, PAST), (9, LATER))
    for request, request_at in (
        (Action.PROCEED, NEVER),
        (Action.PROCEED, PAST),
        (Action.MASK, LATER),
    )
    for deadline in ((PAST, LATER) if aim is Aim.SHUT_DOWN else (NEVER,))
    for changes_at in (LATER, NEVER)
]
RUNNING = every(
    Known,
    condition=[Condition.RUNNING],
    rung=(0, 5),
    strings=[STRINGS],
    step_from=(PAST, NEAR, LATER),
    refresh_at=(PAST, LATER, NEVER),
    fresh_until=(PAST, NOW + 0.001, NOW + 0.2, NEVER),
    owes_refresh=BOTH,
)
DOWN = every(
    Known,
    condition=(Condition.UNKNOWN, Condition.SHUT_DOWN),
    rung=(0, 5),
    must_darken=BOTH,
    is_open=BOTH,
    may_take_over=BOTH,
    retry_at=(PAST, LATER),
    darken_again_at=(PAST, NOW + OWNED.darken_again_s),
    stop_again_at=(PAST, NEVER),
)
FINDINGS = every(
    Findings, saw_reset=BOTH, probe_at=(PAST, NEAR, LATER, NEVER), procedure_at=(PAST, NEVER)
)


class State(NamedTuple):
    """What `next_action` was given, and what it chose."""

    wanted: Wanted
    known: Known
    findings: Findings
    choice: Action | float


def choices(knowns):
    for given in product(WANTED, knowns, FINDINGS):
        yield State(*given, next_action(*given, NOW))


def test_a_running_chip_is_moved_safely_and_the_dark_waits_for_nothing():
    seen = set()
    for state in choices(RUNNING):
        wanted, known, findings, choice = state
        is_action = isinstance(choice, Action)
        seen.add(choice if is_action else "wait")
        assert is_action or choice > NOW, state
        is_late = wanted.aim is Aim.SHUT_DOWN and (not known.rung or wanted.deadline <= NOW)
        assert (choice is Action.SHUT_DOWN) == (findings.saw_reset or is_late), state
        if choice is Action.SHUT_DOWN:
            continue
        if choice in (Action.STEP, Action.STEP_TO_DARK):
            assert known.step_from <= NOW and findings.probe_at > NOW + RESET_LASTS_S, state
            assert not known.rung or known.fresh_until >= NOW, state
        if choice in (Action.STEP, Action.BEGIN_PROCEDURE, *REQUESTS):
            assert wanted.aim is not Aim.SHUT_DOWN and wanted.strings == known.strings, state
        if choice is Action.STEP:
            assert wanted.step_at <= NOW, state
        if choice is Action.SET_STRINGS:
            assert not known.rung, state
        if not is_action:  # nothing that is due may be slept through
            is_probing = findings.probe_at <= NOW + RESET_LASTS_S
            goes_dark = wanted.aim is Aim.SHUT_DOWN or wanted.strings != known.strings
            step_at = known.step_from if goes_dark else max(known.step_from, wanted.step_at)
            assert choice <= min(findings.probe_at, wanted.changes_at), state
            assert is_probing or choice <= min(step_at, known.refresh_at), state
            assert is_probing or goes_dark or choice <= wanted.request_at, state
    assert seen >= {"wait", Action.SHUT_DOWN, Action.BEGIN_PROCEDURE, *NEED_A_RUNNING_CHIP}


def is_in_doubt(state):
    return state.known.must_darken or state.findings.saw_reset


@pytest.fixture(scope="class")
def states():
    """For each action, and for "wait", the states in which a chip that is not running gets it."""
    by_choice = defaultdict(list)
    for state in choices(DOWN):
        by_choice[state.choice if isinstance(state.choice, Action) else "wait"].append(state)
    assert {"wait", Action.OPEN, Action.TAKE_OVER, Action.START, Action.SHUT_DOWN} <= {*by_choice}
    return by_choice


def all_but(states, *left_out):
    return chain.from_iterable(states[choice] for choice in states if choice not in left_out)


def after(action, known, findings, now):
    """Return what is known once an action has succeeded. A take-over finds the chip off."""
    if action is Action.OPEN:
        return known._replace(is_open=True), findings
    if action is Action.TAKE_OVER:
        return known._replace(may_take_over=False), findings
    if action is Action.START:
        return Known(Condition.RUNNING), findings
    assert action is Action.SHUT_DOWN
    condition = Condition.SHUT_DOWN if known.is_open else Condition.UNKNOWN
    darkened = Known(condition, is_open=known.is_open, retry_at=known.retry_at)
    return darkened._replace(darken_again_at=now + OWNED.darken_again_s), Findings()


class TestAChipThatIsNotRunning:
    """What must hold of every choice, however `next_action` arrives at it."""

    def test_it_gets_no_action_that_needs_a_running_chip(self, states):
        assert NEED_A_RUNNING_CHIP.isdisjoint(states)

    def test_in_doubt_it_is_darkened_before_anything_else(self, states):
        for state in all_but(states, Action.SHUT_DOWN):
            assert not is_in_doubt(state), state

    def test_one_that_is_left_to_the_next_daemon_is_not_touched(self, states):
        for state in all_but(states, "wait"):
            assert state.wanted.aim is not Aim.AS_IT_IS or is_in_doubt(state), state

    def test_it_is_started_only_on_request(self, states):
        for state in states[Action.START]:
            assert state.wanted.aim is Aim.RUN, state

    def test_while_a_port_is_missing_it_can_only_be_darkened(self, states):
        for state in all_but(states, "wait", Action.OPEN, Action.SHUT_DOWN):
            assert state.known.is_open, state

    def test_its_ports_are_opened_no_more_often_than_the_back_off_allows(self, states):
        for state in states[Action.OPEN]:
            assert not state.known.is_open and state.known.retry_at <= NOW, state

    def test_one_that_can_be_taken_over_does_not_blink(self, states):
        for state in all_but(states, "wait", Action.TAKE_OVER):
            can_be_taken_over = state.known.is_open and state.known.may_take_over
            assert is_in_doubt(state) or not can_be_taken_over, state

    def test_repeated_shutdowns_cannot_keep_it_from_returning(self, states):
        """On a slow bus, the next shutdown may be due whenever the last one ends."""
        for state in filterfalse(is_in_doubt, states[Action.SHUT_DOWN]):
            wanted, known, _, _ = state
            assert known.is_open or known.retry_at > NOW, state
            assert not known.is_open or wanted.aim is not Aim.RUN, state

    def test_no_wait_is_empty_or_passes_a_time_that_matters(self, states):
        for state in states["wait"]:
            wanted, known, findings, until = state
            assert NOW < until <= wanted.changes_at, state
            if wanted.aim is not Aim.AS_IT_IS:
                assert until <= min(known.stop_again_at, findings.probe_at), state
            if wanted.aim is not Aim.AS_IT_IS and known.is_open:
                assert until <= min(wanted.request_at, findings.procedure_at), state

    def test_while_it_may_be_too_bright_no_wait_reaches_100_ms(self, states):
        for state in states["wait"]:
            wanted, known, _, until = state
            if wanted.aim is not Aim.AS_IT_IS and known.rung > wanted.rung:
                assert until < NOW + 0.1, state

    @pytest.mark.parametrize("rung", [0, 9])
    @pytest.mark.parametrize("aim", [Aim.RUN, Aim.SHUT_DOWN])
    def test_it_reaches_its_aim_as_soon_as_the_back_off_allows(self, aim, rung):
        goal = Condition.RUNNING if aim is Aim.RUN else Condition.SHUT_DOWN
        for state in product(DOWN, FINDINGS):
            (known, findings), now, done = state, NOW, []
            while not (known.is_open and known.condition is goal):
                choice = next_action(Wanted(aim, STRINGS, rung), known, findings, now)
                if isinstance(choice, Action):
                    known, findings = after(choice, known, findings, now)
                    done.append(choice)
                    assert done.count(choice) <= (2 if choice is Action.SHUT_DOWN else 1), state
                else:
                    assert not known.is_open and now < choice <= known.retry_at, state
                    now = choice
