"""The daemon under test, as a user sees it. No other file here touches its objects."""

import contextlib

from ledbld.core.errors import FaultPersists, Unreachable
from opinion.referee import Chip
from opinion.scripts import BOARDS, keys
from rig import boards
from rig.stage import Stage, Store


def _wiring(board, has_supply):
    text = boards.BOARDS[board].replace(" curve: linear,", "")
    if not has_supply:
        return text
    if "pins: {" in text:
        return text.replace("pins: {", "pins: {supply: PWR, ")
    return f"{text}, pins: {{supply: PWR}}"


class Subject(Stage):
    """The daemon's backlight on a simulated board, set up as a script says."""

    def __init__(self, script, on_access):
        super().__init__(_wiring(script.board, script.has_supply), keys(script.behaviour))
        self.store = Store()
        self._has_supply, self._on_access = script.has_supply, on_access

    def chip(self, board):
        return Chip(self.settings.plan.scale, self.settings.plan.frequency_hz, BOARDS[board])

    async def configure(self, board, behaviour):
        await self.reload(_wiring(board, self._has_supply), keys(behaviour))

    @property
    def level(self):
        return self.backlight.level

    @property
    def untouched_strings(self):
        """How many are on and not trimmed."""
        setup = self.backlight.strings and self.backlight.strings.setup
        return sum(setup.trims[string] == 1 for string in setup.enabled) if setup else 0

    def call(self, method, *arguments):
        getattr(self.backlight, method)(*arguments)

    def call_idle(self, method, *arguments):
        getattr(self.backlight.feature("idle"), method)(*arguments)

    async def request(self, method, *arguments):
        """Whether a call that waits for the chip succeeded."""
        owner = self.backlight if method == "clear_fault" else self.backlight.strings
        with contextlib.suppress(FaultPersists, Unreachable):
            await getattr(owner, method)(*arguments)
            return True
        return False

    def _record(self, line):
        self._on_access()
