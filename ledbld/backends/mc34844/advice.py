"""What `--check` and the log say about a board on a bus."""

import math

from ledbld.api import Options
from ledbld.backends.mc34844 import registers
from ledbld.backends.mc34844.board import Board, HostPwm
from ledbld.backends.mc34844.chips import OVP_VOLTS, POWER_UP_S, SMBUS_WAKE_S, Revision


def warn_of_missing_pins(
    options: Options, board: Board, refresh_s: float | None, dark_refresh_s: float | None
) -> None:
    """Give one warning for each pin that is not wired, to say what is lost without it."""
    chip = board.chip
    unwatched = sorted(wiring.number for wiring in board.devices if not wiring.fail)
    if board.pwm is None:
        lost = "the panel can flash at full power whenever the chip starts, or resets in the dark"
        if unwatched:
            lost += f" ({_until_refresh(dark_refresh_s)})"
        if chip.powers_strings:
            lost += ", and BST and the power bits are written under ALL_OFF, not with PWM low"
        if not board.has_supply:
            # At power-on a low EN only selects SMBus mode, so no resistor can hold the chip off.
            lost += (
                "; if the bus is dead then, it stays at full power until the bus works; before "
                "the daemon starts, any bus traffic lights it at full current with OVP at "
                f"{OVP_VOLTS[0xF]} V, even with a pull-down on EN; drive the PWM pin (pins.pwm or "
                "pwm_output), or switch the supply (pins.supply)"
            )
        options.warn(f"with no pins.pwm, {lost}")
    if board.only_sleeps:
        fixed_boost = "" if chip.powers_strings else ", or lets boost_frequency (BST) change"
        lost = f"only cycling the supply clears an over-current fault{fixed_boost}"
        options.warn(f"{'in smbus mode' if board.smbus else 'with no pins.en'}, {lost}")
    if unwatched:
        some = len(unwatched) < len(board.devices)
        where = f" on device {', '.join(map(str, unwatched))}" if some else ""
        unseen = f"with no pins.fail{where}, open strings and over-current go unreported"
        if board.refreshes_while_lit:
            options.warn(f"{unseen}, and a reset leaves full light {_until_refresh(refresh_s)}")
        else:
            options.warn(
                f"{unseen}, and with refresh: never nothing undoes a reset until the panel has "
                f"been dark: meanwhile the current is full, OVP is {OVP_VOLTS[0xF]} V, and the "
                "heat limit does not hold; wire FAIL, or use refresh: off"
            )
        if board.boost != chip.default_boost:
            options.warn(
                f"with no pins.fail{where}, a reset undoes boost_frequency unnoticed, and the "
                f"boost can run at {chip.boost_hz[chip.default_boost] / 1e3:g} kHz until the next "
                "start; wire FAIL, or choose an inductor that also suits that frequency"
            )


def warn_of_clock_range(
    options: Options, chip: Revision, slowest_hz: float, fastest_hz: float
) -> None:
    """Warn if some part, as a master, would give a clock to which its slaves cannot lock."""
    if slowest_hz < chip.lowest_hz or fastest_hz > chip.highest_hz:
        low = math.ceil(chip.lowest_hz / (1 - chip.clock_tolerance))
        high = math.floor(chip.highest_hz / (1 + chip.clock_tolerance) / 100) * 100
        options.warn(
            f"the master's CK can be anywhere from {slowest_hz:.0f} to {fastest_hz:.0f} Hz, but a "
            f"slave locks only from {chip.lowest_hz:g} to {chip.highest_hz:g} Hz; give a "
            f"pwm_frequency from {low} to {high} Hz"
        )


def after_a_restart(board: Board) -> str:
    """What else the user can try when a restart leaves FAIL high."""
    return "with no EN pin, cycle the chip's supply" if board.only_sleeps else ""


def restart_cost(board: Board) -> str:
    costs = []
    if board.pwm is None:
        costs.append("a flash at full power")
    if board.lock_s:
        costs.append(f"a slave's wait of {_milliseconds(board.lock_s)} for lock")
    return " and ".join(costs)


