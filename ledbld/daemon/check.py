"""Prints what a configuration means, for `ledbld --check`. The running daemon never loads this."""

import math
import sys
from collections.abc import Callable, Mapping

from ledbld.api import Unit
from ledbld.circuit import read_circuits, review
from ledbld.config import ConfigError
from ledbld.config.quantity import show
from ledbld.core.controller.rungs import Rungs
from ledbld.core.controller.step_limiter import steps_to_full
from ledbld.daemon.check_features import feature_rows
from ledbld.daemon.warnings import warnings
from ledbld.settings import BacklightSettings, Behaviour, BrokenBacklight, Configuration
from ledbld.text import plain


def report(configuration: Configuration, on_warning: Callable[[str], None] | None = None) -> bool:
    """Print each backlight's figures and warnings, and return whether the file has no error."""
    try:
        circuits = read_circuits(
            each for each in configuration if isinstance(each, BacklightSettings)
        )
    except ConfigError as error:
        print(error, file=sys.stderr)
        print("Only --check reads circuit, so this does not stop the daemon.", file=sys.stderr)
        return False
    for settings in configuration:
        if isinstance(settings, BrokenBacklight):
            print(plain(f"{settings.name}: {settings.reason}"), file=sys.stderr)
            continue
        print(plain(f"{settings.name}: {settings.chip}"))
        rows, cautions = review(circuits[settings.name]) if settings.name in circuits else ([], [])
        for label, value in (*_facts(settings), *rows, *feature_rows(settings)):
            print(plain(f"  {label:<16} {value}"))
        for warning in (*warnings(settings), *cautions):
            print(plain(f"  warning: {warning}"))
            if on_warning:
                on_warning(warning)
    if not configuration:
        print("no backlights are configured")
    return not any(isinstance(settings, BrokenBacklight) for settings in configuration)


def _facts(settings: BacklightSettings) -> list[tuple[str, str]]:
    """Return the rows that follow from the settings alone, each as a label and a value."""
    plan, limit = settings.plan, settings.step_limit
    if plan.frequency_hz == math.inf:  # ledbld does not time this light, and has no duty to give
        return [*plan.facts, *_power_sequence(settings)]
    rungs = Rungs(plan.scale, settings.behaviour)
    limit_text, ramp_text = "none", "one write"
    if limit is not None:
        steps = steps_to_full(rungs, limit)
        limit_text = f"{limit * 100:g}% a period"
        step_hz = plan.slowest_hz or plan.frequency_hz
        ramp_text = f"{(steps - 1) / step_hz * 1e3:.0f} ms ({steps} steps)"
    return [
        ("frequency", f"{plan.frequency_hz:.6g} Hz"),
        *plan.facts,
        (
            "duty",
            " to ".join(f"{rungs.duty(n) * 100:.3g}%" for n in (rungs.lowest, rungs.highest)),
        ),
        ("dimming range", _dimming_range(settings, rungs)),
        ("step limit", limit_text),
        ("full ramp", ramp_text),
        ("faults", "FAIL is watched" if plan.fail_pins else "unmonitored"),
        *_output_bounds(settings.behaviour, rungs),
        *_power_sequence(settings),
    ]


def _dimming_range(settings: BacklightSettings, rungs: Rungs) -> str:
    """Describe the range between `min_output` and `max_output`."""
    ratio = rungs.light(rungs.highest) / rungs.light(rungs.lowest)
    figure = f"{ratio:.0f}:1" if ratio >= 10 else f"{ratio:.2g}:1"
    levels = rungs.highest - rungs.lowest + 1
    if levels == 1:
        return "none: on or off"
    if "pwm_output" in settings.hardware:
        # Such a scale counts nanoseconds, and the kernel does not say how long its timer's tick is.
        return f"{figure}, in steps of the PWM timer's tick"
    return f"{figure} in {levels} levels"


def _output_bounds(behaviour: Behaviour, rungs: Rungs) -> list[tuple[str, str]]:
    """Give the light of the rungs that the bounds select, which on a coarse scale is less range."""
    if (behaviour.min_output, behaviour.max_output) == (0, 1):
        return []
    low, high = (rungs.light(n) / rungs.light(rungs.top) for n in (rungs.lowest, rungs.highest))
    return [("output", f"{low * 100:.3g}% to {high * 100:.3g}% of full light")]


def _power_sequence(settings: BacklightSettings) -> list[tuple[str, str]]:
    """Return the rows for starting and stopping, with the supply around the chip's own steps."""
    up = [*settings.plan.power_up] or ["the chip starts"]
    down = [*settings.plan.power_down] or ["the chip stops"]
    restart = []
    if supply := settings.supply:
        up = ["supply on", show(supply.delay_s, Unit.SECOND), *up]
        down = [*down, "supply off"]
        restart = [("restart", f"the supply stays off for {show(supply.off_s, Unit.SECOND)}")]
    after_s = settings.behaviour.shutdown_after_s
    if after_s is None:
        shutdown = "not while dark"
    else:
        shutdown = f"after {show(after_s, Unit.SECOND)} dark" if after_s else "as soon as dark"
    return [
        ("power up", ", ".join(up)),
        ("power down", ", ".join(down)),
        *restart,
        ("shutdown", shutdown),
        *_only_way_to_dark(settings),
    ]


def _only_way_to_dark(settings: BacklightSettings) -> list[tuple[str, str]]:
    """Return a row if one output alone can darken the panel, so that heat and off depend on it."""
    hardware = settings.hardware
    pins = hardware.get("pins")
    ways = [key for key in ("i2c", "pwm_output", "dac", "device") if key in hardware]
    if isinstance(pins, Mapping):
        ways += [f"pins.{pin}" for pin in ("en", "pwm", "stby", "supply") if pin in pins]
    if len(ways) != 1:
        return []
    return [("dark by", f"{ways[0]} alone: while that fails, off and heat cannot dim the panel")]
