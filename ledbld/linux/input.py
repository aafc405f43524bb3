"""Shares one set of open input devices among the backlights that want the same events."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ledbld.linux.input_devices import InputDevices, Reader
from ledbld.linux.input_events import activity_reader, key_reader
from ledbld.worker import Worker


class Subscription:
    def __init__(self, callback: Callable[..., None], end: Callable[["Subscription"], None]):
        self.callback = callback
        self._end = end

    def close(self) -> None:
        self._end(self)


class Input:
    def __init__(self, worker: Worker, root: str) -> None:
        self._worker = worker
        self._root = root
        self._devices: dict[str, InputDevices] = {}
        self._subscriptions: dict[Subscription, str] = {}

    def watch_keys(self, name: str | None, on_key: Callable[[int], None]) -> Subscription:
        source = "an input device" if name is None else f"input device '{name}'"
        wanted = f"brightness keys from {source}"
        publish = partial(self._publish, wanted)
        return self._subscribe(wanted, lambda device: key_reader(device, name, publish), on_key)

    def watch_activity(self, on_activity: Callable[[], None]) -> Subscription:
        wanted = "activity from a keyboard, pointer or touch screen"
        publish = partial(self._publish, wanted)
        return self._subscribe(wanted, lambda device: activity_reader(device, publish), on_activity)

    def _subscribe(
        self, wanted: str, choose: Callable[[Any], Reader | None], callback: Callable[..., None]
    ) -> Subscription:
        if wanted not in self._devices:
            self._devices[wanted] = InputDevices(wanted, choose, self._worker, self._root)
        subscription = Subscription(callback, self._end)
        self._subscriptions[subscription] = wanted
        return subscription

    def _publish(self, wanted: str, *arguments: int) -> None:
        for subscription, its_wanted in list(self._subscriptions.items()):
            if its_wanted == wanted:
                subscription.callback(*arguments)

    def _end(self, subscription: Subscription) -> None:
        wanted = self._subscriptions.pop(subscription, None)
        if wanted is not None and wanted not in self._subscriptions.values():
            self._devices.pop(wanted).close()
