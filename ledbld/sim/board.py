"""One backlight's simulated board: the host that `--simulate` puts in place of Linux."""

import asyncio
import math
from collections.abc import Callable, Sequence

from ledbld.api import DacOutput, I2cDevice, Model, Pin, PwmOutput
from ledbld.settings import Ambient, KernelBacklight, Thermal
from ledbld.sim import peripherals, ports
from ledbld.sim.wires import Wires

_MODEL_FAULTS = {
    "open-led": True,
    "short-led": True,
    "over-current": False,
    "reset": False,
    "overheat": False,
}
"""Whether each takes a string's number."""
_EVENTS = (
    "open-led:N, short-led:N, over-current, reset, overheat, nack, hang, chatter, sensor-error, "
    "lux:N, celsius:N, key:up, key:down, touch, led:N, display:on, display:off"
)
_RANGES = {"lux": (0.0, 1e6), "celsius": (-273.0, 1000.0), "led": (0.0, 100.0)}


class SimulatedBoard:
    def __init__(self, model: Model, room: peripherals.Room | None = None) -> None:
        self._model = model
        self._now = asyncio.get_running_loop().time
        self._wires = Wires(model)
        self._room = room or peripherals.Room()

    def i2c(self, device: I2cDevice) -> ports.I2c:
        return ports.I2c(self._wires, device)

    def output(self, pin: Pin) -> ports.Output:
        return ports.Output(self._wires, pin)

    def input(self, pin: Pin, on_edge: Callable[[bool], None]) -> ports.Input:
        return ports.Input(self._wires, pin, on_edge)

    def pwm(self, output: PwmOutput) -> ports.Pwm:
        return ports.Pwm(self._wires, output)

    def dac(self, output: DacOutput) -> ports.Dac:
        return ports.Dac(self._wires, output)

    def light_sensor(self, settings: Ambient) -> peripherals.Sensor:
        return peripherals.Sensor(self._room, "lux", settings.sensor)

    def temperature_sensor(self, settings: Thermal) -> peripherals.Sensor:
        return peripherals.Sensor(self._room, "celsius", settings.sensor)

    def connector(self, name: str) -> peripherals.Connector:
        return peripherals.Connector(self._room, name)

    def backlight_device(
        self,
        name: str,
        settings: KernelBacklight,
        on_brightness: Callable[[int], None],
        on_power: Callable[[bool], None],
    ) -> peripherals.BacklightDevice:
        return peripherals.BacklightDevice()

    def led(self, name: str, on_change: Callable[[float], None]) -> peripherals.Led:
        return peripherals.Led(self._room.led_listeners, on_change)

    def watch_keys(self, device: str | None, on_key: Callable[[int], None]) -> peripherals.Listener:
        return peripherals.Listener(self._room.key_listeners, on_key)

    def watch_activity(self, on_activity: Callable[[], None]) -> peripherals.Listener:
        return peripherals.Listener(self._room.activity_listeners, on_activity)

    def grab_pointers(self) -> peripherals.Listener:
        return peripherals.Listener(self._room.grabs, lambda: None)

    def light(self) -> float:
        return float(self._model.output(self._now()))

    def strings(self) -> Sequence[float]:
        return self._model.strings(self._now())

    def violations(self) -> Sequence[str]:
        return self._model.violations(self._now())

    def inject(self, event: str) -> None:
        """Raises ValueError, and changes nothing, for an event that cannot happen here."""
        kind, colon, argument = event.partition(":")
        if _MODEL_FAULTS.get(kind) == bool(colon):
            self._model.inject(kind, _string(argument) if colon else None, self._now())
            self._wires.settle()
        elif kind in _RANGES and colon:
            self._room.set(kind, _number(kind, argument))
        elif event in ("nack", "hang"):
            self._wires.outage = event
        elif event == "chatter":
            self._wires.set_chatter(True)
        elif event == "sensor-error":
            self._room.sensors_fail = True
        elif event in ("display:on", "display:off"):
            self._room.has_video = event == "display:on"
        elif event in ("key:up", "key:down", "touch"):
            self._room.use({"key:up": 1, "key:down": -1}.get(event))
        else:
            raise ValueError(f"cannot simulate {event[:40]!r}; the events are {_EVENTS}")

    def repair(self) -> None:
        self._model.repair(self._now())
        self._room.sensors_fail = False
        self._wires.outage = ""
        self._wires.set_chatter(False)


class NoModel(Model):
    """For a plugin that brings none: everything is accepted, and the light is the PWM's duty."""

    _duty = 0.0

    def set_pwm(self, period_ns: int, duty_ns: int, enabled: bool, now: float) -> None:
        self._duty = duty_ns / period_ns if enabled and period_ns else 0.0

    def output(self, now: float) -> float:
        return self._duty


def _string(argument: str) -> int:
    if not (argument.isascii() and argument.isdigit() and len(argument) < 5):
        raise ValueError(f"a string is a number from 0, not {argument[:40]!r}")
    return int(argument)


def _number(kind: str, argument: str) -> float:
    low, high = _RANGES[kind]
    try:
        number = float(argument)
    except ValueError:
        number = math.nan
    if not low <= number <= high:
        raise ValueError(f"{kind} is a number from {low:g} to {high:.0f}, not {argument[:40]!r}")
    return number
