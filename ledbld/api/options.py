"""How a plugin reads its part of the configuration."""

from collections.abc import Sequence
from enum import Enum
from typing import Protocol

from ledbld.api.wiring import DacOutput, I2cDevice, Pin, PwmOutput


class Unit(Enum):
    """What a quantity measures. Values come back in this unit: `60mA` is 0.06, `4%` is 4."""

    HERTZ = "Hz"
    VOLT = "V"
    AMPERE = "A"
    OHM = "ohm"
    SECOND = "s"
    CELSIUS = "C"
    PERCENT = "%"
    LUX = "lux"


class Options(Protocol):
    """Reads one mapping in the configuration file. No method raises.

    A wrong or missing value is recorded with its line, and a stand-in within the limits is
    returned, so that one run finds every error; the plan is then thrown away. A key is
    required unless it has a default. Keys and pins that nobody asked for are refused.
    """

    def has(self, key: str) -> bool:
        """Whether the file gives this key."""

    def is_off(self, key: str) -> bool:
        """Whether the file gives `off` for this key."""

    def keys(self) -> Sequence[str]:
        """The keys that the file gives, for a mapping whose keys are data."""

    def quantity(
        self,
        key: str,
        unit: Unit,
        *,
        low: float,
        high: float,
        default: float | None = None,
        owner: str = "",
    ) -> float:
        """A number with a unit, from `low` to `high`.

        `owner` says whose limits these are, as in "90 Hz is below the MC34844A's 110 Hz".
        """

    def integer(self, key: str, *, low: int, high: int, default: int | None = None) -> int: ...

    def integers(
        self, key: str, *, low: int, high: int, default: Sequence[int] | None = None
    ) -> Sequence[int]:
        """A list of at least one whole number, none of them twice."""

    def integer_groups(
        self, key: str, *, low: int, high: int, default: Sequence[int]
    ) -> Sequence[Sequence[int]]:
        """Like `integers`, but an item may be a list. A lone number comes as a group of one."""

    def flag(self, key: str, *, default: bool) -> bool: ...

    def text(self, key: str, *, default: str | None = None) -> str: ...

    def choice(self, key: str, names: Sequence[str], *, default: str | None = None) -> str: ...

    def choices(self, key: str, names: Sequence[str]) -> Sequence[str]:
        """Any number of `names`, as a list or a single word; none if the key is absent."""

    def section(self, key: str) -> "Options":
        """A nested mapping; an empty one if the key is absent."""

    def devices(self) -> Sequence["Options"]:
        """The entries of `devices`, if any. Their pins carry their index as `Pin.device`."""

    def pin(self, name: str) -> Pin:
        """`pins.NAME`. Like the three below, it claims the resource for this backlight."""

    def optional_pin(self, name: str) -> Pin | None: ...

    def i2c(self, address: int, *, selected: bool = False) -> I2cDevice:
        """The key `i2c`. Backlights may share an address if each is `selected` by a pin."""

    def pwm_output(self) -> PwmOutput: ...

    def dac(self) -> DacOutput: ...

    def sysfs_device(self) -> str:
        """Read and claim `device`: a kernel backlight's or LED's name, or a pattern for it."""

    def valid(self, *keys: str) -> bool:
        """Whether these keys were read without error. Guard checks across keys with it."""

    def error(self, key: str, cause: str) -> None:
        """Refuse the file, printing "KEY CAUSE" at the key's line. `key` may be `pins.en`."""

    def warn(self, sentence: str) -> None:
        """Add a warning, which `--check` prints and the daemon logs when it starts."""
