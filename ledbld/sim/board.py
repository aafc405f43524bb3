"""One backlight's simulated board: the host that `--simulate` puts in place of Linux."""

import asyncio
import math
from collections.abc import Callable, Mapping, Sequence

from ledbld.api import DacOutput, I2cDevice, Model, Pin, PwmOutput
from ledbld.settings import Ambient, Display, KernelBacklight, KeyAction, Keys, Thermal, Wish
from ledbld.sim import peripherals, ports
from ledbld.sim.instrumented import instruments
from ledbld.sim.wires import Wires

_PLAIN_FAULTS = ("over-current", "reset", "overheat")
_NUMBERED_FAULTS = {"open-led": "string", "short-led": "string", "nack": "device"}
"""The model's faults that take a number, and what that number counts."""
_EVENTS = (
    "open-led:N, short-led:N, over-current, reset, overheat, nack, nack:N, hang, chatter, "
    "fail-stuck, sensor-error, lux:N, celsius:N, key:up, key:down, key:toggle, touch, led:N, "
    "display:on, display:off, presence:on, presence:off"
)
_RANGES = {"lux": (0.0, 1e6), "celsius": (-273.0, 1000.0), "led": (0.0, 100.0)}


class SimulatedBoard:
    """A `Host` whose ports lead to a chip model, with the controls of `org.ledbld.Simulator1`."""

    def __init__(
        self,
        model: Model,
        room: peripherals.Room | None = None,
        neighbours: dict[str, Wires] | None = None,
        name: str = "",
    ) -> None:
        """Boards that are given the same `neighbours` share any I2C bus that they both name."""
        self._model = model
        self._now = asyncio.get_running_loop().time
        self._wires = Wires(model, neighbours)
        if neighbours is not None:
            neighbours[name] = self._wires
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

    def sysfs(self, device: str, on_change: Callable[[], None]) -> ports.Sysfs:
        return ports.Sysfs(self._wires, device)

    async def choose_lights(
        self, wishes: Sequence[Wish], held: Mapping[Wish, str]
    ) -> dict[Wish, str]:
        """Give each wish a device, named after its backlight where a pattern leaves that open."""
        return {wish: wish.device.replace("*", wish.backlight) for wish in wishes}

    def light_sensor(self, settings: Ambient) -> peripherals.Sensor:
        return peripherals.Sensor(self._room, "lux", settings.sensor)

    def temperature_sensor(self, settings: Thermal) -> peripherals.Sensor:
        return peripherals.Sensor(self._room, "celsius", settings.sensor)

    def connector(self, settings: Display) -> peripherals.Connector:
        return peripherals.Connector(self._room, settings.connector)

    def presence_line(
        self, pin: Pin, on_edge: Callable[[bool], None], on_doubt: Callable[[], None]
    ) -> peripherals.PresenceLine:
        return peripherals.PresenceLine(self._room, pin, on_edge, on_doubt)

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

    def watch_keys(
        self, settings: Keys, on_key: Callable[[KeyAction], None], on_denial: Callable[[], None]
    ) -> peripherals.Keyboard:
        return peripherals.Keyboard(self._room, settings, on_key)

    def watch_activity(
        self, on_activity: Callable[[], None], on_denial: Callable[[], None]
    ) -> peripherals.Listener:
        return peripherals.Listener(self._room.activity_listeners, on_activity)

    def grab_pointers(self) -> peripherals.Listener:
        return peripherals.Listener(self._room.grabs, lambda: None)

    def light(self) -> float:
        return float(self._model.output(self._now()))

    def strings(self) -> Sequence[float]:
        return self._model.strings(self._now())

    def violations(self) -> Sequence[str]:
        return [*self._wires.bus_violations, *self._model.violations(self._now())]

    def boost_frequencies(self) -> list[float]:
        """The boost frequency in force on each device, in Hz. Empty if the host cannot set it."""
        return instruments(self._model).boost_frequencies(self._now())

    def ovp_runs(self) -> list[int]:
        """A channel's number for each time that it was driven open and took the output to OVP."""
        return instruments(self._model).ovp_runs()

    def inject(self, event: str) -> None:
        """Cause an event. One that cannot happen here raises ValueError, and changes nothing."""
        kind, colon, argument = event.partition(":")
        if kind in (_NUMBERED_FAULTS if colon else _PLAIN_FAULTS):
            index = _index(_NUMBERED_FAULTS[kind], argument) if colon else None
            self._wires.inject(kind, index)
        elif kind in _RANGES and colon:
            self._room.set(kind, _number(kind, argument))
        elif event in ("nack", "hang"):
            self._wires.outage = event
        elif event == "chatter":
            self._wires.set_chatter(True)
        elif event == "fail-stuck":
            self.hold_fail(high=False)
        elif event == "sensor-error":
            self._room.fail_sensors()
        elif event in ("presence:on", "presence:off"):
            self._room.set_presence(argument == "on")
        elif event in ("display:on", "display:off"):
            self._room.has_video = event == "display:on"
        elif event in ("key:up", "key:down", "key:toggle", "touch"):
            self._room.use(argument)
        else:
            raise ValueError(f"cannot simulate {event[:40]!r}; the events are {_EVENTS}")

    def hold_fail(self, *, high: bool | None) -> None:
        """Hold every FAIL pin at a level, as a short or a broken track does. None lets it go."""
        if not self._wires.fail_is_wired:
            raise ValueError("this backlight has no FAIL pin")
        self._wires.hold_fail(high)

    def overload(self, device: int) -> None:
        """Cause over-current on one device of several, until `repair`."""
        self._wires.inject("over-current", device)

    def slow_wake(self, seconds: float) -> None:
        """Make a chip in `smbus` mode take this long to wake, until `repair`."""
        self._wires.inject("slow-wake", round(seconds * 1000))

    def refuse(self, port: str, *, even_if_open: bool = False) -> None:
        """Make a port fail to open, and fail every access, until `allow` or `repair`.

        `port` is its configuration key: `i2c`, `pwm_output`, `dac`, `pins.en`, or for one device
        `devices.1.pins.sen`. A port that is already open keeps working, unless `even_if_open`.
        """
        self._wires.refused[port] = even_if_open

    def allow(self, port: str) -> None:
        """Undo `refuse`."""
        del self._wires.refused[port]

    def repair(self) -> None:
        """Remove the cause of every fault, and leave the chip's latches alone."""
        self._model.repair(self._now())
        self._room.sensors_fail = False
        self._wires.outage = ""
        self._wires.refused.clear()
        self._wires.hold_fail(None)
        self._wires.set_chatter(False)


class NoModel(Model):
    """Stands in for a plugin with no model. It accepts everything, and shows the PWM's duty."""

    _duty = 0.0

    def set_pwm(self, period_ns: int, duty_ns: int, enabled: bool, now: float) -> None:
        self._duty = duty_ns / period_ns if enabled and period_ns else 0.0

    def output(self, now: float) -> float:
        return self._duty


def _index(what: str, argument: str) -> int:
    if not (argument.isascii() and argument.isdigit() and len(argument) < 5):
        raise ValueError(f"a {what} is a number from 0, not {argument[:40]!r}")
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
