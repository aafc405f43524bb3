"""A checked configuration: what `config/` makes, and what the rest of the daemon reads."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from ledbld.api import Pin, Plan

STEP_LIMIT_UP_TO_HZ = 1000.0
REFERENCE_LUX = 300.0
"""Where the user's level shows unchanged."""


class Keys(NamedTuple):
    device: str | None = None
    """An input device's name; None reads them all."""


class Ambient(NamedTuple):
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
    """Lux, rising, and the relative light wanted there in percent: above 0, never falling."""
    rise_s: float = 2.0
    fall_s: float = 8.0
    hysteresis: float = 0.1
    """A reading this close to the one in use, as a share of it, is ignored."""
    channel: str | None = None
    lux_per_count: float | None = None


class Thermal(NamedTuple):
    sensor: str
    from_celsius: float
    to_celsius: float
    interval_s: float = 1.0
    channel: str | int | None = None


class Idle(NamedTuple):
    """With neither time, this is `idle: manual`."""

    dim_s: float | None
    off_s: float | None
    dim_to: float = 0.4
    """The share of the level that is left while dimmed."""
    swallow_wake: bool = False


class Display(NamedTuple):
    connector: str
    delay_s: float = 0.2
    interval_s: float = 0.25


class KernelBacklight(NamedTuple):
    type: str = "platform"
    parent: str | None = None
    display_name: str | None = None


FEATURES = ("keys", "led", "ambient", "thermal", "idle", "display", "kernel_backlight")
"""Each is a field of `Behaviour`, and a module in `core/features`."""


class Behaviour(NamedTuple):
    """The settings that a reload can change without restarting the chip."""

    curve: Literal["perceptual", "linear"] | tuple[float, ...] = "perceptual"
    """A table never falls, and ends above 0."""
    min_output: float = 0.0
    max_output: float = 1.0
    """Both are shares of the chip's full light."""
    shutdown_after_s: float | None = None
    """With the chip's own default filled in. None never shuts a dark chip down."""
    fade_s: float = 0.2
    steps: int = 20
    default_brightness: float = 60.0
    boot_minimum: float = 5.0
    lit_on_start: bool = True
    lit_on_exit: bool = True
    fail_debounce_s: float = 0.02
    keys: Keys | None = None
    ambient: Ambient | None = None
    thermal: Thermal | None = None
    idle: Idle | None = None
    led: bool = False
    display: Display | None = None
    kernel_backlight: KernelBacklight | None = None


class Supply(NamedTuple):
    pin: Pin
    delay_s: float = 0.01
    off_s: float = 0.1
    """How long it stays off in a restart, so that the chip's capacitors empty."""


class BacklightSettings(NamedTuple):
    name: str
    chip: str
    plan: Plan
    step_limit: float | None
    """The largest change per period, as a share of full load; None where no limit applies."""
    hardware: Mapping[str, object]
    """The values that the file gives for `chip`, `step_limit`, the supply and the plugin's keys.

    Nested as `ledbld.api.model` describes. Spelling, key order and comments make no difference
    to it or its repr, so equal mappings mean that the chip is set up alike.
    """
    behaviour: Behaviour
    warnings: tuple[str, ...] = ()
    supply: Supply | None = None
    broken: str | None = None
    """Why the plugin cannot run, in the settings that stand in for a `BrokenBacklight`."""


class BrokenBacklight(NamedTuple):
    """A backlight whose plugin failed to load, or raised. It costs the others nothing."""

    name: str
    chip: str
    reason: str
    behaviour: Behaviour


Configuration = tuple[BacklightSettings | BrokenBacklight, ...]
