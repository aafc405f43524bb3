"""The one list of the optional features, which the daemon, its checks and ledblctl all follow.

Functions are named in text, as `module:function` under `ledbld`, so that each program loads only
those that it calls.
"""

from importlib import import_module
from typing import Any, NamedTuple


class Traits(NamedTuple):
    """What the rest of ledbld needs to know of a feature without loading it."""

    reader: str = ""
    """The function that reads its key. With none, `config/panel.py` does, after the plugin."""
    is_automatic: bool = False
    """Whether it changes the light unasked, so that its backlight has the interface Auto1."""
    is_cap: bool = False
    """Whether its input is a highest level, divided by 100."""
    outlasts_daemon: bool = False
    """Whether that cap protects the hardware, and so holds for a light that is handed back."""
    other_inputs: tuple[str, ...] = ()
    """The inputs that it moves besides the one of its own name."""
    reading: str = ""
    """The key of its sensor's value in `Readings`."""
    unit: str = ""
    """What ledblctl prints after that value."""
    preview: str = ""
    """The function that gives its table in `--check`."""
    probe: str = ""
    """The function that describes its device in `--probe`."""


FEATURES = {
    "keys": Traits("config.behaviour:read_keys", probe="daemon.probe:key_device"),
    "led": Traits("config.behaviour:read_led", probe="daemon.probe:led_module"),
    "ambient": Traits(
        "config.behaviour:read_ambient",
        is_automatic=True,
        reading="lux",
        unit="lux",
        preview="daemon.check_features:ambient_table",
        probe="linux.probe.resolve:light_sensor",
    ),
    "thermal": Traits(
        "config.behaviour:read_thermal",
        is_automatic=True,
        is_cap=True,
        outlasts_daemon=True,
        reading="celsius",
        unit="C",
        preview="daemon.check_features:thermal_table",
        probe="linux.probe.resolve:thermometer",
    ),
    "idle": Traits(
        "config.behaviour:read_idle", is_automatic=True, preview="daemon.check_features:idle_table"
    ),
    "presence": Traits(
        "config.behaviour:read_presence",
        is_automatic=True,
        reading="presence",
        probe="linux.probe.resolve:pin",
    ),
    "schedule": Traits(
        is_automatic=True,
        is_cap=True,
        other_inputs=("screen",),
        preview="daemon.check_schedule:schedule_table",
    ),
    "display": Traits(is_automatic=True, reading="video", probe="linux.probe.resolve:connector"),
    "kernel_backlight": Traits(probe="daemon.probe:backlight_module"),
}
"""Each name is also a key, a field of `Behaviour`, a module in `core/features`, and an input."""

AUTOMATIC = tuple(name for name, traits in FEATURES.items() if traits.is_automatic)
CAPS = tuple(name for name, traits in FEATURES.items() if traits.is_cap)


def inputs_of(name: str) -> tuple[str, ...]:
    """Return the inputs that a feature moves."""
    return name, *FEATURES[name].other_inputs


def load(reference: str) -> Any:
    """Import and return what a `module:name` under `ledbld` refers to."""
    module, name = reference.split(":")
    return getattr(import_module(f"ledbld.{module}"), name)
