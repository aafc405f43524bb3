"""Joins the backlights to their saved state, which may be mounted after they are lit."""

from collections import defaultdict
from collections.abc import Mapping

from ledbld.daemon.assembly import Assembly, boot_level
from ledbld.state.file import StateFile
from ledbld.state.format import Saved
from ledbld.state.pace import SavePace


class _Saver:
    """Puts one backlight's changes into the state file: a caller's at once, and the rest in turn.

    Each kind of event has its own pace, so that a flood of one does not delay the first of another.
    """

    def __init__(self, state: StateFile, assembly: Assembly) -> None:
        self._state = state
        self._assembly = assembly
        backlight = assembly.backlight
        self._paces = defaultdict[str, SavePace](lambda: SavePace(backlight.clock, self.save))
        self._history = backlight.history.records
        backlight.watchers.append(self._on_change)
        if state.directory:
            backlight.counters.save_with(self.save)
            backlight.record.save_with(self._on_news)

    def save(self) -> None:
        saved = self._assembly.saved
        if saved != self._last():
            self._state.put(self._assembly.settings.name, saved)

    def close(self) -> None:
        """Save for the last time."""
        self._assembly.backlight.counters.save_with(None)
        for pace in self._paces.values():
            pace.cancel()
        self.save()

    def _on_news(self, kind: str, is_urgent: bool) -> None:
        if is_urgent:
            self.save()
        else:
            self._paces[kind].ask()

    def _on_change(self) -> None:
        """Save a new setting or self-test result. The counters always differ on a lit panel."""
        saved, last = self._assembly.saved, self._last()
        if saved._replace(counts=last.counts, events=last.events, history=last.history) != last:
            self._state.put(self._assembly.settings.name, saved)
        if saved.history != self._history:
            self._history = saved.history
            self._on_news("fault", False)

    def _last(self) -> Saved:
        """Return the backlight's entry, or else one that says nothing and needs no saving."""
        blank = Saved(self._assembly.backlight.level, chosen=False)
        return self._state.get(self._assembly.settings.name) or blank


class StateRestorer:
    """Puts each backlight's changes into the state file, and applies a file that comes late.

    A late file replaces whatever an earlier file gave. What has happened since stays: a
    caller's settings outrank the file's, and faults, events and counts are added to it.
    """

    def __init__(self, state: StateFile, assemblies: Mapping[str, Assembly]) -> None:
        self._state = state
        self._assemblies = assemblies
        self._savers: dict[str, _Saver] = {}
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
        self._savers[backlight.name] = _Saver(self._state, assembly)

    def detach(self, assembly: Assembly) -> None:
        """Save a backlight that has closed, for the last time."""
        name = assembly.backlight.name
        self._savers[name].close()
        if name not in self._assemblies:  # at an exit it stays, since a file may yet be found
            del self._savers[name]

    def save_now(self) -> None:
        """Save every backlight at once, with its counters up to date."""
        for name in self._assemblies:
            self._savers[name].save()
        self._state.save_now()

    def _show_error(self) -> None:
        for assembly in self._assemblies.values():
            assembly.backlight.save_error = self._state.error

    def _recall_all(self, entries: Mapping[str, Saved], is_new: bool) -> None:
        for name, assembly in self._assemblies.items():
            _recall(assembly, entries.get(name), is_new)
            self._savers[name].save()


def _recall(assembly: Assembly, saved: Saved | None, is_new: bool) -> None:
    backlight = assembly.backlight
    level = backlight.level if backlight.level_is_chosen else None
    if saved:
        backlight.history.recall(saved.history)
        backlight.record.recall(saved.events, saved.failed_test)
        backlight.counters.recall(saved.counts)
        backlight.restore_ambient(saved.ambient)
        # A file that was there at the start is no newer than a level from before the restart.
        if not backlight.level_is_requested and (is_new or level is None):
            level = boot_level(assembly.settings, saved)
    backlight.restore_level(level)
