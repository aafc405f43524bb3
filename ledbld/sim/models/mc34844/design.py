"""What the configuration says that one device on the bus should be set to."""

from math import ceil, floor
from typing import NamedTuple

from ledbld.sim.models.host_pwm import highest_floor
from ledbld.sim.models.mc34844.datasheet import (
    NINEN,
    OVP_VOLTS,
    PINEN,
    SHORTEST_PIN_PULSE_S,
    STRINGS,
    Revision,
)
from ledbld.sim.models.mc34844.part import Part
from ledbld.sim.models.mc34844.readings import part_of
from ledbld.sim.models.referee import EPSILON, Settings


class Design(NamedTuple):
    """How one device is wired, and the settings that it should have while it is lit."""

    revision: Revision
    part: Part
    smbus: bool
    master: bool
    wired: frozenset[str]
    """The pins that the host drives or reads."""
    host_pwm: bool
    """Whether the host's PWM drives the PWM pin, and so sets the duty."""
    strings: tuple[int, ...]
    """Each connected string, as a mask of its channels."""
    analog_bits: int
    hz: float
    period_s: float
    fastest: float
    """How much faster than nominal the PWM may run. An outside clock is taken as exact."""
    slowest: float
    """How much slower, for a slave of this board's master. A master never loses lock."""
    min_pulse_s: float | None
    amperes_per_count: float
    """A channel's current per register count, with the configured analog inputs at their peak."""
    full_counts: tuple[int, ...]
    """The count at which each channel carries its part of `led_current`."""
    lowest_current: float | None
    """The floor in `dimming: current`, as a fraction of the full current; otherwise None."""
    ovp_code: int
    boost: int

    @property
    def connected(self) -> int:
        """The mask of the channels that have a string."""
        return sum(self.strings)

    @property
    def lowest_duty(self) -> float:
        """The highest duty that may count as the floor: for DPWM, the first on the fastest part."""
        pulse_s = self.revision.headroom_pulse_s if self.min_pulse_s is None else self.min_pulse_s
        if self.host_pwm:
            return highest_floor(max(pulse_s, SHORTEST_PIN_PULSE_S), self.hz)
        return (floor(pulse_s * self.fastest / self.period_s * 256 + EPSILON) + 1) / 256

    @property
    def can_set_boost_again(self) -> bool:
        """Whether the host can make BST count once more. The original needs a true restart."""
        has_enable = "en" in self.wired and not self.smbus
        return self.revision.is_a or has_enable or "supply" in self.wired

    def hop_height(self, duty: float, peak: float) -> tuple[float, float]:
        """The level at the lit end of a hop to or from dark, and the floor that it is held to."""
        if self.lowest_current is None or duty <= self.lowest_duty:
            return duty, self.lowest_duty
        return duty * peak, self.lowest_current


def strings_of(settings: Settings, device: int) -> tuple[int, ...]:
    """The strings that the configuration connects to a device, each as a mask of its channels."""
    if "strings" not in settings:
        return tuple(1 << channel for channel in range(STRINGS))
    lists = ([item] if isinstance(item, int) else item for item in settings["strings"])
    masks = (sum({1 << n % STRINGS for n in each if n // STRINGS == device}) for each in lists)
    return tuple(dict.fromkeys(mask for mask in masks if mask))


def designs(revision: Revision, settings: Settings) -> list[Design]:
    """A design for each device of the backlight."""
    devices = settings.get("devices") or [{}]
    masters = [own.get("clock", settings.get("clock", "master")) == "master" for own in devices]
    host_pwm = "pwm_output" in settings
    shared_pins = {*settings.get("pins", ()), *(["pwm"] if host_pwm else [])}
    own_clock = any(masters) and not host_pwm
    hz = settings["pwm_frequency"]
    period_s = round(revision.clock_hz / hz) / revision.clock_hz if own_clock else 1 / hz

    inputs = settings.get("analog_inputs", ())
    analog_bits = PINEN * ("pin" in inputs) | NINEN * ("nin" in inputs)
    per_count = revision.volts_per_count / settings["iset_resistor"]
    if analog_bits == PINEN | NINEN:
        per_count *= 2
    strings = [strings_of(settings, index) for index in range(len(devices))]
    narrowest = min((mask.bit_count() for own in strings for mask in own), default=1)
    string_count = settings.get("led_current", 255 * per_count * narrowest) / per_count
    lowest_count = settings.get("min_current", 0) / per_count

    def full_count(width: int) -> int:
        return int(min(255, max(1, round(string_count / width))))

    def width_of(channel: int, own: tuple[int, ...]) -> int:
        return next((mask.bit_count() for mask in own if mask >> channel & 1), narrowest)

    lowest_current = None
    if settings.get("dimming") == "current":
        widths = {narrowest, *(mask.bit_count() for own in strings for mask in own)}
        lowest_current = max(
            max(1, ceil(lowest_count / width - EPSILON)) / full_count(width) for width in widths
        )

    enough = [code for code, volts in OVP_VOLTS.items() if volts >= settings["ovp"] - EPSILON]
    boost_hz = settings.get("boost_frequency", revision.boost_hz[revision.default_boost])
    return [
        Design(
            revision=revision,
            part=part_of(revision, settings),
            smbus=settings.get("mode") == "smbus",
            master=masters[index],
            wired=frozenset((*shared_pins, *own.get("pins", ()))),
            host_pwm=host_pwm,
            strings=strings[index],
            analog_bits=analog_bits,
            hz=hz,
            period_s=period_s,
            fastest=revision.fastest if own_clock else 1.0,
            slowest=revision.slowest if own_clock and not masters[index] else 1.0,
            min_pulse_s=settings.get("min_pulse"),
            amperes_per_count=per_count,
            full_counts=tuple(full_count(width_of(n, strings[index])) for n in range(STRINGS)),
            lowest_current=lowest_current,
            ovp_code=max(revision.lowest_ovp_code, min(enough, default=max(OVP_VOLTS))),
            boost=min(range(4), key=lambda code: abs(revision.boost_hz[code] - boost_hz)),
        )
        for index, own in enumerate(devices)
    ]
