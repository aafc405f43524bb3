"""The warnings about a backlight's settings, which the daemon logs and `--check` prints."""

from ledbld.core.controller.rungs import Rungs
from ledbld.core.light.curve import curve_for
from ledbld.settings import BacklightSettings, Window


def warnings(settings: BacklightSettings) -> list[str]:
    """List the loader's warnings, the schedule's, and what the chip loses at its dim end."""
    rungs = Rungs(settings.plan.scale, settings.behaviour)
    curve = curve_for(settings.behaviour.curve)
    return [
        *settings.warnings,
        *_about_schedule(settings.behaviour.schedule),
        *(
            f"{caveat} below brightness {curve.level(rungs.fraction(rung)):.3g}%"
            f" ({rungs.duty(rung):.1%} duty)"
            for caveat, rung in settings.plan.caveats_below
            if rung > rungs.lowest
        ),
    ]


def _about_schedule(windows: tuple[Window, ...]) -> list[str]:
    if not windows:
        return []
    from ledbld.daemon.check_schedule import schedule_warnings

    return schedule_warnings(windows)
