"""Where a chip is connected, as the configuration gives it."""

from typing import NamedTuple


class Pin(NamedTuple):
    """A chip pin on a GPIO line."""

    name: str
    """The key under `pins`, such as `en`."""
    line: str | int
    """A line name, or an offset on `chip`."""
    chip: str | None = None
    """A GPIO chip's label or device path. None searches every chip for the name."""
    inverted: bool = False
    bias: str | None = None
    """`pull-up`, `pull-down` or `disabled`. None leaves the line as it is."""
    device: int | None = None
    """The index under `devices`, for a pin that belongs to one."""


class I2cDevice(NamedTuple):
    """An address on an I2C bus."""

    bus: str
    """A device path (a bus number N is `/dev/i2c-N`), or an adapter's name."""
    address: int


class PwmOutput(NamedTuple):
    """A channel of one of the host's PWM controllers."""

    chip: str | int
    """The N of `pwmchipN`, or the name of the device behind it."""
    channel: int
    inverted: bool = False


class DacOutput(NamedTuple):
    """A channel of an IIO digital-to-analog converter."""

    device: str
    """The IIO device's name."""
    channel: int
    bits: int
