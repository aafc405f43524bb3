"""Runs the commands of docs/schedule.md, on the page's own windows."""

import re
from pathlib import Path

import yaml

from rig import calendar

PAGE = (Path(__file__).parents[2] / "docs/schedule.md").read_text(encoding="utf-8")


def test_the_commands_print_what_the_page_says(machine):
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL))
    windows = yaml.load(blocks["yaml"], yaml.BaseLoader)["schedule"]
    machine.configure(schedule=windows, preamble=calendar.preamble("2026-01-06 03:00")).start()
    _, *parts = re.split(r"^\$ (.*)\n", blocks["console"], flags=re.MULTILINE)
    assert len(parts) == 6
    for command, quoted in zip(parts[::2], parts[1::2], strict=True):
        machine.expect(command, quoted)
