"""The backend of docs/development/backends.md as an installed plugin, with a model of its chip."""

import re
from pathlib import Path

from ledbld.api import Model

_PAGE = Path(__file__).parents[2] / "docs/development/backends.md"
_ENTRY_POINTS = """
[ledbld.backends]
acme = ledbld_acme:configure
[ledbld.models]
acme = rig.acme:Acme
"""


def documented_blocks():
    """The page's code blocks, by language."""
    return dict(re.findall(r"```(\w+)\n(.*?)```", _PAGE.read_text(), re.DOTALL))


def install(folder):
    (folder / "ledbld_acme.py").write_text(documented_blocks()["python"])
    (folder / "ledbld_acme-1.0.dist-info").mkdir()
    (folder / "ledbld_acme-1.0.dist-info/entry_points.txt").write_text(_ENTRY_POINTS)


class Acme(Model):
    """A model of the documented plugin's chip, whose light is the product of two registers."""

    def __init__(self, settings):
        self._enabled = False
        self._registers = {}

    def set_pin(self, name, device, high, now):
        self._enabled = high
        if not high:
            self._registers.clear()

    def write(self, address, register, value, now):
        if self._enabled:
            self._registers[register] = value
        return self._enabled

    def output(self, now):
        return self._registers.get(0, 0) * self._registers.get(1, 0) / 255

    def strings(self, now):
        return [self.output(now)]
