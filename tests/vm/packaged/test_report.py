"""`ledblctl report`, with the real probe and the real journal."""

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
