"""`next_action` over all of its states. Each time is past, near, later or never."""

import math
from itertools import product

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

NOW = 100.0
PAST, NEAR, LATER, NEVER = NOW - 1, NOW + 0.002, NOW + 1, math.inf
STRINGS, OTHER_STRINGS = StringSetup(frozenset([0]), {}), StringSetup(frozenset(), {})
BOTH = (False, True)
ERRANDS = (Action.PROCEED, Action.MASK, Action.READ_FAIL)
NEED_A_RUNNING_CHIP = {Action.STEP, Action.STEP_TO_DARK, Action.REFRESH, Action.SET_STRINGS}


def every(kind, **values):
    return [kind(**dict(zip(values, each, strict=True))) for each in product(*values.values())]


WANTED = [
    Wanted(aim, strings, rung, step_at, errand, errand_at, deadline, changes_at)
    for aim in Aim
    for strings in (STRINGS, OTHER_STRINGS)
    for rung, step_at in ((0, -math.inf), (0, NEVER), (9, -math.inf), (9, PAST), (9, LATER))
    for errand, errand_at in ((Action.PROCEED, NEVER), (Action.PROCEED, PAST), (Action.MASK, LATER))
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
    darkened_at=(PAST, NOW),
    stop_again_at=(PAST, NEVER),
)
FINDINGS = every(
    Findings, saw_reset=BOTH, probe_at=(PAST, NEAR, LATER, NEVER), procedure_at=(PAST, NEVER)
)


def choices(knowns):
    for wanted, known, findings in product(WANTED, knowns, FINDINGS):
        yield wanted, known, findings, next_action(wanted, known, findings, NOW)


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
        if choice in (Action.STEP, Action.BEGIN_PROCEDURE, *ERRANDS):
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
            assert is_probing or goes_dark or choice <= wanted.errand_at, state
    assert seen >= {"wait", Action.SHUT_DOWN, Action.BEGIN_PROCEDURE, *NEED_A_RUNNING_CHIP}


def test_a_chip_that_is_not_running_is_darkened_first_and_started_only_on_request():
    seen = set()
    for state in choices(DOWN):
        wanted, known, findings, choice = state
        is_action = isinstance(choice, Action)
        seen.add(choice if is_action else "wait")
        assert (is_action and choice not in NEED_A_RUNNING_CHIP) or choice > NOW, state
        if known.must_darken or findings.saw_reset:
            assert choice is Action.SHUT_DOWN, state
        elif wanted.aim is Aim.AS_IT_IS:
            assert not is_action, state
        elif not known.is_open:
            assert (choice is Action.OPEN) == (known.retry_at <= NOW), state
            assert not is_action or choice in (Action.OPEN, Action.SHUT_DOWN), state
            if not is_action:
                assert choice <= min(known.retry_at, findings.probe_at), state
                assert known.rung <= wanted.rung or choice < NOW + 0.1, state
        elif known.may_take_over:
            assert choice is Action.TAKE_OVER, state
        else:
            assert (choice is Action.START) == (wanted.aim is Aim.RUN), state
            if known.condition is Condition.UNKNOWN:
                assert choice in (Action.START, Action.SHUT_DOWN), state
            elif not is_action:
                assert choice <= min(known.stop_again_at, findings.probe_at), state
    assert seen >= {"wait", Action.OPEN, Action.TAKE_OVER, Action.START, Action.SHUT_DOWN}
