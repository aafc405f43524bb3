"""Reads the panel's keys: its supply, the bounds of its light, its display and its schedule.

They are read after the chip's plugin has run. A plugin may be older than these names and have a
key of its own by one of them; it then keeps that key.
"""

import math
from itertools import pairwise

from ledbld.api import Plan, Unit
from ledbld.config.behaviour import HOUR_S, read_feature, read_percent, read_time
from ledbld.config.connections import WiredSection
from ledbld.config.leftovers import SHIPPED_CHIPS
from ledbld.config.section import Section
from ledbld.settings import Behaviour, Display, KernelBacklight, Supply, Window

SUPPLY_KEYS = frozenset({"supply", "supply_delay", "supply_off_time"})
PANEL_KEYS = frozenset(
    {"min_output", "max_output", "shutdown_after", "display", "kernel_backlight", "schedule"}
)

_LEAP_RATIO, _LEAP_FRACTION = 1.5, 0.05
"""A table's first rise is a leap if it passes every later one by this ratio, and is this large."""


def read_supply(options: WiredSection, plan: Plan | None) -> Supply | None:
    if options.was_read("pins") and "pins" not in options.children:
        return None
    pins = options.section("pins")
    supply = None
    if not pins.was_read("supply") and pins.has("supply"):
        supply = Supply(options.pin("supply"))
    keys = ("supply_delay", "supply_off_time")
    given = [key for key in keys if not options.was_read(key) and options.has(key)]
    if supply is None:
        for key in given:
            options.refuse(key, "needs pins.supply; add that pin, or remove the delay")
        return None
    delay_s, off_s = supply.delay_s, supply.off_s
    if "supply_off_time" in given:
        off_s = read_time(options, "supply_off_time", 0.001, 60, off_s)
    if "supply_delay" in given:
        delay_s = read_time(options, "supply_delay", 0, 10, delay_s)
    if plan and delay_s < plan.least_supply_delay_s:
        delay_s = plan.least_supply_delay_s
        options.warn(
            f"supply_delay is raised to the {delay_s * 1e3:g} ms that the chip needs once its "
            "supply is up; give that, plus the time that the supply takes to rise"
        )
    return supply._replace(delay_s=delay_s, off_s=off_s)


def read_panel(options: Section, behaviour: Behaviour, plan: Plan | None) -> Behaviour:
    """Return `behaviour` with the panel's keys filled in. `plan` is None for an unusable chip."""
    behaviour = behaviour._replace(shutdown_after_s=plan.shutdown_after_s if plan else None)
    floor = _floor(plan) if plan and options.sound else 0.0
    if not options.was_read("max_output"):
        behaviour = behaviour._replace(max_output=_max_output(options, floor))
    if not options.was_read("min_output"):
        behaviour = behaviour._replace(min_output=_min_output(options, behaviour.max_output))
        _warn_of_a_leap(options, behaviour)
    if not options.was_read("shutdown_after") and options.has("shutdown_after"):
        behaviour = behaviour._replace(shutdown_after_s=_shutdown_after(options))
    if not options.was_read("display"):
        behaviour = behaviour._replace(display=_display(options))
    if not options.was_read("schedule") and options.has("schedule"):
        behaviour = behaviour._replace(schedule=_schedule(options, plan))
    if not options.was_read("kernel_backlight"):
        behaviour = behaviour._replace(kernel_backlight=_kernel_backlight(options, behaviour.led))
    return behaviour


def _floor(plan: Plan) -> float:
    """The dimmest light, as a fraction of the full light."""
    dimmest, full = (plan.scale.duty(n) * plan.scale.current(n) for n in (1, plan.scale.top))
    return dimmest / full


def _max_output(options: Section, floor: float) -> float:
    percent = read_percent(options, "max_output", 100)
    if percent == 0 or percent < floor * 100 * (1 - 1e-9):
        # The figure in the message is rounded up, so that the user can paste it in.
        least = f"the chip's floor, {_rounded_up(floor * 100):g}%, or more" if floor else "more"
        options.refuse("max_output", f"{percent:g}% leaves no lit level; give {least}")
        return 1.0
    return percent / 100


def _rounded_up(value: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return math.ceil(value / unit - 1e-9) * unit


def _min_output(options: Section, max_output: float) -> float:
    fraction = read_percent(options, "min_output", 0) / 100
    if fraction > max_output:
        options.refuse(
            "min_output",
            f"{fraction * 100:g}% is above max_output, {max_output * 100:g}% "
            f"(line {options.line_of('max_output')}); the bounds must not cross",
        )
    return fraction


def _warn_of_a_leap(options: Section, behaviour: Behaviour) -> None:
    """Warn of a table such as [0, 150, 200, 255], whose author meant nothing to show below 150.

    The kernel's pwm-backlight shows only the entries, but a curve runs straight between them.
    """
    table = behaviour.curve
    if isinstance(table, str) or not table or table[0] or options.has("min_output"):
        return
    first, *later = [high - low for low, high in pairwise(table) if high]
    fraction = first / table[-1]
    if later and first > _LEAP_RATIO * max(later) and fraction >= _LEAP_FRACTION:
        options.warn(
            f"curve leaps from 0 to {first:.10g}, and the lowest levels show every light in "
            f"between; if the panel needs that much to light, set min_output: "
            f"{100 * fraction * behaviour.max_output:.3g}%, and otherwise min_output: 0"
        )


def _shutdown_after(options: Section) -> float | None:
    if options.is_off("shutdown_after"):
        return None
    return options.quantity("shutdown_after", Unit.SECOND, low=0, high=168 * HOUR_S)


def _display(options: Section) -> Display | None:
    section = read_feature(options, "display", "{connector: DSI-1}")
    if section is None:
        return None
    usual = Display(section.text("connector"))
    return usual._replace(
        delay_s=read_time(section, "delay", 0, 60, usual.delay_s),
        interval_s=read_time(section, "interval", 0.01, HOUR_S, usual.interval_s),
        ignore_dpms=section.flag("ignore_dpms", default=usual.ignore_dpms),
    )


def _schedule(options: Section, plan: Plan | None) -> tuple[Window, ...]:
    from ledbld.config.schedule import read_schedule

    chip = options.values.get("chip")
    if plan is None and chip and chip not in SHIPPED_CHIPS:
        return ()  # the key may belong to a plugin that failed before it could read it
    return read_schedule(options)


def _kernel_backlight(options: Section, led: bool) -> KernelBacklight | None:
    device = KernelBacklight()
    if options.values.get("chip") == "sysfs":
        # Desktops prefer this type, and must not choose the device that ledbld drives.
        device = device._replace(type="firmware")
    if options.is_mapping("kernel_backlight"):
        section = options.section("kernel_backlight")
        device = KernelBacklight(
            section.choice("type", ("firmware", "platform", "raw"), default=device.type),
            _kernel_name(section, "parent", longest=79),
            _kernel_name(section, "display_name", longest=31),
        )
    elif not options.flag("kernel_backlight", default=False):
        return None
    if led:
        options.refuse(
            "kernel_backlight",
            f"cannot be used together with led (line {options.line_of('led')}), since programs "
            "would find two devices for one panel; keep one",
        )
    return device


def _kernel_name(section: Section, key: str, *, longest: int) -> str | None:
    """Read a name, and refuse one that the kernel module would not accept."""
    name = section.text(key, default="")
    if len(name) > longest or not name.isascii() or " " in name or "/" in name:
        section.refuse(
            key, f"must be a name of at most {longest} ASCII characters, with no space or slash"
        )
    return name or None
