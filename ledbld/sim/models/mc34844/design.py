"""What the configuration says that one device on the bus should be set to."""

from math import ceil, floor
from typing import NamedTuple

from ledbld.sim.models.mc34844.datasheet import (
    ALL_STRINGS,
    NINEN,
    OVP_VOLTS,
    PINEN,
    STRINGS,
    Revision,
)
from ledbld.sim.models.referee import EPSILON, Settings


class Design(NamedTuple):
    revision: Revision
    smbus: bool
    master: bool
    wired: frozenset[str]
    """The pins that are on a GPIO."""
    connected: int
    analog_bits: int
    hz: float
    period_s: float
    fastest: float
    """How much faster than nominal the PWM may run. An outside clock is taken as exact."""
    slowest: float
    """How much slower, for a slave of this board's master. A master never loses lock."""
    min_pulse_s: float | None
    amperes_per_count: float
    """With the configured analog inputs at their peak."""
    full_count: int
    lowest_count: int | None
    """The floor in `dimming: current`; None in the other modes."""
    ovp_code: int
    boost: int

    @property
    def lowest_duty(self) -> float:
        """The first DPWM duty that is above the floor on the fastest part."""
        pulse_s = self.revision.headroom_pulse_s if self.min_pulse_s is None else self.min_pulse_s
        return (floor(pulse_s * self.fastest / self.period_s * 256 + EPSILON) + 1) / 256


def connected_strings(settings: Settings, device: int) -> int:
    if "strings" not in settings:
        return ALL_STRINGS
    return sum({1 << n % STRINGS for n in settings["strings"] if n // STRINGS == device})


def designs(revision: Revision, settings: Settings) -> list[Design]:
    devices = settings.get("devices") or [{}]
    masters = [own.get("clock", settings.get("clock", "master")) == "master" for own in devices]
    hz = settings["pwm_frequency"]
    period_s = round(revision.clock_hz / hz) / revision.clock_hz if any(masters) else 1 / hz

    inputs = settings.get("analog_inputs", ())
    analog_bits = PINEN * ("pin" in inputs) | NINEN * ("nin" in inputs)
    per_count = revision.volts_per_count / settings["iset_resistor"]
    if analog_bits == PINEN | NINEN:
        per_count *= 2
    full_count = min(255, max(1, round(settings.get("led_current", 255 * per_count) / per_count)))
    lowest_count = None
    if settings.get("dimming") == "current":
        lowest_count = max(1, ceil(settings.get("min_current", 0) / per_count - EPSILON))

    enough = [code for code, volts in OVP_VOLTS.items() if volts >= settings["ovp"] - EPSILON]
    boost_hz = settings.get("boost_frequency", revision.boost_hz[revision.default_boost])
    return [
        Design(
            revision=revision,
            smbus=settings.get("mode") == "smbus",
            master=masters[index],
            wired=frozenset((*settings.get("pins", ()), *own.get("pins", ()))),
            connected=connected_strings(settings, index),
            analog_bits=analog_bits,
            hz=hz,
            period_s=period_s,
            fastest=revision.fastest if any(masters) else 1.0,
            slowest=revision.slowest if any(masters) and not masters[index] else 1.0,
            min_pulse_s=settings.get("min_pulse"),
            amperes_per_count=per_count,
            full_count=full_count,
            lowest_count=lowest_count,
            ovp_code=max(revision.lowest_ovp_code, min(enough, default=max(OVP_VOLTS))),
            boost=min(range(4), key=lambda code: abs(revision.boost_hz[code] - boost_hz)),
        )
        for index, own in enumerate(devices)
    ]
