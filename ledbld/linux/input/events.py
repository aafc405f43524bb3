"""Turns input events into presses of the chosen keys, and signs of activity."""

import asyncio
from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any, Literal

from evdev import ecodes

from ledbld.linux.input.grab import Grab
from ledbld.linux.input.kinds import Kind
from ledbld.settings import KeyAction, Keys

# Repeating begins after the kernel's own 250 ms, so that a device that repeats has shown it.
REPEAT_DELAY_S = 0.4
REPEAT_INTERVAL_S = 0.033
ECHO_S = 0.1
"""The same key from another device within this time is the same press."""

_REMEMBERED_PRESSES = 256
"""Far more presses than anybody makes while one descriptor waits to be read."""
_RELEASED, _PRESSED = 0, 1
_Sign = Literal["press", "lift", "move"]


class KeyReader:
    """Reports the chosen keys, and repeats a held step where the device (gpio-keys) does not."""

    event_types: Collection[int] = (ecodes.EV_KEY,)

    def __init__(
        self,
        actions: Mapping[int, KeyAction],
        on_key: Callable[[KeyAction], None],
        claim_toggle: Callable[[Any], bool],
    ) -> None:
        self.only_codes: Mapping[int, Collection[int]] = {ecodes.EV_KEY: tuple(actions)}
        self._actions = actions
        self._on_key = on_key
        self._claim_toggle = claim_toggle
        self._held: KeyAction | None = None
        self._repeat: asyncio.TimerHandle | None = None

    def feed(self, events: Iterable[Any]) -> None:
        for event in events:
            if event.type == ecodes.EV_KEY and event.code in self._actions:
                self._key(self._actions[event.code], event)
            elif (event.type, event.code) == (ecodes.EV_SYN, ecodes.SYN_DROPPED):
                self.stop()  # the release may be among the lost events

    def stop(self) -> None:
        if self._repeat:
            self._repeat.cancel()
        self._held = self._repeat = None

    def _key(self, action: KeyAction, event: Any) -> None:
        if event.value == _RELEASED:
            if action == self._held:
                self.stop()
            return
        self.stop()
        if action == "toggle":
            self._claim_toggle(event)
        elif event.value == _PRESSED:
            self._held = action
            self._step_and_repeat(action, REPEAT_DELAY_S)
        else:
            self._on_key(action)

    def _step_and_repeat(self, action: KeyAction, delay_s: float) -> None:
        loop = asyncio.get_running_loop()
        self._repeat = loop.call_later(delay_s, self._step_and_repeat, action, REPEAT_INTERVAL_S)
        self._on_key(action)


class KeyMerger:
    """Passes on the keys of several devices, and drops those that only echo another device's.

    On a laptop, ACPI video and the keyboard can both report one press. While a key is held, the
    device that repeats first keeps the ramp, since each of its steps shuts the others out anew.
    """

    def __init__(self, on_key: Callable[[KeyAction], None]) -> None:
        self._on_key = on_key
        self._last: dict[KeyAction, tuple[str, float]] = {}
        """For each action, the device and the time of the last press that was passed on."""

    def press(self, path: str, action: KeyAction) -> None:
        now = asyncio.get_running_loop().time()
        last_path, last_at = self._last.get(action, (path, now))
        if path == last_path or now - last_at > ECHO_S:
            self._last[action] = path, now
            self._on_key(action)


class Toggles:
    """Passes on each press of a toggle key once, whichever of a device's descriptors hear it.

    Under a grab only the activity's descriptor hears a press, and otherwise all do. Nothing tells
    which it was, but the kernel gives every copy of an event the same timestamp.
    """

    def __init__(self, mergers: Mapping[Keys, KeyMerger]) -> None:
        self._mergers = mergers
        # The latest timestamp alone would not do, since the wall clock can be set back.
        self._passed_on: deque[tuple[str, int, int, int]] = deque(maxlen=_REMEMBERED_PRESSES)

    def claim(self, device: Any, event: Any) -> bool:
        """Return whether a key event is of some backlight's toggle, and pass on a new press."""
        mergers = [
            merger
            for keys, merger in self._mergers.items()
            if _actions(device, keys).get(event.code) == "toggle"
        ]
        press = device.path, event.code, event.sec, event.usec
        # A repeat would make the panel flash.
        if mergers and event.value == _PRESSED and press not in self._passed_on:
            self._passed_on.append(press)
            for merger in mergers:
                merger.press(device.path, "toggle")
        return bool(mergers)


class ActivityReader:
    """Reports that somebody uses a device, without saying which key they pressed.

    Letting go is no activity, or the key or finger that asked for `Blank` would undo it. Nor is a
    toggle key, which `claim_toggle` takes.
    """

    def __init__(
        self,
        kind: Kind,
        on_activity: Callable[[], None],
        grab: Grab | None,
        claim_toggle: Callable[[Any], bool],
    ) -> None:
        self._claim_toggle = claim_toggle
        self._dpad_axes = kind.dpad_axes
        self.event_types: Collection[int] = kind.activity_types
        self.only_codes: Mapping[int, Collection[int]] = (
            {ecodes.EV_ABS: kind.dpad_axes} if kind.dpad_axes else {}
        )
        self.grab = grab
        self._on_activity = on_activity
        self._frame: set[_Sign] = set()

    def feed(self, events: Iterable[Any]) -> None:
        lifted = False
        for event in events:
            if event.type == ecodes.EV_ABS and self._dpad_axes:
                if event.code in self._dpad_axes:
                    self._frame.add("press" if event.value else "lift")
            elif event.type == ecodes.EV_KEY and self._claim_toggle(event):
                self._frame.add("lift")
            elif event.type in self.event_types:
                self._frame.add(_sign(event))
            elif (event.type, event.code) == (ecodes.EV_SYN, ecodes.SYN_DROPPED):
                self._frame |= {"press", "lift"}  # either may be among the lost events
            elif (event.type, event.code) == (ecodes.EV_SYN, ecodes.SYN_REPORT):
                if "press" in self._frame or self._frame == {"move"}:
                    self._on_activity()  # at once, or it would undo a later toggle in this read
                lifted |= "lift" in self._frame
                self._frame.clear()
        if self.grab:
            self.grab.notice(lifted=lifted)

    def stop(self) -> None:
        if self.grab:
            self.grab.stop()


def _sign(event: Any) -> _Sign:
    if event.type == ecodes.EV_KEY:
        return "lift" if event.value == _RELEASED else "press"
    if (event.type, event.code) == (ecodes.EV_ABS, ecodes.ABS_MT_TRACKING_ID):
        return "lift" if event.value < 0 else "press"
    return "move"


def _actions(device: Any, keys: Keys) -> dict[int, KeyAction]:
    """Return the action of each chosen key by its code; none if another device is named."""
    if keys.device not in (None, device.name):
        return {}
    return {ecodes.ecodes[name]: action for action, name in keys.names.items()}


def key_reader(device: Any, keys: Keys, merger: KeyMerger, toggles: Toggles) -> KeyReader | None:
    actions = _actions(device, keys)
    declared = device.capabilities(absinfo=False).get(ecodes.EV_KEY, ())
    if actions.keys().isdisjoint(declared):
        return None
    return KeyReader(actions, partial(merger.press, device.path), partial(toggles.claim, device))
