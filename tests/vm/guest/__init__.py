"""Helpers for tests that run inside the guest. See ../README.md."""

import pytest

pytest.register_assert_rewrite("guest.step_limit")
