"""Reads one backlight: the common keys here, and the rest through its chip's plugin."""

import math

from ledbld.api import Plan, Unit
from ledbld.config.behaviour import read_behaviour
from ledbld.config.cautions import add_cautions
from ledbld.config.chips import Chips
from ledbld.config.connections import WiredSection
from ledbld.config.leftovers import Leftovers
from ledbld.config.panel import PANEL_KEYS, SUPPLY_KEYS, read_panel, read_supply
from ledbld.config.quantity import show
from ledbld.config.section import Section
from ledbld.plugins import PluginError
from ledbld.settings import STEP_LIMIT_UP_TO_HZ, BacklightSettings, BrokenBacklight

_SAFE_STEP_PERCENT = 1.0


def read_backlight(
    options: WiredSection, chips: Chips
) -> BacklightSettings | BrokenBacklight | None:
    """Return a backlight's settings. They must not be used if any error was recorded."""
    findings = options.findings
    behaviour = read_behaviour(options)
    behaviour_keys = set(options.known)
    step_percent = _read_step_percent(options)
    chip = chips.read_name(options)
    common = set(options.known) | SUPPLY_KEYS

    plan, failure = None, ""
    try:
        plan = chips.plan(chip, options) if chip else None
    except PluginError as error:
        failure = str(error)
    was_sound = options.sound
    # A plugin may have had a key of one of these names first, and then keeps it.
    behaviour_keys |= {key for key in (*PANEL_KEYS, "circuit") if not options.was_read(key)}
    common |= behaviour_keys
    circuit = options.set_aside("circuit") if "circuit" in behaviour_keys else None
    behaviour = read_panel(options, behaviour, plan)
    supply = read_supply(options, plan)

    mode = options.choices_made.get("mode")
    title = f"chip {chip} in {mode} mode" if mode else f"chip {chip}"
    leftovers = Leftovers(title, common)
    if chip is None:
        leftovers.report_certain(options, missing=True)
        return None
    if plan is None:
        if was_sound:
            # Any other key may be one that the plugin would have read.
            for key in common & set(options.children):
                for child in options.children[key]:
                    Leftovers().report(child)
        else:
            _report(options, leftovers, finished=False)
        return BrokenBacklight(findings.name, chip, failure, behaviour)

    step_limit = _step_limit(options, step_percent, plan)
    _report(options, leftovers, finished=True)
    add_cautions(options, plan, behaviour)
    hardware = {k: v for k, v in options.as_dict().items() if k not in behaviour_keys}
    warnings = tuple(findings.warnings)
    return BacklightSettings(
        findings.name,
        chip,
        plan,
        step_limit,
        hardware,
        behaviour,
        warnings,
        supply,
        circuit=circuit,
        kernel_light=findings.kernel_light,
    )


def _report(options: Section, leftovers: Leftovers, *, finished: bool) -> None:
    if leftovers.mode_in_doubt(options):
        leftovers.report_certain(options, missing=False)
        return
    for line, sentence in options.findings.objections:
        options.findings.report(line, sentence)
    if finished:
        leftovers.report(options)
    else:
        leftovers.report_certain(options, missing=True)


def _read_step_percent(options: Section) -> float | None:
    if options.is_off("step_limit"):
        return None
    return options.quantity(
        "step_limit", Unit.PERCENT, low=0.1, high=100, default=_SAFE_STEP_PERCENT
    )


def _step_limit(options: Section, percent: float | None, plan: Plan) -> float | None:
    if plan.frequency_hz == math.inf:
        if percent is not None and options.has("step_limit"):
            options.error(
                "step_limit", "needs a dimming period, and this chip has none; use fade instead"
            )
        return None
    slowest_hz = plan.slowest_hz or plan.frequency_hz
    slow = slowest_hz <= STEP_LIMIT_UP_TO_HZ
    # A plan made from stand-in values says nothing about the real frequency or clock.
    if slow and plan.needs_step_limit and options.valid("pwm_frequency", "clock"):
        risk = (
            f"at {show(slowest_hz, Unit.HERTZ)} this chip can lose lock and blank "
            "when its load jumps"
        )
        if percent is None and plan.frequency_hz > STEP_LIMIT_UP_TO_HZ:
            options.warn(f"step_limit is off, but a slow master's clock matters: {risk}")
        elif percent is None:
            options.error(
                "step_limit",
                f"off is refused at 1 kHz or less: {risk}; remove the key, or give a percentage "
                "that was measured on the board",
            )
        elif percent > _SAFE_STEP_PERCENT:
            options.warn(f"step_limit {percent:g}% is above the 1% that is always safe: {risk}")
    if percent is None or not (slow or options.has("step_limit")):
        return None
    return percent / 100
