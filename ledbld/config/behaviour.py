"""Reads the keys that every backlight takes, whatever its chip."""

from itertools import pairwise
from typing import Literal

from ledbld.api import Pin, Unit
from ledbld.config.connections import name_or_number, read_pin
from ledbld.config.nodes import Node
from ledbld.config.problems import clip
from ledbld.config.quantity import BadValue, parse_number, parse_quantity, show
from ledbld.config.section import Section, parsed
from ledbld.feature_table import FEATURES, load
from ledbld.settings import Ambient, Behaviour, Idle, Keys, Thermal

HOUR_S = 3600.0
_MAX_LUX = 1e6
_MAX_CURVE_POINTS = 64
_MAX_TABLE_ENTRIES = 1024


def read_behaviour(options: Section) -> Behaviour:
    usual = Behaviour()
    return Behaviour(
        curve=_curve(options),
        curve_is_given=options.has("curve"),
        fade_s=read_time(options, "fade", 0, HOUR_S, usual.fade_s),
        steps=options.integer("steps", low=1, high=1000, default=usual.steps),
        default_brightness=read_percent(options, "default_brightness", usual.default_brightness),
        boot_minimum=read_percent(options, "boot_minimum", usual.boot_minimum),
        restore_level=options.flag("restore_level", default=usual.restore_level),
        lit_on_start=options.choice("on_start", ("on", "off"), default="on") == "on",
        lit_on_exit=options.choice("on_exit", ("keep", "off"), default="keep") == "keep",
        fail_debounce_s=read_time(options, "fail_debounce", 0, 1, usual.fail_debounce_s),
        auto_clear_s=_auto_clear(options),
        **{name: load(each.reader)(options) for name, each in FEATURES.items() if each.reader},
    )


def read_time(options: Section, key: str, low: float, high: float, default: float) -> float:
    return options.quantity(key, Unit.SECOND, low=low, high=high, default=default)


def read_percent(options: Section, key: str, default: float, low: float = 0) -> float:
    return options.quantity(key, Unit.PERCENT, low=low, high=100, default=default)


def read_feature(options: Section, key: str, example: str) -> Section | None:
    """Return an optional feature's section, or None. `off` undoes one that a merge brought in."""
    if not options.has(key) or options.is_off(key):
        return None
    if not options.is_mapping(key):
        options.refuse(key, f"must be off or a mapping, such as {example}")
        return None
    return options.section(key)


def _curve(options: Section) -> Literal["perceptual", "linear"] | tuple[float, ...]:
    if options.has("curve") and isinstance(entries := options.given["curve"].value, list):
        return options.read("curve", lambda _: _table(options, entries), None, stand_in=())
    if options.is_mapping("curve") or options.word("curve").lstrip("<")[:1].isdigit():
        options.refuse("curve", "must be perceptual, linear, or a list such as [0, 4, 16, 64, 255]")
    name = options.choice("curve", ("perceptual", "linear"), default="perceptual")
    return "linear" if name == "linear" else "perceptual"


def _table(options: Section, entries: list[Node]) -> tuple[float, ...]:
    table: list[float] = []
    for number, entry in enumerate(entries[:_MAX_TABLE_ENTRIES], 1):
        try:
            value = parsed(entry, parse_number)
            if table and value < table[-1]:
                raise BadValue(f"falls from {table[-1]:.10g} to {value:.10g}; it must not fall")
        except BadValue as error:
            options.refuse("curve", f"entry {number} {error}", entry.line)
            return ()
        table.append(value)
    if not 2 <= len(entries) <= _MAX_TABLE_ENTRIES:
        raise BadValue(f"needs 2 to {_MAX_TABLE_ENTRIES} entries, and has {len(entries)}")
    if table[-1] == 0:
        raise BadValue("has only zeros, which leaves no lit level; end it above 0")
    return tuple(table)


def _auto_clear(options: Section) -> float | None:
    if not options.has("auto_clear") or options.is_off("auto_clear"):
        return None
    return read_time(options, "auto_clear", 0.1, 24 * HOUR_S, 0.1)


