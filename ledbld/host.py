"""What `linux/` and `sim/` both provide. `--simulate` swaps one `Host` for the other.

Values here are electrical, as on the host's own pins. Making a port touches nothing. `open`
finds and opens the device without driving it, does nothing if it is open, and is called before
every start, so a port that lost its device recovers there. Failures are HardwareErrors.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol

from ledbld.api import DacOutput, HardwareError, I2cDevice, Pin, PwmOutput
from ledbld.settings import Ambient, KernelBacklight, Thermal

PwmAttribute = Literal["period_ns", "duty_ns", "inversed", "enabled"]


class PwmState(NamedTuple):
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


class Port(Protocol):
    async def open(self) -> None: ...

    async def close(self) -> None:
        """Give the device up for good, the descriptor store's copy included."""


class I2cPort(Port, Protocol):
    async def write(self, register: int, value: int) -> None: ...


class OutputPort(Port, Protocol):
    async def set(self, high: bool) -> None:
        """The first call requests the line, with this as its initial level."""

    async def level(self) -> bool | None:
        """None until the line is requested, unless the last daemon handed it over."""

    async def peek(self) -> bool | None:
        """The level that somebody else left, read without moving the line. None if unknown.

        To keep the line at that level across restarts, `set` it.
        """


class InputPort(Port, Protocol):
    """Reports edges from `open` onward. A line with no interrupt is polled, so they come late."""

    async def level(self) -> bool: ...


class PwmPort(Port, Protocol):
    """One sysfs channel. `open` exports it; `close` leaves it exported and running."""

    async def read(self) -> PwmState: ...

    async def write(self, attribute: PwmAttribute, value: int) -> None:
        """Raises ValueRefused or PeriodShared. The kernel never tells how its timer rounds."""


class DacPort(Port, Protocol):
    def millivolts(self, count: int) -> float:
        """Known after `open`."""

    async def read(self) -> int:
        """0 while it is powered down."""

    async def write(self, count: int) -> None:
        """Also powers it up."""

    async def power_down(self) -> None:
        """Does nothing on a DAC that cannot."""


class Sensor(Protocol):
    async def read(self) -> float:
        """Lux or degrees Celsius. Looks for the device again after a failure."""


class Led(Protocol):
    async def open(self) -> None:
        """Register the LED, or raise HardwareError with one sentence on why not."""

    def show(self, percent: float) -> None:
        """Report a level set elsewhere. It does not come back through `on_change`."""

    def close(self) -> None: ...


class BacklightDevice(Protocol):
    """A device in /sys/class/backlight. Brightness is in its counts."""

    async def open(self) -> None:
        """After a first `show`: create it, or take over the last daemon's. Raises HardwareError."""

    def show(self, brightness: int, actual: int, powered: bool) -> None:
        """Publish the daemon's values. They do not come back as writes."""

    def close(self, *, remove: bool) -> None:
        """Unless it is removed, it waits for the next daemon."""


class Connector(Protocol):
    async def read(self) -> bool:
        """Whether the display shows video. Looks for it again after a failure."""


class Watch(Protocol):
    def close(self) -> None: ...


class Host(Protocol):
    def i2c(self, device: I2cDevice) -> I2cPort: ...

    def output(self, pin: Pin) -> OutputPort: ...

    def input(self, pin: Pin, on_edge: Callable[[bool], None]) -> InputPort: ...

    def pwm(self, output: PwmOutput) -> PwmPort: ...

    def dac(self, output: DacOutput) -> DacPort: ...

    def light_sensor(self, settings: Ambient) -> Sensor: ...

    def temperature_sensor(self, settings: Thermal) -> Sensor: ...

    def connector(self, name: str) -> Connector: ...

    def backlight_device(
        self,
        name: str,
        settings: KernelBacklight,
        on_brightness: Callable[[int], None],
        on_power: Callable[[bool], None],
    ) -> BacklightDevice:
        """The callbacks get what others write to `brightness` and `bl_power`."""

    def led(self, name: str, on_change: Callable[[float], None]) -> Led:
        """A kernel LED; `on_change` gets the percentage that somebody else set."""

    def watch_keys(self, device: str | None, on_key: Callable[[int], None]) -> Watch:
        """Report each press or repeat of a brightness key as +1 or -1, with hot-plug.

        Like `watch_activity`, it raises HardwareError if input cannot be read at all.
        """

    def watch_activity(self, on_activity: Callable[[], None]) -> Watch:
        """Report that somebody used a key, button, pointer or touch screen."""

    def grab_pointers(self) -> Watch:
        """Keep touch screens and pointers from other programs; activity is still reported.

        After `close`, each is let go once the gesture in hand has ended.
        """


class DescriptorStore(Protocol):
    """Descriptors that outlive the process. Names are printable ASCII without a colon."""

    def take(self, name: str) -> int | None:
        """A descriptor that the last daemon left. The caller owns it; it stays stored."""

    def keep(self, name: str, descriptor: int) -> None: ...

    def drop(self, name: str) -> None: ...
