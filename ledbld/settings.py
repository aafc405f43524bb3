"""A checked configuration: what `config/` makes, and what the rest of the daemon reads."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from ledbld.api import Plan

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


class Thermal(NamedTuple):
    sensor: str
    from_celsius: float
    to_celsius: float
    interval_s: float = 1.0


class Idle(NamedTuple):
    dim_s: float | None
    off_s: float | None
    dim_to: float = 0.4
    """The share of the level that is left while dimmed."""


class Behaviour(NamedTuple):
    """The settings that a reload can change without restarting the chip."""

    curve: Literal["perceptual", "linear"] = "perceptual"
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


class BacklightSettings(NamedTuple):
    name: str
    chip: str
    plan: Plan
    step_limit: float | None
    """The largest change per period, as a share of full load; None where no limit applies."""
    hardware: Mapping[str, object]
    """The values that the file gives for `chip`, `step_limit` and the plugin's keys.

    Nested as `ledbld.api.model` describes. Spelling, key order and comments make no difference
    to it or its repr, so equal mappings mean that the chip is set up alike.
    """
    behaviour: Behaviour
    warnings: tuple[str, ...] = ()


class BrokenBacklight(NamedTuple):
    """A backlight whose plugin failed to load, or raised. It costs the others nothing."""

    name: str
    chip: str
    reason: str
    behaviour: Behaviour


Configuration = tuple[BacklightSettings | BrokenBacklight, ...]
