"""From the options to a plan, on a bus or with a host PWM."""

import math
from functools import partial

from ledbld.api import LinearScale, Options, Plan, PwmBackend, PwmSequence, Unit, with_timer_margin
from ledbld.backends.mc34844 import advice, registers
from ledbld.backends.mc34844 import options as read
from ledbld.backends.mc34844.board import Board
from ledbld.backends.mc34844.bus_backend import BusBackend
from ledbld.backends.mc34844.chips import POWER_UP_S, SHORTEST_PULSE_NS, SMBUS_WAKE_S, STRINGS, Chip

_DARK_REFRESH_S = 0.25
_IN_PLACE_OF_FAIL_S = 0.08


def bus_plan(chip: Chip, options: Options, *, smbus: bool) -> Plan:
    devices = read.devices(options, smbus=smbus)
    pwm_pin = options.optional_pin("pwm")
    asked_hz = options.quantity(
        "pwm_frequency", Unit.HERTZ, low=chip.lowest_hz, high=chip.highest_hz, owner=chip.name
    )
    fpwm = round(chip.clock_hz / asked_hz)
    frequency_hz = chip.clock_hz / fpwm if devices[0].master else asked_hz
    has_slave = not all(wiring.master for wiring in devices)

    inputs = read.analog_inputs(options)
    amperes_at_full = read.amperes_at_full(chip, options, inputs)
    ich = read.led_current(chip, options, amperes_at_full)
    tolerance = chip.clock_tolerance if devices[0].master else 0
    slowest_hz, fastest_hz = frequency_hz * (1 - tolerance), frequency_hz * (1 + tolerance)
    count_ns = 1e9 / fastest_hz / registers.DUTY_COUNTS
    floor_ns = read.floor_ns(chip, options, frequency_hz, chip.headroom_ns + 1)
    floor_duty = math.ceil(floor_ns / count_ns - 1e-9)
    dimming = options.choice("dimming", ("duty", "hybrid", "current"), default="duty")
    lowest_duty = registers.DUTY_COUNTS if dimming == "current" else floor_duty
    lowest_ich = ich if dimming == "duty" else read.min_current(chip, options, amperes_at_full, ich)

    board = Board(
        chip=chip,
        smbus=smbus,
        bus=options.i2c(registers.ADDRESS),
        devices=devices,
        pwm_pin=pwm_pin,
        control=read.ovp_code(chip, options) << 4 | inputs | registers.EN,
        fpwm=fpwm,
        boost=read.boost_code(chip, options, pwm_pin),
        amperes_at_full=amperes_at_full,
        floor_duty=floor_duty,
        duties=range(lowest_duty, registers.DUTY_COUNTS + 1),
        currents=range(lowest_ich, ich + 1),
        strings=read.strings(options, len(devices)),
        off_s=read.off_s(options, low=0.001, default=0.01) if devices[0].enable else 0.0,
        lock_s=chip.lock_s(slowest_hz) if has_slave else 0.0,
    )
    scale = board.scale(board.strings)
    if has_slave and frequency_hz <= 1000:
        _check_first_step(options, scale.duty(1) * scale.current(1), lowest_ich, dimming)
    fail_pins = list(dict.fromkeys(wiring.fail for wiring in devices if wiring.fail))
    refresh_s = read.refresh_s(options)
    dark_refresh_s, stop_again_s = _guards_in_the_dark(board, refresh_s)
    advice.warn_of_missing_pins(options, board, refresh_s, dark_refresh_s)
    return Plan(
        frequency_hz=frequency_hz,
        scale=scale,
        backend=partial(BusBackend, board),
        fail_pins=fail_pins,
        needs_step_limit=has_slave,
        slowest_hz=slowest_hz if has_slave else None,
        refresh_s=refresh_s,
        dark_refresh_s=dark_refresh_s,
        stop_again_s=stop_again_s,
        resets_silently=True,
        restart_cost=advice.restart_cost(board),
        power_up=advice.power_up(board),
        power_down=advice.power_down(board),
        clear_advice=advice.after_a_restart(options, board),
        facts=advice.facts(board, dimming, frequency_hz, fastest_hz),
    )


def host_pwm_plan(chip: Chip, options: Options, *, one_wire: bool) -> Plan:
    frequency_hz = options.quantity(
        "pwm_frequency", Unit.HERTZ, low=chip.lowest_hz, high=chip.highest_pin_hz, owner=chip.name
    )
    period_ns = round(1e9 / frequency_hz)
    floor_ns = read.floor_ns(chip, options, frequency_hz, with_timer_margin(chip.headroom_ns))
    scale = LinearScale(max(floor_ns, with_timer_margin(SHORTEST_PULSE_NS)), period_ns, period_ns)
    sequence = PwmSequence(
        output=options.pwm_output(),
        scale=scale,
        enable=None if one_wire else options.pin("en"),
        # The A shuts down only once its output has fallen below 30 V.
        off_s=read.off_s(
            options, low=0.035 if one_wire else 0.001, default=0.2 if chip.powers_strings else 0.05
        ),
        power_up_s=POWER_UP_S,
        wake_s=SMBUS_WAKE_S if one_wire else 0.0,
    )
    shortest = f"{scale.first} ns"
    if not options.has("min_pulse"):
        shortest += f" ({chip.headroom_ns} ns, and a margin for the timer)"
    facts = [("period", f"{period_ns} ns"), ("floor", shortest)]
    if options.has("iset_resistor"):
        amperes = read.amperes_at_full(chip, options, read.analog_inputs(options))
        facts.append(("string current", f"{amperes * 1e3:.2f} mA"))
    fail = options.optional_pin("fail")
    if fail is None:
        options.warn("with no pins.fail, open strings and over-current go unreported")
    may_stay_latched = chip.powers_strings and not options.has("pins.supply")
    return Plan(
        frequency_hz=1e9 / period_ns,
        scale=scale,
        backend=partial(PwmBackend, sequence),
        fail_pins=[fail] if fail else [],
        sleeps_when_dark=one_wire,
        power_up=sequence.power_up,
        power_down=sequence.power_down,
        clear_advice="raise off_time, or cycle the chip's supply" if may_stay_latched else "",
        facts=facts,
    )


def _guards_in_the_dark(board: Board, refresh_s: float | None) -> tuple[float | None, float | None]:
    """With no PWM pin a reset lights the panel. How often to rewrite it, and to stop it again."""
    if board.pwm_pin:
        return None, None
    if not all(wiring.fail for wiring in board.devices):
        interval_s = refresh_s and min(refresh_s, _DARK_REFRESH_S)
        return interval_s, interval_s
    # FAIL is high while the chip is off, and unconnected strings keep it so when it wakes.
    has_unconnected = len(board.strings.trims) < STRINGS * len(board.devices)
    return None, _IN_PLACE_OF_FAIL_S if has_unconnected else None


def _check_first_step(options: Options, load: float, lowest_ich: int, dimming: str) -> None:
    """The hop from dark to the floor is exempt from the step limit, so it must stay small."""
    key = "min_current" if dimming == "current" else "min_pulse"
    if load <= 0.01 or not options.has(key) or (dimming == "current" and lowest_ich == 1):
        return
    cause = f"makes the first step from dark {load:.1%} of full load, which can unlock a slave"
    if options.has("step_limit"):
        options.warn(f"{key} {cause}")
    elif options.valid(key):
        options.error(key, f"{cause}; keep it to 1%, or give the step_limit that you measured")
