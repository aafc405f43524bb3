"""Turns the MC34844's options into a plan, for the modes on a bus and for those without one."""

import math
from functools import partial
from typing import NamedTuple

from ledbld.api import LinearScale, Options, Pin, Plan, Unit, with_timer_margin
from ledbld.backends.mc34844 import advice, power, read, registers
from ledbld.backends.mc34844.board import Board, HostPwm
from ledbld.backends.mc34844.bus_backend import BusBackend
from ledbld.backends.mc34844.chips import (
    POWER_UP_S,
    SHORTEST_PULSE_NS,
    SMBUS_WAKE_S,
    Revision,
)

_DARK_REFRESH_S = 0.25
_IN_PLACE_OF_FAIL_S = 0.08
_SHORTEST_GAP_HZ = 22e3  # a part that runs 10% fast is still within a slave's lock range


class _Timing(NamedTuple):
    """What dims a chip on a bus, at which frequency, and with which duties."""

    pwm: Pin | HostPwm | None
    fpwm: int
    frequency_hz: float
    duties: range
    floor_dpwm: int


def bus_plan(chip: Revision, options: Options, *, smbus: bool) -> Plan:
    devices = read.devices(options, smbus=smbus)
    has_master = devices[0].master
    has_slave = not all(wiring.master for wiring in devices)
    timing = _timing(chip, options, has_master=has_master)
    clock_hz = chip.clock_range_hz(timing.fpwm) if has_master else (timing.frequency_hz,) * 2

    channels = read.channels(options, len(devices))
    joined = min(map(len, channels.values()))
    inputs = read.analog_inputs(options)
    amperes_at_full = read.amperes_at_full(chip, options, inputs)
    ich = read.led_current(chip, options, amperes_at_full, joined)
    dimming = options.choice("dimming", ("duty", "hybrid", "current"), default="duty")
    lowest_ich = ich
    if dimming != "duty":
        lowest_ich = read.min_current(chip, options, amperes_at_full, joined, ich)

    refresh_s, refreshes_while_lit = read.refresh(options)
    has_enable = devices[0].enable is not None
    board = Board(
        chip=chip,
        smbus=smbus,
        has_supply=options.has("pins.supply"),
        bus=options.i2c(registers.ADDRESS, selected=all(wiring.select for wiring in devices)),
        devices=devices,
        pwm=timing.pwm,
        control=read.ovp_code(chip, options) << 4 | inputs | registers.EN,
        fpwm=timing.fpwm,
        boost=read.boost_code(chip, options, has_pwm_pin=timing.pwm is not None),
        amperes_at_full=amperes_at_full,
        floor_dpwm=timing.floor_dpwm,
        duties=timing.duties[-1:] if dimming == "current" else timing.duties,
        currents=range(lowest_ich, ich + 1),
        channels=channels,
        strings=read.strings(options, channels),
        off_s=read.off_s(options, low=0.001, default=0.01) if has_enable else 0.0,
        lock_s=chip.lock_s(clock_hz[0]) if has_slave else 0.0,
        refreshes_while_lit=refreshes_while_lit,
    )
    if isinstance(board.pwm, HostPwm) and board.highest_dpwm < registers.FULL_DUTY:
        # The chip's own PWM then has a gap, which is ANDed with the pin (PWM Generator). At the
        # host's frequency it would drift across the shortest pulses, and swallow them whole.
        board = board._replace(fpwm=round(chip.clock_hz / _SHORTEST_GAP_HZ))
    scale = board.scale(board.strings)
    if has_slave and clock_hz[0] <= 1000:
        _check_first_step(options, scale.duty(1) * scale.current(1), lowest_ich, dimming)
    fail_pins = list(dict.fromkeys(wiring.fail for wiring in devices if wiring.fail))
    dark_refresh_s, stop_again_s = _guards_in_the_dark(board, refresh_s)
    advice.warn_of_missing_pins(options, board, refresh_s, dark_refresh_s)
    if has_slave and has_master:
        advice.warn_of_clock_range(options, chip, *clock_hz)
    # Without an EN pin the chip wakes with its supply, and the first write must wait for that.
    wakes_with_supply = not (smbus or has_enable)
    host_period_s = 1 / timing.frequency_hz if isinstance(timing.pwm, HostPwm) else 0.0
    return Plan(
        frequency_hz=timing.frequency_hz,
        scale=scale,
        backend=partial(BusBackend, board),
        fail_pins=fail_pins,
        fail_floats_when_off=True,
        only_sleeps=board.only_sleeps,
        delays_s=power.delays_s(board) + board.lock_s + host_period_s,
        least_supply_delay_s=chip.supply_delay_s + (POWER_UP_S if wakes_with_supply else 0),
        outside_clock_lock_s=0.0 if has_master else board.lock_s,
        needs_step_limit=has_slave,
        slowest_hz=clock_hz[0] if has_slave else None,
        refresh_s=refresh_s,
        dark_refresh_s=dark_refresh_s,
        refreshes_while_lit=refreshes_while_lit,
        stop_again_s=stop_again_s,
        resets_silently=True,
        lights_at_start=board.pwm is None and not board.only_sleeps,
        lights_at_reset=board.pwm is None,
        restart_cost=advice.restart_cost(board),
        power_up=advice.power_up(board),
        power_down=advice.power_down(board),
        clear_advice=advice.after_a_restart(board),
        facts=advice.facts(options, board, dimming, timing.frequency_hz, clock_hz[1]),
    )