def read_keys(options: Section) -> Keys | None:
    if options.is_mapping("keys"):
        from ledbld.config.keys import read_named_keys

        return read_named_keys(options)
    return Keys() if options.flag("keys", default=False) else None


def read_led(options: Section) -> bool:
    return options.flag("led", default=False)


def read_ambient(options: Section) -> Ambient | None:
    section = read_feature(options, "ambient", "{sensor: bh1750}")
    if section is None:
        return None
    usual = Ambient(section.text("sensor"))
    channel = section.text("channel", default="") or None
    if channel and not channel.startswith("illuminance") and not section.has("lux_per_count"):
        section.require("lux_per_count", f"the channel {clip(channel)} does not measure in lux")
    is_absolute = section.choice("mode", ("relative", "absolute"), default="relative") == "absolute"
    return usual._replace(
        is_absolute=is_absolute,
        interval_s=read_time(section, "interval", 0.01, HOUR_S, usual.interval_s),
        curve=_lux_curve(section, is_absolute) if section.has("curve") else usual.curve,
        rise_s=read_time(section, "rise", 0, HOUR_S, usual.rise_s),
        fall_s=read_time(section, "fall", 0, HOUR_S, usual.fall_s),
        hysteresis=read_percent(section, "hysteresis", usual.hysteresis * 100) / 100,
        channel=channel,
        lux_per_count=section.quantity(
            "lux_per_count", Unit.LUX, low=1e-6, high=_MAX_LUX, default=0
        )
        or None,
    )


def _lux_curve(ambient: Section, is_absolute: bool) -> tuple[tuple[float, float], ...]:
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
        if section.valid(key) and is_absolute and percent > 100:
            section.refuse(
                key, f"{percent:g}% is more than full light; with mode: absolute, give at most 100%"
            )
        elif section.valid(key):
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


def read_thermal(options: Section) -> Thermal | None:
    section = read_feature(options, "thermal", "{sensor: cpu-thermal, from: 70C, to: 90C}")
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
    return usual._replace(
        interval_s=read_time(section, "interval", 0.01, HOUR_S, usual.interval_s),
        channel=name_or_number(section, "channel") if section.has("channel") else None,
        min_level=read_percent(section, "min_level", usual.min_level),
        fallback=read_percent(section, "fallback", 0) if section.has("fallback") else None,
    )


def read_idle(options: Section) -> Idle | None:
    if options.word("idle") == "manual":
        options.text("idle")
        return Idle(None, None)
    section = read_feature(options, "idle", "{dim: 1min, off: 10min}, or manual")
    if section is None:
        return None
    dim_s, off_s = _delay(section, "dim"), _delay(section, "off")
    # Any other key is swallow_wake or presence, which need no timer, or is refused by itself.
    if dim_s is None and off_s is None and set(section.given) <= {"dim", "off", "dim_to"}:
        options.refuse(
            "idle",
            "needs a time for dim, off or both, as in {dim: 1min, off: 10min}; "
            "for no timers, write idle: manual",
        )
    elif dim_s and off_s and section.valid("dim", "off") and off_s <= dim_s:
        section.refuse(
            "off",
            f"{show(off_s, Unit.SECOND)} must be longer than idle.dim, {show(dim_s, Unit.SECOND)}",
        )
    usual = Idle(dim_s, off_s)
    return usual._replace(
        dim_to=read_percent(section, "dim_to", usual.dim_to * 100, low=1) / 100,
        swallow_wake=section.flag("swallow_wake", default=usual.swallow_wake),
    )


def read_presence(options: Section) -> Pin | None:
    if not options.is_mapping("idle"):
        return None
    idle = options.section("idle")
    if not idle.has("presence") or idle.is_off("presence"):
        return None
    return read_pin(idle, "presence")


def _delay(idle: Section, key: str) -> float | None:
    if not idle.has(key) or idle.is_off(key):
        return None
    return idle.quantity(key, Unit.SECOND, low=0.1, high=168 * HOUR_S)
