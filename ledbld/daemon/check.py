"""`--check`: what a configuration means."""

import sys

from ledbld.core.curve import CURVES
from ledbld.core.gate import steps_to_full
from ledbld.core.ladder import Ladder
from ledbld.settings import BacklightSettings, BrokenBacklight, Configuration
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
    ladder, curve = (
        Ladder(settings.plan.scale),
        CURVES.get(str(settings.behaviour.curve), CURVES["linear"]),
    )
    return [
        *settings.warnings,
        *(
            f"{caveat} below brightness {curve.level(ladder.share(rung)):.3g}%"
            f" ({ladder.duty(rung):.1%} duty)"
            for caveat, rung in settings.plan.caveats_below
            if rung > 1
        ),
    ]


def _facts(settings: BacklightSettings) -> list[tuple[str, str]]:
    plan, limit = settings.plan, settings.step_limit
    ladder = Ladder(plan.scale)
    limit_text, ramp_text = "none", "one write"
    if limit is not None:
        steps = steps_to_full(ladder, limit)
        limit_text = f"{limit * 100:g}% a period"
        ramp_text = f"{(steps - 1) / plan.frequency_hz * 1e3:.0f} ms ({steps} steps)"
    return [
        ("frequency", f"{plan.frequency_hz:.6g} Hz"),
        *plan.facts,
        ("duty", f"{ladder.duty(1) * 100:.3g}% to {ladder.duty(ladder.top) * 100:.3g}%"),
        ("dimming range", f"{ladder.full_light / ladder.floor_light:.0f}:1 in {ladder.top} levels"),
        ("step limit", limit_text),
        ("full ramp", ramp_text),
        ("faults", "FAIL is watched" if plan.fail_pins else "unmonitored"),
    ]
