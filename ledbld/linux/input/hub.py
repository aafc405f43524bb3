"""Shares one set of open input devices among the backlights that want the same events."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ledbld.linux.input.devices import InputDevices, Reader
from ledbld.linux.input.events import ActivityReader, KeyMerger, Toggles, key_reader
from ledbld.linux.input.grab import Grab
from ledbld.linux.input.kinds import kind_of
from ledbld.linux.input.pointer import Pointer
from ledbld.settings import KeyAction, Keys
from ledbld.worker import Worker

_ACTIVITY = "activity from a keyboard, pointer or touch screen"
_Wanted = Keys | str
"""The events that a subscriber wants: some keys, or `_ACTIVITY`."""


class Subscription:
    """One caller's interest in input events, which lasts until `close`."""

    def __init__(
        self,
        devices: InputDevices,
        callback: Callable[..., None],
        on_denial: Callable[[], None],
        end: Callable[["Subscription"], None],
    ) -> None:
        self.callback = callback
        self.on_denial = on_denial
        self._devices = devices
        self._end = end

    @property
    def denial(self) -> str:
        return self._devices.denial

    def close(self) -> None:
        self._end(self)


class Input:
    """Opens input devices while somebody subscribes to their events, and grabs the pointers."""

    def __init__(self, worker: Worker, root: str) -> None:
        self._worker = worker
        self._root = root
        self._devices: dict[_Wanted, InputDevices] = {}
        self._subscriptions: dict[Subscription, _Wanted] = {}
        self._grabbers: set[Subscription] = set()
        self._mergers: dict[Keys, KeyMerger] = {}
        self._toggles = Toggles(self._mergers)

    def watch_keys(
        self,
        keys: Keys,
        on_key: Callable[[KeyAction], None],
        on_denial: Callable[[], None] = lambda: None,
    ) -> Subscription:
        merger = self._mergers.get(keys) or KeyMerger(partial(self._publish, keys))
        choose = partial(key_reader, keys=keys, merger=merger, toggles=self._toggles)
        subscription = self._subscribe(keys, choose, on_key, on_denial)
        self._mergers[keys] = merger  # only now, since subscribing can fail
        return subscription

    def watch_activity(
        self, on_activity: Callable[[], None], on_denial: Callable[[], None] = lambda: None
    ) -> Subscription:
        return self._subscribe(_ACTIVITY, self._activity_reader, on_activity, on_denial)

    def grab_pointers(self) -> Subscription:
        # A grab silences every other descriptor, so grab the one that reports activity.
        grabber = self.watch_activity(lambda: None)
        self._grabbers.add(grabber)
        self._update_grabs()
        return grabber

    def _activity_reader(self, device: Any) -> ActivityReader | None:
        kind, grab = kind_of(device), None
        if not kind.activity_types:
            return None
        if kind.is_pointer:
            pointer = None if kind.is_keyboard else Pointer(device, kind.activity_types)
            grab = Grab(device.name, pointer, self._worker, self._close_unused)
        claim_toggle = partial(self._toggles.claim, device)
        return ActivityReader(kind, partial(self._publish, _ACTIVITY), grab, claim_toggle)

    def _grabs(self) -> list[Grab]:
        readers = self._devices[_ACTIVITY].readers() if _ACTIVITY in self._devices else []
        return [each.grab for each in readers if isinstance(each, ActivityReader) and each.grab]

    def _update_grabs(self) -> None:
        for grab in self._grabs():
            grab.want(bool(self._grabbers))

    def _subscribe(
        self,
        wanted: _Wanted,
        choose: Callable[[Any], Reader | None],
        callback: Callable[..., None],
        on_denial: Callable[[], None],
    ) -> Subscription:
        if wanted not in self._devices:
            report = partial(self._report_denial, wanted)
            self._devices[wanted] = InputDevices(
                _describe(wanted), choose, self._update_grabs, report, self._worker, self._root
            )
        subscription = Subscription(self._devices[wanted], callback, on_denial, self._end)
        self._subscriptions[subscription] = wanted
        return subscription

    def _publish(self, wanted: _Wanted, *arguments: KeyAction) -> None:
        for subscription in self._subscribers(wanted):
            subscription.callback(*arguments)

    def _report_denial(self, wanted: _Wanted) -> None:
        for subscription in self._subscribers(wanted):
            subscription.on_denial()

    def _subscribers(self, wanted: _Wanted) -> list[Subscription]:
        return [each for each, its_wanted in self._subscriptions.items() if its_wanted == wanted]

    def _end(self, subscription: Subscription) -> None:
        self._subscriptions.pop(subscription, None)
        self._grabbers.discard(subscription)
        self._update_grabs()
        self._close_unused()

    def _close_unused(self) -> None:
        used = set(self._subscriptions.values())
        if not all(grab.is_free for grab in self._grabs()):  # a gesture has yet to end
            used.add(_ACTIVITY)
        for wanted in self._devices.keys() - used:
            self._devices.pop(wanted).close()
        for keys in self._mergers.keys() - used:
            del self._mergers[keys]


def _describe(wanted: _Wanted) -> str:
    if isinstance(wanted, str):
        return wanted
    source = "an input device" if wanted.device is None else f"input device '{wanted.device}'"
    is_usual = wanted.names == Keys().names
    return f"{'brightness keys' if is_usual else ' or '.join(wanted.names.values())} from {source}"
