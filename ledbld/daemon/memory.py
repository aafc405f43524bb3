"""Joins the backlights to their saved state, which may be mounted after they are lit."""

import asyncio
from collections.abc import Mapping

from ledbld.daemon.assembly import Assembly, boot_level
from ledbld.service.state import StateFile
from ledbld.service.state_format import Saved

_PATIENCE_S = 5.0
"""For a late disk. Meanwhile the light is no brighter than any saved level, so none flashes."""


class Memory:
    def __init__(self, state: StateFile, assemblies: Mapping[str, Assembly]) -> None:
        self._state = state
        self._assemblies = assemblies
        self._waiting: asyncio.TimerHandle | None = None
        state.on_found = self._recall_all
        if state.is_late:
            self._waiting = asyncio.get_running_loop().call_later(_PATIENCE_S, self._give_up)

    def get(self, name: str) -> Saved | None:
        """What lies under a mount that is still to come is likely to be stale."""
        return None if self._waiting else self._state.get(name)

    def dim_while_waiting(self, assembly: Assembly) -> None:
        backlight = assembly.backlight
        if self._waiting and not assembly.is_restart:
            backlight.move("level", min(backlight.level, backlight.behaviour.boot_minimum), 0)

    def note(self, assembly: Assembly) -> None:
        saved, name = assembly.saved, assembly.settings.name
        is_news = saved.chosen or saved.history or not saved.ambient or self._state.get(name)
        if is_news and not self._waiting:
            self._state.put(name, saved)

    def _give_up(self) -> None:
        self._recall_all({n: saved for n in self._assemblies if (saved := self._state.get(n))})

    def _recall_all(self, entries: Mapping[str, Saved]) -> None:
        if self._waiting:
            self._waiting.cancel()
            self._waiting = None
        for name, assembly in self._assemblies.items():
            if name in entries:
                _recall(assembly, entries[name])
            backlight = assembly.backlight
            if not backlight.level_is_chosen:
                behaviour = backlight.behaviour
                backlight.move("level", behaviour.default_brightness, behaviour.fade_s)
            backlight.announce()


def _recall(assembly: Assembly, saved: Saved) -> None:
    """What a user has set since the start outranks what was saved."""
    backlight = assembly.backlight
    if saved.chosen and (not backlight.level_is_chosen or backlight.level == assembly.level_found):
        assembly.level_found = boot_level(assembly.settings, saved)
        backlight.set_level(assembly.level_found)
    if backlight.ambient_enabled == assembly.ambient_found:
        if "ambient" in backlight.features:
            backlight.enable_ambient(saved.ambient)
        backlight.ambient_enabled = assembly.ambient_found = saved.ambient
    backlight.faults.recall(saved.history)
