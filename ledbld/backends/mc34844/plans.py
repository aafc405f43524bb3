"""From the options to a plan, on a bus or with a host PWM."""

import math
from functools import partial

from ledbld.api import LinearScale, Options, Plan, PwmBackend, PwmSequence, Unit
from ledbld.backends.mc34844 import options as read
from ledbld.backends.mc34844 import registers
from ledbld.backends.mc34844.board import Board
from ledbld.backends.mc34844.bus_backend import BusBackend
from ledbld.backends.mc34844.chips import OVP_VOLTS, POWER_UP_S, SMBUS_WAKE_S, Chip

_CYCLE_SUPPLY = "cycle the chip's supply"
_DARK_REFRESH_S = 0.25


def bus_plan(chip: Chip, options: Options, *, smbus: bool) -> Plan:
    devices = read.devices(options, smbus=smbus)
    pwm_pin = options.optional_pin("pwm")
    if pwm_pin is None:
        options.warn("with no pins.pwm the panel can flash at full power whenever the chip starts")
    asked_hz = options.quantity(
        "pwm_frequency", Unit.HERTZ, low=chip.lowest_hz, high=chip.highest_hz, owner=chip.name
    )
    fpwm = round(chip.clock_hz / asked_hz)
    frequency_hz = chip.clock_hz / fpwm if devices[0].master else asked_hz
    has_slave = not all(wiring.master for wiring in devices)

    inputs = read.analog_inputs(options)
    amperes_at_full = read.amperes_at_full(chip, options, inputs)
    ich = read.led_current(chip, options, amperes_at_full)
    count_ns = 1e9 / frequency_hz / registers.DUTY_COUNTS
    floor_duty = math.ceil(read.floor_ns(chip, options, frequency_hz) / count_ns - 1e-9)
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
        lock_s=chip.lock_s(frequency_hz) if has_slave else 0.0,
    )
    scale = board.scale(board.strings)
    if has_slave and frequency_hz <= 1000:
        _check_first_step(options, scale.duty(1) * scale.current(1), lowest_ich, dimming)
    refresh_s, dark_refresh_s = read.refresh_s(options), None
    if refresh_s and pwm_pin is None and not all(wiring.fail for wiring in devices):
        dark_refresh_s = min(refresh_s, _DARK_REFRESH_S)  # nothing else ends a reset's glare
    return Plan(
        frequency_hz=frequency_hz,
        scale=scale,
        backend=partial(BusBackend, board),
        fail_pins=list(dict.fromkeys(wiring.fail for wiring in devices if wiring.fail)),
        needs_step_limit=has_slave,
        refresh_s=refresh_s,
        dark_refresh_s=dark_refresh_s,
        resets_silently=True,
        clear_advice="" if devices[0].enable else f"with no EN pin, {_CYCLE_SUPPLY}",
        facts=_facts(board, dimming),
    )


def host_pwm_plan(chip: Chip, options: Options, *, one_wire: bool) -> Plan:
    frequency_hz = options.quantity(
        "pwm_frequency", Unit.HERTZ, low=chip.lowest_hz, high=chip.highest_pin_hz, owner=chip.name
    )
    period_ns = round(1e9 / frequency_hz)
    scale = LinearScale(read.floor_ns(chip, options, frequency_hz), period_ns, period_ns)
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
    facts = [("period", f"{period_ns} ns"), ("shortest pulse", f"{scale.first} ns")]
    if options.has("iset_resistor"):
        amperes = read.amperes_at_full(chip, options, read.analog_inputs(options))
        facts.append(("string current", f"{amperes * 1e3:.2f} mA"))
    fail = options.optional_pin("fail")
    return Plan(
        frequency_hz=1e9 / period_ns,
        scale=scale,
        backend=partial(PwmBackend, sequence),
        fail_pins=[fail] if fail else [],
        sleeps_when_dark=one_wire,
        clear_advice=f"raise off_time, or {_CYCLE_SUPPLY}" if chip.powers_strings else "",
        facts=facts,
    )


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


def _facts(board: Board, dimming: str) -> list[tuple[str, str]]:
    ovp, ich = board.control >> 4, board.currents[-1]
    parts = sorted(registers.split_fpwm(board.fpwm).items())
    fpwm = (
        f"{board.fpwm} ({', '.join(f'{register:02X} = {value:02X}' for register, value in parts)})"
    )
    milliamperes = board.amperes_at_full * 1e3 / registers.FULL_CURRENT
    facts = [
        ("clock", ", ".join("master" if w.master else "slave" for w in sorted(board.devices))),
        ("FPWM", fpwm if board.devices[0].master else "unused on a slave"),
        ("OVP", f"code {ovp:X} ({OVP_VOLTS[ovp]} V)"),
        ("BST", f"{board.boost} ({board.chip.boost_hz[board.boost] / 1e3:g} kHz)"),
        ("string current", f"{ich} ({ich * milliamperes:.2f} mA of {255 * milliamperes:.2f} mA)"),
        ("strings", ", ".join(map(str, sorted(board.strings.enabled)))),
        ("dimming", f"{dimming}, DPWM {board.duties[0] - 1:02X} to FF"),
    ]
    if len(board.currents) > 1:
        lowest = board.currents[0]
        facts.append(("lowest current", f"{lowest} ({lowest * milliamperes:.2f} mA)"))
    if board.lock_s:
        facts.append(("wait for lock", f"{board.lock_s * 1e3:.0f} ms"))
    return facts
