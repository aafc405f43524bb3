"""Joins the backlights to their saved state, which may be mounted after they are lit."""

from collections.abc import Mapping
from functools import partial

from ledbld.daemon.assembly import Assembly, boot_level
from ledbld.state.file import StateFile
from ledbld.state.format import Saved


class StateRestorer:
    """Puts each backlight's changes into the state file, and applies a file that comes late.

    A late file replaces whatever an earlier file gave. What has happened since stays: a
    caller's settings outrank the file's, and faults and counts are added to it.
    """

    def __init__(self, state: StateFile, assemblies: Mapping[str, Assembly]) -> None:
        self._state = state
        self._assemblies = assemblies
        state.on_found, state.on_error = self._recall_all, self._show_error

    def attach(self, assembly: Assembly) -> None:
        """Begin to save a backlight that has yet to start."""
        backlight = assembly.backlight
        if self._state.is_waiting and backlight.behaviour.restore_level:
            backlight.awaits_saved_level = True
            if not assembly.is_restart:  # start dim, so that the saved level can only raise it
                dim = min(backlight.level, backlight.behaviour.boot_minimum)
                backlight.inputs.move("level", dim, backlight.clock.now(), 0)
        backlight.save_error = self._state.error
        backlight.watchers.append(partial(self._note_change, assembly))
        if self._state.directory:
            backlight.counters.save_with(partial(self._note, assembly))

    def detach(self, assembly: Assembly) -> None:
        """Save a backlight that has closed, for the last time."""
        assembly.backlight.counters.save_with(None)
        self._note(assembly)

    def save_now(self) -> None:
        """Save every backlight at once, with its counters up to date."""
        for assembly in self._assemblies.values():
            self._note(assembly)
        self._state.save_now()

    def _note(self, assembly: Assembly) -> None:
        saved = assembly.saved
        if saved != self._last(assembly):
            self._state.put(assembly.settings.name, saved)

    def _note_change(self, assembly: Assembly) -> None:
        """Save unless only the counters differ, as they always do while the panel is lit."""
        saved, last = assembly.saved, self._last(assembly)
        if saved._replace(counts=last.counts) != last:
            self._state.put(assembly.settings.name, saved)

    def _last(self, assembly: Assembly) -> Saved:
        """Return the backlight's entry, or else one that says nothing and needs no saving."""
        blank = Saved(assembly.backlight.level, chosen=False)
        return self._state.get(assembly.settings.name) or blank

    def _show_error(self) -> None:
        for assembly in self._assemblies.values():
            assembly.backlight.save_error = self._state.error

    def _recall_all(self, entries: Mapping[str, Saved], is_new: bool) -> None:
        for name, assembly in self._assemblies.items():
            _recall(assembly, entries.get(name), is_new)
            self._note(assembly)


def _recall(assembly: Assembly, saved: Saved | None, is_new: bool) -> None:
    backlight = assembly.backlight
    level = backlight.level if backlight.level_is_chosen else None
    if saved:
        backlight.history.recall(saved.history)
        backlight.counters.recall(saved.counts)
        backlight.restore_ambient(saved.ambient)
        # A file that was there at the start is no newer than a level from before the restart.
        if not backlight.level_is_requested and (is_new or level is None):
            level = boot_level(assembly.settings, saved)
    backlight.restore_level(level)
