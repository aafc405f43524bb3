"""The daemon under test, as a user sees it. No other file here touches its objects."""

import contextlib
from unittest import mock

from ledbld.core.clock import Clock
from ledbld.core.errors import FaultPersists, Unreachable
from opinion.referee import Chip
from opinion.scripts import BOARDS, keys
from rig import boards
from rig.stage import Stage, Store, settings_of


def _wiring(board, has_supply):
    text = boards.BOARDS[board].replace(" curve: linear,", "")
    if not has_supply:
        return text
    if "pins: {" in text:
        return text.replace("pins: {", "pins: {supply: PWR, ")
    return f"{text}, pins: {{supply: PWR}}"


def watch_clock(on_reading):
    """While entered, tells of each time that the daemon reads the local time."""
    local_time = Clock.local_time

    def read(clock):
        on_reading()
        return local_time(clock)

    return mock.patch.object(Clock, "local_time", read)


class Subject(Stage):
    """The daemon's backlight on a simulated board, set up as a script says."""

    def __init__(self, script, on_access, on_change):
        super().__init__(_wiring(script.board, script.has_supply), keys(script.behaviour))
        self.store = Store()
        self._has_supply, self._on_access, self._on_change = script.has_supply, on_access, on_change

    def chip(self, board):
        return Chip(self.settings.plan.scale, self.settings.plan.frequency_hz, BOARDS[board])

    async def configure(self, board, behaviour):
        await self.reload(_wiring(board, self._has_supply), keys(behaviour))

    def start_with(self, board, behaviour, saved):
        self.settings = settings_of(_wiring(board, self._has_supply), keys(behaviour))
        self.start(saved)

    def start(self, saved=None):
        super().start(saved)
        self.backlight.watchers.append(self._on_change)

    @property
    def level(self):
        return self.backlight.level

    @property
    def powered(self):
        return self.backlight.powered

    @property
    def schedule(self):
        feature = self.backlight.features.get("schedule")
        return feature.state if feature else "none"

    @property
    def grabs(self):
        return bool(self.room.grabs)

    @property
    def says_clock_is_unset(self):
        return any(problem.code == "clock" for problem in self.backlight.problems)

    @property
    def says_presence_fails(self):
        problems = self.backlight.problems
        return any(code == "sensor" and "presence" in text for code, text, *_ in problems)

    @property
    def untouched_strings(self):
        """How many are on and not trimmed."""
        setup = self.backlight.strings and self.backlight.strings.setup
        return sum(setup.trims[string] == 1 for string in setup.enabled) if setup else 0

    def call(self, method, *arguments):
        getattr(self.backlight, method)(*arguments)

    def call_feature(self, feature, method, *arguments):
        getattr(self.backlight.feature(feature), method)(*arguments)

    async def request(self, method, *arguments):
        """Whether a call that waits for the chip succeeded."""
        owner = self.backlight if method == "clear_fault" else self.backlight.strings
        with contextlib.suppress(FaultPersists, Unreachable):
            await getattr(owner, method)(*arguments)
            return True
        return False

    def _record(self, line):
        self._on_access()
