"""Takes one pointer from other programs and gives it back, so that they notice neither.

The kernel sends an axis, or the number of a multi-touch slot, only when it differs from the last
one sent, even if that went to the grabber alone. Other programs would then place the next touch
where the one before the grab was, or give it to the wrong finger and never see it lift. So the
kernel's values are put back to those that they last saw.

Every call here may block, and raises OSError.
"""

import os
import struct
from array import array
from collections.abc import Collection, Iterator
from contextlib import suppress
from enum import Enum, auto
from fcntl import F_GETFL, fcntl, ioctl
from typing import Any, NamedTuple

from evdev import InputDevice, ecodes

from ledbld.linux.input.devices import pass_only

_EVIOCGRAB = 0x40044590
_EVIOCGMTSLOTS = 0x8000450A  # the size goes in bits 16 to 29
_EVENT = struct.Struct("llHHi")
_SLOT = ecodes.ABS_MT_SLOT
_TOOLS = frozenset(code for name, code in ecodes.ecodes.items() if name.startswith("BTN_TOOL_"))


class Obstacle(Enum):
    """Why the pointer cannot change hands now."""

    IN_USE = auto()
    HOVERING = auto()
    MOVED = auto()


class _Position(NamedTuple):
    """The values that the kernel remembers for a device's absolute axes."""

    axes: dict[int, int]
    """The axes outside the multi-touch slots, and the number of the current slot."""
    slots: dict[int, list[int]]
    """For each multi-touch axis, its value in every slot."""


class Pointer:
    """Grabs and releases one evdev device.

    The caller still owns `device`, and goes on reading events of `event_types` from it.
    """

    def __init__(self, device: Any, event_types: Collection[int]) -> None:
        self._device = device
        self._event_types = event_types
        self._axes = device.capabilities(absinfo=False).get(ecodes.EV_ABS, [])
        self._slot_count = device.absinfo(_SLOT).max + 1 if _SLOT in self._axes else 0
        self._seen_by_others = _Position({}, {})
        # A second descriptor, which gets what other programs get. It is also the one to ask which
        # keys are down, since asking discards the asker's unread key events.
        self._witness: Any = None

    @property
    def can_restore(self) -> bool:
        """Whether the values can be put back. Slots can be set only with write access."""
        return not self._slot_count or bool(fcntl(self._device.fd, F_GETFL) & os.O_RDWR)

    def take(self) -> Obstacle | None:
        """Grab the device, or return why that must wait.

        A pen in range counts as in use, however long it rests. Other programs saw it arrive, and
        libinput ignores touch until they see it leave.
        """
        self._witness = self._witness or InputDevice(self._device.path)
        self._witness_has_events()
        if self._obstacle(mind_hover=True):
            return Obstacle.IN_USE
        self._seen_by_others = self._position()
        ioctl(self._device.fd, _EVIOCGRAB, 1)
        if self._witness_has_events():  # a press may have reached the others since the check
            ioctl(self._device.fd, _EVIOCGRAB, 0)
            return Obstacle.MOVED
        return None

    def give_back(self, mind_hover: bool) -> Obstacle | None:
        """Restore the kernel's values and end the grab, or return why that must wait."""
        if obstacle := self._obstacle(mind_hover):
            return obstacle
        self._restore(self._position(), self._seen_by_others)
        if obstacle := self._obstacle(mind_hover):
            return obstacle
        ioctl(self._device.fd, _EVIOCGRAB, 0)
        return None

    def close(self) -> None:
        """End the grab in any state, without failing. `take` may follow."""
        if self._witness:
            with suppress(OSError):
                ioctl(self._device.fd, _EVIOCGRAB, 0)
            self._witness.close()
            self._witness = None

    def _witness_has_events(self) -> bool:
        has_events = False
        with suppress(BlockingIOError):
            while os.read(self._witness.fd, 256 * _EVENT.size):
                has_events = True
        return has_events

    def _obstacle(self, mind_hover: bool) -> Obstacle | None:
        keys = set(self._witness.active_keys())
        contacts = self._in_slots(ecodes.ABS_MT_TRACKING_ID)
        if keys - _TOOLS or any(contact >= 0 for contact in contacts):
            return Obstacle.IN_USE
        return Obstacle.HOVERING if keys and mind_hover else None

    def _position(self) -> _Position:
        plain = [axis for axis in self._axes if axis <= _SLOT]
        slotted = [axis for axis in self._axes if _SLOT < axis != ecodes.ABS_MT_TRACKING_ID]
        return _Position(
            {axis: self._device.absinfo(axis).value for axis in plain},
            {axis: self._in_slots(axis) for axis in slotted},
        )

    def _in_slots(self, axis: int) -> list[int]:
        if not self._slot_count:
            return []
        request = array("i", [axis] + [0] * self._slot_count)
        ioctl(self._device.fd, _EVIOCGMTSLOTS | len(request) * request.itemsize << 16, request)
        return request.tolist()[1:]

    def _restore(self, now: _Position, then: _Position) -> None:
        for axis, value in then.axes.items():
            if axis != _SLOT and value != now.axes[axis]:
                self._device.set_absinfo(axis, value=value)
        if self._slot_count and self.can_restore and now != then:
            events = [(ecodes.EV_ABS, *change) for change in self._slot_changes(now, then)]
            events.append((ecodes.EV_SYN, ecodes.SYN_REPORT, 0))
            # Under the grab these reach only this daemon, which would take them for a touch.
            # Keys must still pass, since no other descriptor would hear a press.
            pass_only(self._device.fd, [ecodes.EV_KEY])
            try:
                data = b"".join(_EVENT.pack(0, 0, *each) for each in events)
                while data:  # Linux 6.12 takes at most 4,096 bytes at a time
                    data = data[os.write(self._device.fd, data) :]
            finally:
                pass_only(self._device.fd, self._event_types)

    def _slot_changes(self, now: _Position, then: _Position) -> Iterator[tuple[int, int]]:
        # The slot that the others take for current comes last, and always with a change.
        current = then.axes[_SLOT]
        for slot in sorted(range(self._slot_count), key=lambda slot: slot == current):
            for axis, values in then.slots.items():
                present, wanted = now.slots[axis][slot], values[slot]
                if present != wanted or slot == current:
                    yield _SLOT, slot
                    # The kernel smooths away a change of less than twice the fuzz.
                    yield axis, max(present, wanted) + 2 * self._device.absinfo(axis).fuzz + 1
                    yield axis, wanted
        yield _SLOT, now.axes[_SLOT]  # the driver's own choice, sent with its next change