def power_up(board: Board) -> list[str]:
    steps = ["PWM low"] if board.pwm else []
    if board.devices[0].enable:
        steps += ["EN high", _milliseconds(POWER_UP_S)]
    elif board.smbus:
        steps += ["wake by the bus", _milliseconds(SMBUS_WAKE_S)]
    steps += ["registers"] if board.pwm else ["ALL_OFF set", "registers"]
    if board.lock_s:
        steps.append(_milliseconds(board.lock_s))
    if isinstance(board.pwm, HostPwm):
        return [*steps, "PWM on"]
    return [*steps, "PWM high" if board.pwm else "ALL_OFF clear"]


def power_down(board: Board) -> list[str]:
    dark = "PWM low" if board.pwm else "ALL_OFF set"
    if not board.devices[0].enable:
        return [dark, "EN bit 0"]
    writes = ["SETI2C 1", "EN bit 0"] if board.pwm else ["EN bit 0", "SETI2C 1"]
    return [dark, *writes, "EN low"]


def facts(
    options: Options, board: Board, dimming: str, frequency_hz: float, fastest_hz: float
) -> list[tuple[str, str]]:
    ovp, ich = board.control >> 4, board.currents[-1]
    parts = sorted(registers.split_fpwm(board.fpwm).items())
    fpwm = (
        f"{board.fpwm} ({', '.join(f'{register:02X} = {value:02X}' for register, value in parts)})"
    )
    joined = min(map(len, board.channels.values()))
    milliamperes = joined * board.amperes_at_full * 1e3 / registers.FULL_CURRENT
    facts = [
        ("clock", ", ".join("master" if w.master else "slave" for w in sorted(board.devices))),
        ("FPWM", fpwm if board.devices[0].master else "unused on a slave"),
        ("OVP", f"code {ovp:X} ({OVP_VOLTS[ovp]} V)"),
        ("BST", f"{board.boost} ({board.chip.boost_hz[board.boost] / 1e3:g} kHz)"),
        ("string current", f"{ich} ({ich * milliamperes:.2f} mA of {255 * milliamperes:.2f} mA)"),
        ("strings", ", ".join("+".join(map(str, group)) for group in board.channels.values())),
    ]
    top = f"{board.highest_dpwm:02X}"
    if isinstance(board.pwm, HostPwm):
        facts.append(("dimming", f"{dimming}, by the host's PWM, with DPWM at {top}"))
        facts.append(("period", f"{board.pwm.period_ns} ns"))
        if dimming != "current":
            facts.append(host_floor(options, board.chip, board.duties[0]))
    else:
        lowest_dpwm = min(board.duties[0] - 1, board.highest_dpwm)
        facts.append(("dimming", f"{dimming}, DPWM {lowest_dpwm:02X} to {top}"))
        facts.append(_register_floor(board.duties[0], frequency_hz, fastest_hz))
    if len(board.currents) > 1:
        lowest = board.currents[0]
        facts.append(("lowest current", f"{lowest} ({lowest * milliamperes:.2f} mA)"))
    if board.lock_s:
        facts.append(("wait for lock", f"{board.lock_s * 1e3:.0f} ms"))
    return facts


def host_floor(options: Options, chip: Revision, pulse_ns: int) -> tuple[str, str]:
    if options.has("min_pulse"):
        return "floor", f"{pulse_ns} ns"
    return "floor", f"{pulse_ns} ns ({chip.headroom_ns} ns, and a margin for the timer)"


def _register_floor(counts: int, frequency_hz: float, fastest_hz: float) -> tuple[str, str]:
    duty = counts / registers.DUTY_COUNTS
    shortest = f"{duty / frequency_hz * 1e9:.0f} ns"
    if fastest_hz > frequency_hz:
        shortest += f" ({duty / fastest_hz * 1e9:.0f} ns on the fastest part)"
    return "floor", shortest


def _until_refresh(interval_s: float | None) -> str:
    return f"for up to {interval_s:g} s" if interval_s else "until the level next changes"


def _milliseconds(seconds: float) -> str:
    return f"{seconds * 1e3:.0f} ms"
