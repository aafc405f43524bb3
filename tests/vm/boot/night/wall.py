"""Four backlights under one schedule, and the kernel's record of their light."""

from guest import busctl, clock, trace
from packaged import light, service
from sysfs import lights

WAKE_FOR_S = 10
_BACKLIGHTS = {
    "panel": (service.PANEL_WITHOUT_FAIL, "blank"),
    "lamp": (service.LAMP, "off"),
    "unlit": ({"chip": "sysfs", "device": lights.unlit.name}, "blank"),
    "spare": ({"chip": "sysfs", "device": lights.spare.name}, "blank"),
}
NAMES = set(_BACKLIGHTS)
_PERIODS_NS = {
    "lamp": 1_000_000_000 // service.FREQUENCY_HZ,
    "unlit": lights.UNLIT_PERIOD_NS,
    "spare": lights.PERIOD_NS,
}


def configure(night_in):
    """Write windows that are in force now in that time zone."""
    hours = clock.present_hours(night_in)
    extra = {"blank": {"wake_for": f"{WAKE_FOR_S}s"}, "off": {}}
    service.configure(
        **{
            name: keys | {"schedule": [hours | {"screen": screen} | extra[screen]]}
            for name, (keys, screen) in _BACKLIGHTS.items()
        }
    )


def schedules():
    auto = "org.ledbld.Auto1"
    return {busctl.Backlight(name, interface=auto).get("Schedule") for name in NAMES}


def record(events):
    """Each light that each backlight was given, from 0 to 1. The panel's is its PWM pin."""
    states = trace.pwm_states(events)
    return {"panel": light.levels(events, "GP2")} | {
        name: [s.enabled * s.duty_ns / period for s in states if s.period_ns == period]
        for name, period in _PERIODS_NS.items()
    }


def ever_lit(events):
    return {name for name, shown in record(events).items() if any(shown)}


def lit_now():
    return {name for name, shown in record(trace.events()).items() if shown and shown[-1]}
