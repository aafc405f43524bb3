"""Seeded random runs, in which the simulated light must follow a plain model of the docs.

    scripts.py    what happens, from a seed
    promises.py   the model: the light that the docs promise after it
    week.py       its schedule: the window in force, and skips
    referee.py    how far the chip may trail that, and the findings
    run.py        plays a script to both
    subject.py    the daemon

A failure prints its script, cut down. To keep one, add it to test_scripts.py.
"""

import pytest

from opinion.referee import Disagreement
from opinion.run import play, shorten
from opinion.scripts import BOARDS, script
from rig.boards import quick_share
from rig.marks import slow_but


def pytest_generate_tests(metafunc):
    rounds = 20 if metafunc.config.getoption("--every-access") else 2
    if "seed" in metafunc.fixturenames:
        quick = [list(BOARDS).index(board) for board in quick_share(BOARDS)]
        metafunc.parametrize("seed", slow_but(range(rounds * len(BOARDS)), quick))


def test_the_light_is_as_promised(seed):
    try:
        play(script(seed))
    except Disagreement as failure:
        short, failure_again = shorten(script(seed), failure)
        report = f"seed {seed}: {failure}\nCut down, it gives {failure_again}\n{short}"
    else:
        return
    pytest.fail(report, pytrace=False)


def test_the_model_is_often_sure_of_the_light():
    """A model that allowed any light would pass every run."""
    referees = [play(script(seed)) for seed in range(4)]
    assert sum(r.close_sights for r in referees) > sum(r.sights for r in referees) / 3
