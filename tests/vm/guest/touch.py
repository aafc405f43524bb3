"""A multi-touch screen made with uinput, and another program that reads it."""

from contextlib import suppress

from evdev import AbsInfo, InputDevice, UInput
from evdev import ecodes as e

_SLOTS = 10


class Device(UInput):
    """An input device that the test makes through uinput."""

    def __init__(self, capabilities, **options):
        super().__init__({e.EV_MSC: [e.MSC_SERIAL], **capabilities}, **options)

    def send(self, *events):
        for event in events:
            self.write(*event)
            self.syn()

    def press(self, key):
        self.send((e.EV_KEY, key, 1), (e.EV_KEY, key, 0))

    def is_grabbed(self):
        """Asks with an event that is no activity. A trial grab could refuse the daemon's own."""
        _unread(self.device)
        self.send((e.EV_MSC, e.MSC_SERIAL, 1))
        return not _unread(self.device)


class TouchScreen(Device):
    """Reports as a driver does: the whole of each contact, and the first one as a pointer too."""

    def __init__(self, keys=(), fuzz=0, more_axes=()):
        axis = AbsInfo(0, 0, 1023, fuzz, 0, 0)
        axes = [
            *((code, axis) for code in (e.ABS_X, e.ABS_Y)),
            (e.ABS_MT_SLOT, AbsInfo(0, 0, _SLOTS - 1, 0, 0, 0)),
            *((code, axis) for code in (e.ABS_MT_POSITION_X, e.ABS_MT_POSITION_Y, *more_axes)),
            (e.ABS_MT_TRACKING_ID, AbsInfo(0, 0, 65535, 0, 0, 0)),
        ]
        capabilities = {e.EV_KEY: [e.BTN_TOUCH, *keys], e.EV_ABS: axes}
        super().__init__(capabilities, name="touch screen", input_props=[e.INPUT_PROP_DIRECT])
        self._contacts, self._count, self._more_axes = {}, 0, more_axes

    def put(self, slot, x, y):
        """Put a finger down, or move it."""
        if slot not in self._contacts:
            self._count = self._contacts[slot] = self._count + 1
        self.write(e.EV_ABS, e.ABS_MT_SLOT, slot)
        self.write(e.EV_ABS, e.ABS_MT_TRACKING_ID, self._contacts[slot])
        self.write(e.EV_ABS, e.ABS_MT_POSITION_X, x)
        self.write(e.EV_ABS, e.ABS_MT_POSITION_Y, y)
        for axis in self._more_axes:
            self.write(e.EV_ABS, axis, x)
        self.write(e.EV_KEY, e.BTN_TOUCH, 1)
        if slot == next(iter(self._contacts)):
            self.write(e.EV_ABS, e.ABS_X, x)
            self.write(e.EV_ABS, e.ABS_Y, y)
        self.syn()

    def lift(self, *slots):
        for slot in slots:
            del self._contacts[slot]
            self.write(e.EV_ABS, e.ABS_MT_SLOT, slot)
            self.write(e.EV_ABS, e.ABS_MT_TRACKING_ID, -1)
            self.write(e.EV_KEY, e.BTN_TOUCH, bool(self._contacts))
            self.syn()

    def tap(self, x, y):
        self.put(0, x, y)
        self.lift(0)


class Bystander:
    """Knows only what the events tell it, as a compositor does."""

    def __init__(self, device):
        self._device = InputDevice(device.device.path)
        self._slot = 0
        self._places = [[0, 0] for _ in range(_SLOTS)]
        self.pointer = [0, 0]

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._device.close()

    def events(self, ignored=(e.EV_MSC, e.EV_SYN)):
        return [event for event in _unread(self._device) if event[0] not in ignored]

    def touches(self):
        """Return the touches since the last call: ("down", slot, x, y) and ("up", slot)."""
        touches, landed = [], []
        for kind, code, value in self.events(ignored=()):
            if kind == e.EV_SYN:
                touches += [("down", slot, *self._places[slot]) for slot in landed]
                landed.clear()
            elif kind != e.EV_ABS:
                continue
            elif code == e.ABS_MT_SLOT:
                self._slot = value
            elif code in (e.ABS_X, e.ABS_Y):
                self.pointer[code - e.ABS_X] = value
            elif code in (e.ABS_MT_POSITION_X, e.ABS_MT_POSITION_Y):
                self._places[self._slot][code - e.ABS_MT_POSITION_X] = value
            elif code != e.ABS_MT_TRACKING_ID:
                continue
            elif value < 0:
                touches.append(("up", self._slot))
            else:
                landed.append(self._slot)
        return touches


def _unread(reader):
    events = []
    with suppress(BlockingIOError):
        while True:
            events += [(event.type, event.code, event.value) for event in reader.read()]
    return events
