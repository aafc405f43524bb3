"""Turns input events into presses of the chosen keys, and signs of activity."""

import asyncio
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

_RELEASED, _PRESSED = 0, 1
_Sign = Literal["press", "lift", "move"]


class KeyReader:
    """Reports the chosen keys, and repeats a held step where the device (gpio-keys) does not."""

    event_types: Collection[int] = (ecodes.EV_KEY,)

    def __init__(
        self, actions: Mapping[int, KeyAction], on_key: Callable[[KeyAction], None]
    ) -> None:
        self.only_codes: Mapping[int, Collection[int]] = {ecodes.EV_KEY: tuple(actions)}
        self._actions = actions
        self._on_key = on_key
        self._held: KeyAction | None = None
        self._repeat: asyncio.TimerHandle | None = None

    def feed(self, events: Iterable[Any]) -> None:
        for event in events:
            if event.type == ecodes.EV_KEY and event.code in self._actions:
                self._key(self._actions[event.code], event.value)
            elif (event.type, event.code) == (ecodes.EV_SYN, ecodes.SYN_DROPPED):
                self.stop()  # the release may be among the lost events

    def stop(self) -> None:
        if self._repeat:
            self._repeat.cancel()
        self._held = self._repeat = None

    def _key(self, action: KeyAction, value: int) -> None:
        if value == _RELEASED:
            if action == self._held:
                self.stop()
            return
        self.stop()
        if action == "toggle":
            if value == _PRESSED:  # a repeat would make the panel flash
                self._on_key(action)
        elif value == _PRESSED:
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


class ActivityReader:
    """Reports that somebody uses a device, without saying which key they pressed.

    Letting go is no activity, or the key or finger that asked for `Blank` would undo it. Nor is a
    toggle key, which its own reader reports.
    """

    def __init__(
        self,
        kind: Kind,
        on_activity: Callable[[], None],
        grab: Grab | None,
        is_toggle: Callable[[int], bool],
    ) -> None:
        self._is_toggle = is_toggle
        self._dpad_axes = kind.dpad_axes
        self.event_types: Collection[int] = kind.activity_types
        self.only_codes: Mapping[int, Collection[int]] = (
            {ecodes.EV_ABS: kind.dpad_axes} if kind.dpad_axes else {}
        )
        self.grab = grab
        self._on_activity = on_activity
        self._frame: set[_Sign] = set()

    def feed(self, events: Iterable[Any]) -> None:
        active = lifted = False
        for event in events:
            if event.type == ecodes.EV_ABS and self._dpad_axes:
                if event.code in self._dpad_axes:
                    self._frame.add("press" if event.value else "lift")
            elif event.type in self.event_types:
                self._frame.add("lift" if self._is_left_to_key_reader(event) else _sign(event))
            elif (event.type, event.code) == (ecodes.EV_SYN, ecodes.SYN_DROPPED):
                self._frame |= {"press", "lift"}  # either may be among the lost events
            elif (event.type, event.code) == (ecodes.EV_SYN, ecodes.SYN_REPORT):
                active |= "press" in self._frame or self._frame == {"move"}
                lifted |= "lift" in self._frame
                self._frame.clear()
        if self.grab:
            self.grab.notice(lifted=lifted)
        if active:
            self._on_activity()

    def stop(self) -> None:
        if self.grab:
            self.grab.stop()

    def _is_left_to_key_reader(self, event: Any) -> bool:
        """Return whether this is a toggle key, unless a grab keeps it from every other reader."""
        is_grabbed = self.grab is not None and self.grab.is_held
        return event.type == ecodes.EV_KEY and not is_grabbed and self._is_toggle(event.code)


def _sign(event: Any) -> _Sign:
    if event.type == ecodes.EV_KEY:
        return "lift" if event.value == _RELEASED else "press"
    if (event.type, event.code) == (ecodes.EV_ABS, ecodes.ABS_MT_TRACKING_ID):
        return "lift" if event.value < 0 else "press"
    return "move"


def key_reader(device: Any, keys: Keys, merger: KeyMerger) -> KeyReader | None:
    actions = {ecodes.ecodes[name]: action for action, name in keys.names.items()}
    declared = device.capabilities(absinfo=False).get(ecodes.EV_KEY, ())
    if keys.device in (None, device.name) and not actions.keys().isdisjoint(declared):
        return KeyReader(actions, partial(merger.press, device.path))
    return None