def _timing(chip: Revision, options: Options, *, has_master: bool) -> _Timing:
    if options.has("pwm_output"):
        if options.has("pins.pwm"):
            options.error("pins.pwm", "and pwm_output would both drive the PWM pin; keep one")
        pulses = _host_pulses(chip, options)
        host, hertz = HostPwm(options.pwm_output(), pulses.whole), 1e9 / pulses.whole
        duties = range(pulses.first, pulses.whole + 1)
        return _Timing(host, round(chip.clock_hz / hertz), hertz, duties, registers.FULL_DUTY)
    pin = options.optional_pin("pwm")
    hertz = fastest_hz = options.quantity(
        "pwm_frequency", Unit.HERTZ, low=chip.lowest_hz, high=chip.highest_hz, owner=chip.name
    )
    fpwm = round(chip.clock_hz / hertz)
    if has_master:
        hertz, fastest_hz = chip.clock_hz / fpwm, chip.clock_range_hz(fpwm)[1]
    floor_ns = read.floor_ns(chip, options, hertz, chip.headroom_ns + 1)
    floor = math.ceil(floor_ns / (1e9 / fastest_hz / registers.DUTY_COUNTS) - 1e-9)
    return _Timing(pin, fpwm, hertz, range(floor, registers.DUTY_COUNTS + 1), floor - 1)


def _host_pulses(chip: Revision, options: Options) -> LinearScale:
    """The pulses that a host PWM may give the PWM pin, in nanoseconds."""
    frequency_hz = options.quantity(
        "pwm_frequency", Unit.HERTZ, low=chip.lowest_hz, high=chip.highest_pin_hz, owner=chip.name
    )
    period_ns = round(1e9 / frequency_hz)
    floor_ns = read.floor_ns(chip, options, frequency_hz, with_timer_margin(chip.headroom_ns))
    return LinearScale(max(floor_ns, with_timer_margin(SHORTEST_PULSE_NS)), period_ns, period_ns)


def host_pwm_plan(chip: Revision, options: Options, *, one_wire: bool) -> Plan:
    from ledbld.api import PwmBackend, PwmSequence  # a chip on a bus starts sooner without these

    scale = _host_pulses(chip, options)
    sequence = PwmSequence(
        output=options.pwm_output(),
        scale=scale,
        enable=None if one_wire else options.pin("en"),
        # Operating Modes: the A shuts down only once its output has fallen below 30 V, and either
        # chip's bus time-out is about 30 ms.
        off_s=read.off_s(
            options, low=0.035 if one_wire else 0.001, default=0.2 if chip.powers_strings else 0.05
        ),
        power_up_s=POWER_UP_S,
        wake_s=SMBUS_WAKE_S if one_wire else 0.0,
    )
    facts = [("period", f"{scale.whole} ns"), advice.host_floor(options, chip, scale.first)]
    if options.has("iset_resistor"):
        amperes = read.amperes_at_full(chip, options, read.analog_inputs(options))
        facts.append(("string current", f"{amperes * 1e3:.2f} mA"))
    fail = options.optional_pin("fail")
    if fail is None:
        options.warn("with no pins.fail, open strings and over-current go unreported")
    may_stay_latched = (chip.powers_strings or one_wire) and not options.has("pins.supply")
    return Plan(
        frequency_hz=1e9 / scale.whole,
        scale=scale,
        backend=partial(PwmBackend, sequence),
        fail_pins=[fail] if fail else [],
        fail_floats_when_off=True,
        delays_s=sequence.delays_s,
        least_supply_delay_s=chip.supply_delay_s,
        sleeps_when_dark=one_wire,
        power_up=sequence.power_up,
        power_down=sequence.power_down,
        clear_advice="raise off_time, or cycle the chip's supply" if may_stay_latched else "",
        facts=facts,
    )


def _guards_in_the_dark(board: Board, refresh_s: float | None) -> tuple[float | None, float | None]:
    """How often to refresh a dark chip, and how often to stop a stopped one again.

    Both are needed only with no PWM pin, where a reset lights the panel.
    """
    if board.pwm:
        return None, None
    if not all(wiring.fail for wiring in board.devices):
        interval_s = refresh_s and min(refresh_s, _DARK_REFRESH_S)
        return interval_s, interval_s
    # FAIL is high while the chip is off, and unconnected channels keep it so when it wakes.
    return None, _IN_PLACE_OF_FAIL_S if board.has_unconnected else None


def _check_first_step(options: Options, load: float, lowest_ich: int, dimming: str) -> None:
    """Keep the hop from dark to the floor small, since the step limit does not apply to it.

    Normal Mode says that a load step of 1% a period keeps a slave's lock.
    """
    key = "min_current" if dimming == "current" else "min_pulse"
    if load <= 0.01 or not options.has(key) or (dimming == "current" and lowest_ich == 1):
        return
    cause = f"makes the first step from dark {load:.1%} of full load, which can unlock a slave"
    if options.has("step_limit"):
        options.warn(f"{key} {cause}")
    elif options.valid(key):
        options.error(key, f"{cause}; keep it to 1%, or give the step_limit that you measured")
