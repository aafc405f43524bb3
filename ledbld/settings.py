"""A checked configuration: what `config/` makes, and what the rest of the daemon reads."""

from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

from ledbld.api import Options, Pin, Plan
from ledbld.times import DAY_S

STEP_LIMIT_UP_TO_HZ = 1000.0
OWN_DEVICE_PREFIXES = ("ledbld-", "ledbld:")
"""How the names of the kernel backlights and LEDs that ledbld itself offers begin."""
ANY_BACKLIGHT = "*"
"""What a missing `device` stands for. Unlike other patterns, it matches no LED."""
REFERENCE_LUX = 300.0
"""The illuminance at which ambient control leaves the user's level unchanged."""


KeyAction = Literal["up", "down", "toggle"]


class Keys(NamedTuple):
    """The key `keys`: which keys step the level or toggle the panel, by the kernel's names."""

    device: str | None = None
    """The name of the input device to read. None reads them all."""
    up: str | None = "KEY_BRIGHTNESSUP"
    down: str | None = "KEY_BRIGHTNESSDOWN"
    toggle: str | None = None

    @property
    def names(self) -> dict[KeyAction, str]:
        """The key for each action that has one."""
        names: dict[KeyAction, str | None] = {
            "up": self.up,
            "down": self.down,
            "toggle": self.toggle,
        }
        return {action: name for action, name in names.items() if name}


class Ambient(NamedTuple):
    """The key `ambient`: the light sensor, and how the light follows its readings."""

    sensor: str
    interval_s: float = 1.0
    curve: tuple[tuple[float, float], ...] = (
        (0.0, 10.0),
        (10.0, 20.0),
        (100.0, 60.0),
        (300.0, 100.0),
        (1000.0, 180.0),
        (10000.0, 400.0),
    )
    """Pairs of lux and the light wanted there, in percent.

    The lux values rise. The light is above 0, and never falls.
    """
    rise_s: float = 2.0
    fall_s: float = 8.0
    hysteresis: float = 0.1
    """A reading this close to the one in use, as a fraction of it, is ignored."""
    channel: str | None = None
    lux_per_count: float | None = None
    is_absolute: bool = False
    """`mode: absolute`: the curve gives the light at level 100, and cannot be switched off."""


class Thermal(NamedTuple):
    """The key `thermal`: the temperature sensor, and the range over which it caps the level."""

    sensor: str
    from_celsius: float
    to_celsius: float
    interval_s: float = 1.0
    channel: str | int | None = None
    min_level: float = 0.0
    """The cap on the level at `to_celsius` and above."""
    fallback: float | None = None
    """The cap on the level while the sensor cannot be read."""


class Idle(NamedTuple):
    """The key `idle`: when an unused panel dims and blanks. `idle: manual` gives neither time."""

    dim_s: float | None
    off_s: float | None
    dim_to: float = 0.4
    """The fraction of the level that is left while dimmed."""
    swallow_wake: bool = False


class Window(NamedTuple):
    """One entry of the key `schedule`: a part of the week, and what the panel does in it."""

    days: frozenset[int] = frozenset(range(7))
    """The days on which it starts. Monday is 0."""
    start_s: int = 0
    end_s: int = DAY_S
    """Both count from the midnight that begins such a day, so an end on the next passes DAY_S."""
    screen: Literal["off", "blank", "on"] | None = None
    wake_for_s: float = 30.0
    max_level: float = 100.0

    @property
    def is_dark(self) -> bool:
        return self.screen in ("off", "blank")


class Display(NamedTuple):
    """The key `display`: the connector that must show video before the panel lights."""

    connector: str
    delay_s: float = 0.2
    interval_s: float = 0.25
    ignore_dpms: bool = False


class KernelBacklight(NamedTuple):
    """The key `kernel_backlight`: the device that ledbld offers in /sys/class/backlight."""

    type: str = "platform"
    parent: str | None = None
    display_name: str | None = None


class Behaviour(NamedTuple):
    """The settings that a reload can change without restarting the chip."""

    curve: Literal["perceptual", "linear"] | tuple[float, ...] = "perceptual"
    """A named curve, or a table of light values that never falls and ends above 0."""
    min_output: float = 0.0
    max_output: float = 1.0
    """`min_output` and `max_output` bound the light, as fractions of the chip's full light."""
    shutdown_after_s: float | None = None
    """How long a dark chip runs before it is shut down; None for ever.

    Where the file gives no time, this holds the chip's own default.
    """
    fade_s: float = 0.2
    steps: int = 20
    default_brightness: float = 60.0
    boot_minimum: float = 5.0
    restore_level: bool = True
    lit_on_start: bool = True
    lit_on_exit: bool = True
    fail_debounce_s: float = 0.02
    auto_clear_s: float | None = None
    keys: Keys | None = None
    ambient: Ambient | None = None
    thermal: Thermal | None = None
    idle: Idle | None = None
    presence: Pin | None = None
    """The key `idle.presence`."""
    schedule: tuple[Window, ...] = ()
    led: bool = False
    display: Display | None = None
    kernel_backlight: KernelBacklight | None = None
    curve_is_given: bool = False
    """Whether the file names a curve. If not, a device with a non-linear scale gets `linear`."""

    @property
    def shape(self) -> tuple[object, float, float]:
        """The settings that decide which light each level gives."""
        return self.curve, self.min_output, self.max_output


class Supply(NamedTuple):
    """The pin that switches the chip's supply, and the times to wait after switching it."""

    pin: Pin
    delay_s: float = 0.01
    off_s: float = 0.1
    """How long the supply stays off in a restart, so that the chip's capacitors empty."""


class BacklightSettings(NamedTuple):
    """Everything that the configuration says about one backlight whose plugin accepted it."""

    name: str
    chip: str
    plan: Plan
    step_limit: float | None
    """The largest change per period, as a fraction of full load; None where no limit applies."""
    hardware: Mapping[str, object]
    """The values that the file gives for `chip`, `step_limit`, the supply and the plugin's keys.

    They are nested as `ledbld.api.model` describes. Spelling, key order and comments make no
    difference to the mapping or its repr, so equal mappings mean that the chip is set up alike.
    """
    behaviour: Behaviour
    warnings: tuple[str, ...] = ()
    supply: Supply | None = None
    broken: str | None = None
    """Why the plugin cannot run, in the settings that stand in for a `BrokenBacklight`."""
    circuit: Options | None = None
    """Holds the key `circuit` unread, so that no mistake in it can stop the daemon."""
    kernel_light: str | None = None
    """The name or pattern of the kernel's backlight or LED that it drives, if there is one."""


class BrokenBacklight(NamedTuple):
    """A backlight whose plugin failed to load, or raised. The other backlights still run."""

    name: str
    chip: str
    reason: str
    behaviour: Behaviour


Configuration = tuple[BacklightSettings | BrokenBacklight, ...]


class Wish(NamedTuple):
    """A backlight's request for one of the kernel's lights."""

    backlight: str
    device: str
    """A name, or a pattern in which `*` stands for any text."""


def wishes(configuration: Iterable[BacklightSettings | BrokenBacklight]) -> list[Wish]:
    """Return the requests for the kernel's lights, in the file's order."""
    return [
        Wish(each.name, each.kernel_light)
        for each in configuration
        if isinstance(each, BacklightSettings) and each.kernel_light
    ]
