"""The interface to the machine's devices, which `linux/` and `sim/` both implement.

`--simulate` swaps one `Host` for the other. Values here are electrical, as on the host's own pins.
Making a port touches nothing, and every failure is raised as a HardwareError.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple, Protocol

from ledbld.api import DacOutput, HardwareError, I2cDevice, Pin, PwmOutput
from ledbld.settings import Ambient, Display, KernelBacklight, KeyAction, Keys, Thermal, Wish

PwmAttribute = Literal["period_ns", "duty_ns", "inversed", "enabled"]
SysfsAttribute = Literal["brightness", "bl_power"]
POWER_ON, POWER_OFF = 0, 4
"""The kernel's values for `bl_power`."""


class PwmState(NamedTuple):
    """The settings of a PWM channel, as its sysfs attributes hold them."""

    period_ns: int = 0
    duty_ns: int = 0
    inversed: bool = False
    enabled: bool = False

    def changed(self, attribute: PwmAttribute, value: int) -> "PwmState":
        return PwmState(
            value if attribute == "period_ns" else self.period_ns,
            value if attribute == "duty_ns" else self.duty_ns,
            bool(value) if attribute == "inversed" else self.inversed,
            bool(value) if attribute == "enabled" else self.enabled,
        )


class PeriodShared(HardwareError):
    """Another channel of the same timer runs at another period."""


class Absent(HardwareError):
    """The kernel offers no light of that name."""


class Port(Protocol):
    """A connection to one device that a backend uses."""

    async def open(self) -> None:
        """Find and open the device without driving it, unless it is open already.

        This is called before every start, so a port that lost its device recovers here.
        """

    async def close(self) -> None:
        """Give the device up for good, the descriptor store's copy included."""


class I2cPort(Port, Protocol):
    """A device at one address on an I2C bus."""

    async def write(self, register: int, value: int) -> None: ...


class OutputPort(Port, Protocol):
    """A GPIO line that the daemon drives."""

    async def set(self, high: bool) -> None:
        """Drive the line. The first call requests it, with this as its initial level."""

    async def level(self) -> bool | None:
        """Return the level that this daemon or the last one drives, or None if neither does."""

    async def peek(self) -> bool | None:
        """Return the level that somebody else left, without moving the line; None if unknown.

        To keep the line at that level across restarts, `set` it.
        """


class InputPort(Port, Protocol):
    """A GPIO input, which reports edges from `open` onward.

    A line with no interrupt is polled, so its edges come late.
    """

    @property
    def pulse_s(self) -> float:
        """While a fall at the chip's pin is reported, how long the pin was high.

        Of several pulses that are reported as one, this is the longest. It is infinite if unknown.
        """

    async def level(self) -> bool: ...


class PwmPort(Port, Protocol):
    """A PWM channel in sysfs. `open` exports it, and `close` leaves it exported and running."""

    async def read(self) -> PwmState: ...

    async def write(self, attribute: PwmAttribute, value: int) -> None:
        """Write one attribute, or raise ValueRefused or PeriodShared.

        The kernel never tells how its timer rounds the value.
        """


class DacPort(Port, Protocol):
    """A voltage output of a DAC, set in counts."""

    def millivolts(self, count: int) -> float:
        """Return the voltage that a count gives. The scale is known after `open`."""

    async def read(self) -> int:
        """Return the present count, or 0 while the output is powered down."""

    async def write(self, count: int) -> None:
        """Set the count, and power the output up if it is down."""

    async def power_down(self) -> None:
        """Switch the output off. This does nothing on a DAC that cannot."""


class SysfsDescription(NamedTuple):
    """The properties of a kernel backlight or LED that never change while it exists."""

    max_brightness: int
    is_backlight: bool
    is_non_linear: bool

    @property
    def has_range(self) -> bool:
        """False for a backlight that only `bl_power` switches, as under the driver fbtft."""
        return self.max_brightness > 0


class SysfsPort(Port, Protocol):
    """A backlight or LED that a kernel driver offers. `close` leaves it as it is."""

    def describe(self) -> SysfsDescription:
        """Return what `open` found."""

    async def read(self) -> tuple[int, bool]:
        """Return `brightness`, and whether it shows: false if powered down or blinking."""

    async def write(self, attribute: SysfsAttribute, value: int) -> None:
        """Write one attribute. Only a backlight has `bl_power`."""


class Sensor(Protocol):
    """A light sensor or a thermometer."""

    async def read(self) -> float:
        """Return lux or degrees Celsius. After a failure, the device is looked for again."""


