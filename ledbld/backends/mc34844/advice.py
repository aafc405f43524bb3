"""What `--check` and the log say about a board on a bus."""

from ledbld.api import Options
from ledbld.backends.mc34844 import registers
from ledbld.backends.mc34844.board import Board
from ledbld.backends.mc34844.chips import OVP_VOLTS, POWER_UP_S, SMBUS_WAKE_S


def warn_of_missing_pins(
    options: Options, board: Board, refresh_s: float | None, dark_refresh_s: float | None
) -> None:
    """One line for each."""
    chip = board.chip
    unwatched = sorted(wiring.number for wiring in board.devices if not wiring.fail)
    if board.pwm_pin is None:
        lost = "the panel can flash at full power whenever the chip starts, or resets in the dark"
        if unwatched:
            lost += f" ({_until_refresh(dark_refresh_s)})"
        if chip.powers_strings:
            lost += ", and BST and the power bits are written under ALL_OFF, not with PWM low"
        options.warn(f"with no pins.pwm, {lost}")
    if _needs_supply_cycled(options, board):
        fixed_boost = "" if chip.powers_strings else ", or lets boost_frequency (BST) change"
        lost = f"only cycling the supply clears an over-current fault{fixed_boost}"
        if not board.smbus:
            options.warn(f"with no pins.en, {lost}")
        elif fixed_boost and options.has("boost_frequency"):
            options.warn(f"in smbus mode, {lost}")
    if unwatched:
        some = len(unwatched) < len(board.devices)
        where = f" on device {', '.join(map(str, unwatched))}" if some else ""
        options.warn(
            f"with no pins.fail{where}, open strings and over-current go unreported, and a reset "
            f"leaves full light {_until_refresh(refresh_s)}"
        )


def after_a_restart(options: Options, board: Board) -> str:
    return "with no EN pin, cycle the chip's supply" if _needs_supply_cycled(options, board) else ""


def restart_cost(board: Board) -> str:
    costs = []
    if board.pwm_pin is None:
        costs.append("a flash at full power")
    if board.lock_s:
        costs.append(f"a slave's wait of {_milliseconds(board.lock_s)} for lock")
    return " and ".join(costs)


def power_up(board: Board) -> list[str]:
    steps = ["PWM low"] if board.pwm_pin else []
    if board.devices[0].enable:
        steps += ["EN high", _milliseconds(POWER_UP_S)]
    elif board.smbus:
        steps += ["wake by the bus", _milliseconds(SMBUS_WAKE_S)]
    steps += ["registers"] if board.pwm_pin else ["ALL_OFF set", "registers"]
    if board.lock_s:
        steps.append(_milliseconds(board.lock_s))
    return [*steps, "PWM high" if board.pwm_pin else "ALL_OFF clear"]


def power_down(board: Board) -> list[str]:
    dark = "PWM low" if board.pwm_pin else "ALL_OFF set"
    if board.devices[0].enable:
        return [dark, "SETI2C 1", "EN bit 0", "EN low"]
    return [dark, "EN bit 0"]


def facts(
    board: Board, dimming: str, frequency_hz: float, fastest_hz: float
) -> list[tuple[str, str]]:
    ovp, ich = board.control >> 4, board.currents[-1]
    parts = sorted(registers.split_fpwm(board.fpwm).items())
    fpwm = (
        f"{board.fpwm} ({', '.join(f'{register:02X} = {value:02X}' for register, value in parts)})"
    )
    milliamperes = board.amperes_at_full * 1e3 / registers.FULL_CURRENT
    duty = board.duties[0] / registers.DUTY_COUNTS
    shortest = f"{duty / frequency_hz * 1e9:.0f} ns"
    if fastest_hz > frequency_hz:
        shortest += f" ({duty / fastest_hz * 1e9:.0f} ns on the fastest part)"
    facts = [
        ("clock", ", ".join("master" if w.master else "slave" for w in sorted(board.devices))),
        ("FPWM", fpwm if board.devices[0].master else "unused on a slave"),
        ("OVP", f"code {ovp:X} ({OVP_VOLTS[ovp]} V)"),
        ("BST", f"{board.boost} ({board.chip.boost_hz[board.boost] / 1e3:g} kHz)"),
        ("string current", f"{ich} ({ich * milliamperes:.2f} mA of {255 * milliamperes:.2f} mA)"),
        ("strings", ", ".join(map(str, sorted(board.strings.enabled)))),
        ("dimming", f"{dimming}, DPWM {board.duties[0] - 1:02X} to FF"),
        ("floor", shortest),
    ]
    if len(board.currents) > 1:
        lowest = board.currents[0]
        facts.append(("lowest current", f"{lowest} ({lowest * milliamperes:.2f} mA)"))
    if board.lock_s:
        facts.append(("wait for lock", f"{board.lock_s * 1e3:.0f} ms"))
    return facts


def _needs_supply_cycled(options: Options, board: Board) -> bool:
    """Whether no pin of the daemon's can shut the chip down."""
    return not (board.devices[0].enable or options.has("pins.supply"))


def _until_refresh(interval_s: float | None) -> str:
    return f"for up to {interval_s:g} s" if interval_s else "until the level next changes"


def _milliseconds(seconds: float) -> str:
    return f"{seconds * 1e3:.0f} ms"
