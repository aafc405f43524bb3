"""Divides a test's cases between `make test` and `make test-all`."""

import pytest


def slow_but(cases, quick):
    """Return the cases for `parametrize`, each marked as slow unless it is among `quick`."""
    return [pytest.param(case, marks=() if case in quick else pytest.mark.slow) for case in cases]