class Led(Protocol):
    """A kernel LED that ledbld offers, through which other programs can set the level."""

    async def open(self) -> None:
        """Register the LED, or raise HardwareError with one sentence on why not."""

    def show(self, percent: float) -> None:
        """Report a level set elsewhere. It does not come back through `on_change`."""

    def close(self) -> None: ...


class BacklightDevice(Protocol):
    """A device that ledbld offers in /sys/class/backlight. Brightness is in its own counts."""

    async def open(self) -> None:
        """Create the device, or take over the last daemon's. Call `show` once before this."""

    def show(self, brightness: int, actual: int, powered: bool) -> None:
        """Publish the daemon's values. They do not come back as writes."""

    def set_linear(self, is_linear: bool) -> None:
        """Publish whether the light is in proportion to the brightness."""

    def close(self, *, remove: bool) -> None:
        """Let go of the device. Unless `remove` is set, it stays for the next daemon."""


class Connector(Protocol):
    """A display connector, such as DSI-1."""

    async def read(self) -> bool:
        """Return whether the display shows video. After a failure, it is looked for again."""


class PresenceLine(Protocol):
    """A GPIO input from a presence sensor, which several backlights may watch at once."""

    async def read(self) -> bool:
        """Return the line's level. The line is opened first, or again after a failure."""

    def close(self) -> None: ...


class Watch(Protocol):
    """A subscription to input events, or a grab, which lasts until it is closed."""

    @property
    def denial(self) -> str:
        """Why no input device can be read, if one is denied; else empty."""

    def close(self) -> None: ...


class Host(Protocol):
    """Makes the ports, sensors and kernel devices of a real or a simulated machine."""

    def i2c(self, device: I2cDevice) -> I2cPort: ...

    def output(self, pin: Pin) -> OutputPort: ...

    def input(self, pin: Pin, on_edge: Callable[[bool], None]) -> InputPort: ...

    def pwm(self, output: PwmOutput) -> PwmPort: ...

    def dac(self, output: DacOutput) -> DacPort: ...

    def sysfs(self, device: str, on_change: Callable[[], None]) -> SysfsPort:
        """Make a port that calls `on_change` when its device may have been written.

        It does the same when any of the kernel's lights may have come or gone.
        """

    async def choose_lights(
        self, wishes: Sequence[Wish], held: Mapping[Wish, str]
    ) -> dict[Wish, str]:
        """Return the `device` to give `sysfs` for each wish. `held` says which each has now."""

    def light_sensor(self, settings: Ambient) -> Sensor: ...

    def temperature_sensor(self, settings: Thermal) -> Sensor: ...

    def connector(self, settings: Display) -> Connector: ...

    def presence_line(
        self, pin: Pin, on_edge: Callable[[bool], None], on_doubt: Callable[[], None]
    ) -> PresenceLine:
        """Make a line that reports its edges once it has been read.

        It calls `on_doubt` whenever only another reading can show that it still works.
        """

    def backlight_device(
        self,
        name: str,
        settings: KernelBacklight,
        on_brightness: Callable[[int], None],
        on_power: Callable[[bool], None],
    ) -> BacklightDevice:
        """Make a device whose callbacks get what others write to `brightness` and `bl_power`."""

    def led(self, name: str, on_change: Callable[[float], None]) -> Led:
        """Make a kernel LED. `on_change` gets the percentage that somebody else set."""

    def watch_keys(
        self, settings: Keys, on_key: Callable[[KeyAction], None], on_denial: Callable[[], None]
    ) -> Watch:
        """Report each press of those keys, and each repeat of `up` and `down`, with hot-plug.

        Meanwhile the `toggle` key is no activity, or one press would both wake and blank.
        Like `watch_activity`, this raises HardwareError if input cannot be read at all, and calls
        `on_denial` when the watch's `denial` changes.
        """

    def watch_activity(
        self, on_activity: Callable[[], None], on_denial: Callable[[], None]
    ) -> Watch:
        """Report that somebody used a key, button, pointer or touch screen."""

    def grab_pointers(self) -> Watch:
        """Keep touch screens and pointers from other programs; activity is still reported.

        After `close`, each device is released once its present gesture has ended.
        """


class DescriptorStore(Protocol):
    """Keeps file descriptors for the next daemon. Names are printable ASCII without a colon."""

    def take(self, name: str) -> int | None:
        """Return a descriptor that the last daemon left. The caller owns it, and a copy stays."""

    def keep(self, name: str, descriptor: int) -> None: ...

    def drop(self, name: str) -> None: ...
