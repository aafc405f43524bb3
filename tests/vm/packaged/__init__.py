"""Tests of the installed Debian package under systemd. They run only inside the guest."""

import pytest

pytest.register_assert_rewrite("packaged.light", "packaged.service")
