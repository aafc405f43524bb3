"""Turns input events into brightness steps and signs of activity."""

import asyncio
from collections.abc import Callable, Collection, Iterable
from typing import Any

from evdev import ecodes

# Later than the kernel's own 250 ms, so that a device that repeats has shown it by then.
REPEAT_DELAY_S = 0.4
REPEAT_INTERVAL_S = 0.033

_DIRECTIONS = {ecodes.KEY_BRIGHTNESSDOWN: -1, ecodes.KEY_BRIGHTNESSUP: +1}
_RELEASED, _PRESSED = 0, 1
_POINTING_KEYS = {ecodes.BTN_TOUCH, ecodes.BTN_LEFT, ecodes.BTN_TOOL_PEN}


class KeyReader:
    """Repeats a held key for devices, such as gpio-keys, that do not."""

    event_types: Collection[int] = (ecodes.EV_KEY,)
    key_codes: Collection[int] | None = tuple(_DIRECTIONS)

    def __init__(self, on_key: Callable[[int], None]) -> None:
        self._on_key = on_key
        self._held = 0
        self._repeat: asyncio.TimerHandle | None = None

    def feed(self, events: Iterable[Any]) -> None:
        for event in events:
            if event.type == ecodes.EV_KEY and event.code in _DIRECTIONS:
                self._key(_DIRECTIONS[event.code], event.value)
            elif (event.type, event.code) == (ecodes.EV_SYN, ecodes.SYN_DROPPED):
                self.stop()  # the release may be among the lost events

    def stop(self) -> None:
        if self._repeat:
            self._repeat.cancel()
        self._held, self._repeat = 0, None

    def _key(self, direction: int, value: int) -> None:
        if value == _RELEASED:
            if direction == self._held:
                self.stop()
            return
        self.stop()
        if value == _PRESSED:
            self._held = direction
            self._step_and_repeat(REPEAT_DELAY_S)
        else:
            self._on_key(direction)

    def _step_and_repeat(self, delay_s: float) -> None:
        loop = asyncio.get_running_loop()
        self._repeat = loop.call_later(delay_s, self._step_and_repeat, REPEAT_INTERVAL_S)
        self._on_key(self._held)


class ActivityReader:
    """Looks only at an event's type, never at which key it was."""

    key_codes: Collection[int] | None = None

    def __init__(self, event_types: Collection[int], on_activity: Callable[[], None]) -> None:
        self.event_types = event_types
        self._on_activity = on_activity

    def feed(self, events: Iterable[Any]) -> None:
        if any(event.type in self.event_types for event in events):
            self._on_activity()

    def stop(self) -> None:
        """It has no timer to cancel."""


def key_reader(device: Any, name: str | None, on_key: Callable[[int], None]) -> KeyReader | None:
    keys = device.capabilities(absinfo=False).get(ecodes.EV_KEY, ())
    if name in (None, device.name) and not _DIRECTIONS.keys().isdisjoint(keys):
        return KeyReader(on_key)
    return None


def activity_reader(device: Any, on_activity: Callable[[], None]) -> ActivityReader | None:
    if ecodes.INPUT_PROP_ACCELEROMETER in device.input_props():
        return None
    codes = device.capabilities(absinfo=False)
    event_types = {ecodes.EV_KEY, ecodes.EV_REL} & codes.keys()
    # Other absolute axes, as on joysticks and unmarked accelerometers, drift by themselves.
    points = not _POINTING_KEYS.isdisjoint(codes.get(ecodes.EV_KEY, ()))
    if points or ecodes.ABS_MT_POSITION_X in codes.get(ecodes.EV_ABS, ()):
        event_types.add(ecodes.EV_ABS)
    return ActivityReader(event_types, on_activity) if event_types else None
