"""A boot with this package configured and the state's disk absent, and then a purge."""

import pytest
from packaged import package, service

from boot import machine
from boot.harmless import survey


@pytest.fixture(scope="module")
def booted():
    service.wait_until_lit("panel", "lamp")
    return survey.take()


def test_only_ledblds_own_access_differs(booted):
    survey.assert_only_ledblds_access_differs(booted)


def test_the_same_units_run_and_the_boot_has_not_waited_for_the_disk(booted):
    before = survey.without_ledbld()
    assert booted["failed"] == before["failed"]
    assert survey.others(booted["services"]) == before["services"]
    assert booted["jobs"] == before["jobs"]
    machine.assert_a_clean_start()


def test_a_purge_leaves_no_difference():
    package.purge()
    before, now = survey.without_ledbld(), survey.take()
    assert survey.changes_of_access(now) == []
    assert survey.changes_of_files(now) == {}
    assert [path for path, found in now["files"].items() if "ledbld" in found] == []
    for part in "acls", "failed", "services":
        assert now[part] == before[part]
