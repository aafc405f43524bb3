"""Reads the keys that every backlight takes, whatever its chip."""

from itertools import pairwise

from ledbld.api import Unit
from ledbld.config.quantity import BadValue, parse_quantity, show
from ledbld.config.section import Section
from ledbld.settings import Ambient, Behaviour, Idle, Keys, Thermal

_HOUR_S = 3600.0
_MAX_LUX = 1e6
_MAX_CURVE_POINTS = 64


def read_behaviour(options: Section) -> Behaviour:
    usual = Behaviour()
    curve = options.choice("curve", ("perceptual", "linear"), default=usual.curve)
    return Behaviour(
        curve="linear" if curve == "linear" else "perceptual",
        fade_s=_time(options, "fade", 0, _HOUR_S, usual.fade_s),
        steps=options.integer("steps", low=1, high=1000, default=usual.steps),
        default_brightness=_percent(options, "default_brightness", usual.default_brightness),
        boot_minimum=_percent(options, "boot_minimum", usual.boot_minimum),
        lit_on_start=options.choice("on_start", ("on", "off"), default="on") == "on",
        lit_on_exit=options.choice("on_exit", ("keep", "off"), default="keep") == "keep",
        fail_debounce_s=_time(options, "fail_debounce", 0, 1, usual.fail_debounce_s),
        keys=_keys(options),
        ambient=_ambient(options),
        thermal=_thermal(options),
        idle=_idle(options),
        led=options.flag("led", default=usual.led),
    )


def _time(options: Section, key: str, low: float, high: float, default: float) -> float:
    return options.quantity(key, Unit.SECOND, low=low, high=high, default=default)


def _percent(options: Section, key: str, default: float, low: float = 0) -> float:
    return options.quantity(key, Unit.PERCENT, low=low, high=100, default=default)


def _feature(options: Section, key: str, example: str) -> Section | None:
    """An optional feature's section. `off` undoes one that a merge key brought in."""
    if not options.has(key) or options.is_off(key):
        return None
    if not options.is_mapping(key):
        options.refuse(key, f"must be off or a mapping, such as {example}")
        return None
    return options.section(key)


def _keys(options: Section) -> Keys | None:
    if options.is_mapping("keys"):
        return Keys(options.section("keys").text("device"))
    return Keys() if options.flag("keys", default=False) else None


def _ambient(options: Section) -> Ambient | None:
    section = _feature(options, "ambient", "{sensor: bh1750}")
    if section is None:
        return None
    usual = Ambient(section.text("sensor"))
    return usual._replace(
        interval_s=_time(section, "interval", 0.01, _HOUR_S, usual.interval_s),
        curve=_lux_curve(section) if section.has("curve") else usual.curve,
        rise_s=_time(section, "rise", 0, _HOUR_S, usual.rise_s),
        fall_s=_time(section, "fall", 0, _HOUR_S, usual.fall_s),
        hysteresis=_percent(section, "hysteresis", usual.hysteresis * 100) / 100,
    )


def _lux_curve(ambient: Section) -> tuple[tuple[float, float], ...]:
    given = ambient.given["curve"].value
    if not isinstance(given, dict) or not 2 <= len(given) <= _MAX_CURVE_POINTS:
        ambient.refuse(
            "curve",
            f"must map 2 to {_MAX_CURVE_POINTS} lux values to percentages, "
            "such as {0: 10%, 300: 100%}",
        )
        return ()
    section = ambient.section("curve")
    points = []
    for key in given:
        try:
            lux = parse_quantity(key, Unit.LUX)
            if not 0 <= lux <= _MAX_LUX:
                raise BadValue(f"is outside the range of 0 to {_MAX_LUX:.0f} lux")
        except BadValue as error:
            section.refuse(key, "needs a space after its colon" if ":" in key else str(error))
            continue
        percent = section.quantity(key, Unit.PERCENT, low=0.01, high=10_000)
        if section.valid(key):
            points.append((lux, percent, key))
    points.sort()
    for (last_lux, last_percent, _), (lux, percent, key) in pairwise(points):
        before = show(last_lux, Unit.LUX)
        if lux == last_lux:
            section.refuse(key, f"gives {before} a second time; keep one")
        elif percent < last_percent:
            section.refuse(
                key, f"is dimmer than the {last_percent:g}% at {before}; the curve must not fall"
            )
    return tuple((lux, percent) for lux, percent, _ in points)


def _thermal(options: Section) -> Thermal | None:
    section = _feature(options, "thermal", "{sensor: cpu-thermal, from: 70C, to: 90C}")
    if section is None:
        return None
    usual = Thermal(
        section.text("sensor"),
        section.quantity("from", Unit.CELSIUS, low=-40, high=200),
        section.quantity("to", Unit.CELSIUS, low=-40, high=200),
    )
    if section.valid("from", "to") and usual.to_celsius <= usual.from_celsius:
        section.refuse(
            "to", f"{usual.to_celsius:g} C must be above thermal.from, {usual.from_celsius:g} C"
        )
    return usual._replace(interval_s=_time(section, "interval", 0.01, _HOUR_S, usual.interval_s))


def _idle(options: Section) -> Idle | None:
    section = _feature(options, "idle", "{dim: 1min, off: 10min}")
    if section is None:
        return None
    dim_s, off_s = _delay(section, "dim"), _delay(section, "off")
    # Any other key is refused by itself, and may be one of these misspelt.
    if dim_s is None and off_s is None and set(section.given) <= {"dim", "off", "dim_to"}:
        options.refuse("idle", "needs a time for dim, off or both, as in {dim: 1min, off: 10min}")
    elif dim_s and off_s and section.valid("dim", "off") and off_s <= dim_s:
        section.refuse(
            "off",
            f"{show(off_s, Unit.SECOND)} must be longer than idle.dim, {show(dim_s, Unit.SECOND)}",
        )
    usual = Idle(dim_s, off_s)
    return usual._replace(dim_to=_percent(section, "dim_to", usual.dim_to * 100, low=1) / 100)


def _delay(idle: Section, key: str) -> float | None:
    if not idle.has(key) or idle.is_off(key):
        return None
    return idle.quantity(key, Unit.SECOND, low=0.1, high=168 * _HOUR_S)
