"""Simulated sensors, input devices, display, and kernel LED and backlight."""

from collections.abc import Callable

from ledbld.api import HardwareError, Pin
from ledbld.settings import Keys

Callback = Callable[..., None]


class Room:
    """The light, heat, video and people around a panel, and who listens for its use."""

    def __init__(self) -> None:
        self.readings = {"lux": 300.0, "celsius": 40.0}
        self.sensors_fail = False
        self.has_video = True
        self.is_occupied = False
        self.presence_lines: list[PresenceLine] = []
        self.grabs: list[Callback] = []
        self.keyboards: list[Keyboard] = []
        self.activity_listeners: list[Callback] = []
        self.led_listeners: list[Callback] = []

    def set(self, kind: str, number: float) -> None:
        if kind in self.readings:
            self.readings[kind] = number
        else:
            for listener in self.led_listeners:
                listener(number)

    def fail_sensors(self) -> None:
        self.sensors_fail = True
        for line in self.presence_lines:
            line.on_doubt()

    def set_presence(self, is_occupied: bool) -> None:
        was_occupied, self.is_occupied = self.is_occupied, is_occupied
        if is_occupied != was_occupied and not self.sensors_fail:
            for line in self.presence_lines:
                line.on_edge(line.level)

    def use(self, action: str) -> None:
        """Press the key for an action, or with none touch the screen."""
        keyboards = [each for each in self.keyboards if action in each.actions]
        if not (keyboards and action == "toggle"):
            for listener in self.activity_listeners:
                listener()
        for keyboard in keyboards:
            keyboard.on_key(action)


class Sensor:
    """A light or temperature sensor that reads the room."""

    def __init__(self, room: Room, kind: str, name: str) -> None:
        self._room = room
        self._kind = kind
        self._name = name

    async def read(self) -> float:
        if self._room.sensors_fail:
            raise HardwareError(f"cannot read the simulated sensor {self._name}")
        return self._room.readings[self._kind]


class Connector:
    """A display connector that tells whether the room has video."""

    def __init__(self, room: Room, name: str) -> None:
        self._room = room
        self._name = name

    async def read(self) -> bool:
        if self._room.sensors_fail:
            raise HardwareError(f"cannot read the simulated display connector {self._name}")
        return self._room.has_video


class PresenceLine:
    """The line of a sensor that sees whether the room is occupied, wired as its pin says."""

    def __init__(self, room: Room, pin: Pin, on_edge: Callback, on_doubt: Callback) -> None:
        self.on_edge = on_edge
        self.on_doubt = on_doubt
        self._room = room
        self._pin = pin
        room.presence_lines.append(self)

    @property
    def level(self) -> bool:
        return self._room.is_occupied != self._pin.inverted

    async def read(self) -> bool:
        if self._room.sensors_fail:
            raise HardwareError(f"cannot read the simulated GPIO line {self._pin.line}")
        return self.level

    def close(self) -> None:
        self._room.presence_lines.remove(self)


class BacklightDevice:
    """A kernel backlight device that does nothing, since the simulator has no sysfs."""

    async def open(self) -> None: ...

    def show(self, brightness: int, actual: int, powered: bool) -> None: ...

    def set_linear(self, is_linear: bool) -> None: ...

    def close(self, *, remove: bool) -> None: ...


class Listener:
    """A callback that stays on one of the room's lists until it is closed."""

    denial = ""

    def __init__(self, listeners: list[Callback], callback: Callback) -> None:
        self._listeners = listeners
        self._callback = callback
        listeners.append(callback)

    def close(self) -> None:
        self._listeners.remove(self._callback)


class Keyboard:
    """The keys that one backlight listens for, until this is closed."""

    denial = ""

    def __init__(self, room: Room, settings: Keys, on_key: Callback) -> None:
        self.actions = settings.names.keys()
        self.on_key = on_key
        self._room = room
        room.keyboards.append(self)

    def close(self) -> None:
        self._room.keyboards.remove(self)


class Led(Listener):
    """A kernel LED that the event `led:N` sets."""

    async def open(self) -> None:
        """Succeed, since a simulated kernel always has uleds."""

    def show(self, percent: float) -> None:
        """Do nothing, since there is no sysfs file for anyone to read."""
