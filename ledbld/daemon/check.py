"""`--check`: what a configuration means."""

import sys

from ledbld.api import Unit
from ledbld.config.quantity import show
from ledbld.core.drive.gate import steps_to_full
from ledbld.core.drive.rungs import Rungs
from ledbld.core.light.curve import curve_for
from ledbld.settings import BacklightSettings, Behaviour, BrokenBacklight, Configuration
from ledbld.text import plain


def report(configuration: Configuration) -> bool:
    """Returns whether every backlight can run."""
    for settings in configuration:
        if isinstance(settings, BrokenBacklight):
            print(plain(f"{settings.name}: {settings.reason}"), file=sys.stderr)
            continue
        print(plain(f"{settings.name}: {settings.chip}"))
        for label, value in _facts(settings):
            print(plain(f"  {label:<16} {value}"))
        for warning in warnings(settings):
            print(plain(f"  warning: {warning}"))
    if not configuration:
        print("no backlights are configured")
    return not any(isinstance(settings, BrokenBacklight) for settings in configuration)


def warnings(settings: BacklightSettings) -> list[str]:
    rungs = Rungs(settings.plan.scale, settings.behaviour)
    curve = curve_for(settings.behaviour.curve)
    return [
        *settings.warnings,
        *(
            f"{caveat} below brightness {curve.level(rungs.share(rung)):.3g}%"
            f" ({rungs.duty(rung):.1%} duty)"
            for caveat, rung in settings.plan.caveats_below
            if rung > rungs.lowest
        ),
    ]


def _facts(settings: BacklightSettings) -> list[tuple[str, str]]:
    plan, limit = settings.plan, settings.step_limit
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
        ("duty", f"{rungs.duty(1) * 100:.3g}% to {rungs.duty(rungs.top) * 100:.3g}%"),
        ("dimming range", f"{rungs.light(rungs.top) / rungs.light(1):.0f}:1 in {rungs.top} levels"),
        ("step limit", limit_text),
        ("full ramp", ramp_text),
        ("faults", "FAIL is watched" if plan.fail_pins else "unmonitored"),
        *_output_bounds(settings.behaviour, rungs.light(1) / rungs.light(rungs.top)),
        *_power_sequence(settings),
    ]


def _output_bounds(behaviour: Behaviour, floor: float) -> list[tuple[str, str]]:
    if (behaviour.min_output, behaviour.max_output) == (0, 1):
        return []
    low, high = max(behaviour.min_output, floor), behaviour.max_output
    return [("output", f"{low * 100:.3g}% to {high * 100:.3g}% of full light")]


def _power_sequence(settings: BacklightSettings) -> list[tuple[str, str]]:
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
    ]
