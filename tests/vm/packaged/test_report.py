"""`ledblctl report` and `--probe`, with the real devices, users and journal."""

import re

import pytest
from guest import board

from packaged import service


@pytest.mark.parametrize("user", ["root", "plain"])
def test_the_report_has_the_devices_the_status_and_for_root_the_journal(user):
    service.start(panel=service.PANEL)
    report = board.run("runuser", "-u", user, "--", "ledblctl", "report")
    print(report)
    _, *parts = re.split(r"(?m)^== (.*) ==$", report)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    assert "gpiochip0" in sections["ledbld --probe"]
    assert "60%" in sections["Status of panel"]
    has_the_log = f"ledbld[{service.main_pid()}]" in sections["The end of the journal"]
    assert has_the_log == (user == "root")


def test_the_probe_names_a_configuration_that_the_service_cannot_read():
    def probe():
        return service.attempt("ledbld", "--probe", "--config", service.CONFIGURATION)

    service.configure(panel=service.PANEL)
    assert probe().returncode == 0
    service.CONFIGURATION.chmod(0o600)
    done = probe()
    assert done.returncode == 1
    assert f"{service.CONFIGURATION}: FAILED  ledbld may not read it" in done.stdout
