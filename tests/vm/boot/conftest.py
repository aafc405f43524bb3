import subprocess

import pytest

from boot import machine


def pytest_sessionstart():
    machine.refuse_outside_a_guest()


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    """Adds the services' log and the boot's queue to the report of a test that has failed."""
    report = (yield).get_result()
    if report.failed:
        script = "journalctl -b -o short-monotonic -n 80 -u 'ledbld*'; systemctl list-jobs"
        shown = subprocess.run(script, shell=True, capture_output=True, text=True)
        report.sections.append(("the machine", shown.stdout))
