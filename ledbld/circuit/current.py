"""Checks the currents in the switch and in the LEDs, while running and after a reset."""

from collections.abc import Iterator

from ledbld.circuit import remedies
from ledbld.circuit.board import Circuit
from ledbld.circuit.findings import Caution, Finding, Row

_ROUNDING = 1.005  # the makers call 80.04 mA 80 mA, and 120.3 mA 120 mA
_LARGEST_ISET_OHMS = 300e3  # the most that the key iset_resistor takes


def where(circuit: Circuit) -> str:
    """Name the busiest device, if the backlight has several."""
    device = circuit.load.device if circuit.load else None
    return "" if device is None else f" on device {device}"


def check_peak(circuit: Circuit) -> Iterator[Finding]:
    """Check the switch's current at full light."""
    if circuit.peak_a() is None:
        return
    yield Row("peak current", _describe(circuit))
    if not _peak_passes(circuit):
        effect = "latch dark" if circuit.chip.converter == "integrated" else "dim or flicker"
        yield Caution(
            f"peak current {_excess(circuit)}",
            f"the panel can {effect} at full light on a low supply",
            remedies.any_of(
                _smaller_sense_resistor(circuit),
                remedies.less_current(circuit, _peak_passes),
                _larger_inductor(circuit),
                otherwise=remedies.higher_input(circuit),
            ),
        )


def check_reset_peak(circuit: Circuit) -> Iterator[Finding]:
    """Check the switch's current after a reset, which restores full current and the default BST."""
    reset = circuit.after_reset()
    if reset is None or reset.peak_a() is None:
        return
    yield Row("reset current", _describe(reset))
    if not _peak_passes(reset):
        yield Caution(
            f"reset current {_excess(reset)}",
            "the panel can latch dark after a brown-out, whatever the file sets",
            remedies.any_of(
                remedies.less_reset_current(circuit, _peak_passes),
                _larger_inductor(reset),
                otherwise=remedies.higher_input(circuit),
            ),
        )


def check_rating(circuit: Circuit) -> Iterator[Caution]:
    """Check each string's current against `led_rating`, or without it, the jump at a reset."""
    rating_a, bus = circuit.rating_a, circuit.bus
    if rating_a is None:
        yield from _check_jump_at_reset(circuit)
        return

    def within_rating(other: Circuit) -> bool:
        return not other.load or other.load.string_a <= rating_a

    limit = f"is above led_rating, {rating_a * 1e3:g} mA"
    if circuit.load and circuit.load.string_a > rating_a * _ROUNDING:
        yield Caution(
            f"string current {circuit.load.string_a * 1e3:.1f} mA {limit}",
            "the LEDs can be damaged",
            remedies.less_current(circuit, within_rating) or "use LEDs with a higher rating",
        )
    if bus and bus.reset_load.string_a > rating_a * _ROUNDING:
        yield Caution(
            f"reset current {bus.reset_load.string_a * 1e3:.1f} mA in a string {limit}",
            "the LEDs can be damaged after a brown-out, whatever the file sets",
            remedies.less_reset_current(circuit, within_rating) or "use LEDs with a higher rating",
        )


def check_channel(circuit: Circuit) -> Iterator[Caution]:
    """Check `string_current` against a channel's limit. An ISET resistor has its own range."""
    chip, load = circuit.chip, circuit.load
    if load and not circuit.iset_ohms and load.string_a > chip.most_channel_a * _ROUNDING:
        most = remedies.milliamperes(chip.most_channel_a)
        yield Caution(
            f"string_current {load.string_a * 1e3:g} mA is above the "
            f"{chip.most_channel_a * 1e3:g} mA that a channel of the {chip.name} carries",
            "the chip can be damaged",
            f"design for string_current: {most} or less, and count each joined channel in strings",
        )


def _check_jump_at_reset(circuit: Circuit) -> Iterator[Caution]:
    bus = circuit.bus
    if not (bus and circuit.iset_ohms and bus.led_current_a < bus.reset_load.string_a / 2):
        return
    # The largest resistor that still allows led_current makes the smallest jump.
    exact_ohms = circuit.iset_ohms * bus.most_led_current_a / bus.led_current_a
    ohms = max(each for each in remedies.resistors() if each <= min(exact_ohms, _LARGEST_ISET_OHMS))
    cures = bus.reset_load.string_a * circuit.iset_ohms / ohms <= 2 * bus.led_current_a
    yield Caution(
        f"led_current {bus.led_current_a * 1e3:.4g} mA is under half of the "
        f"{bus.reset_load.string_a * 1e3:.1f} mA that iset_resistor allows in a string",
        "every reset drives all of that, which can damage the LEDs",
        (f"fit iset_resistor: {remedies.resistance(ohms)}, or " if cures else "")
        + "give their led_rating under circuit",
    )


def _peak_passes(circuit: Circuit) -> bool:
    limit_a = circuit.limit_a
    return limit_a is None or (circuit.peak_a() or 0) <= circuit.chip.usable_share * limit_a


def _describe(circuit: Circuit) -> str:
    load_ma = circuit.load.total_a * 1e3 if circuit.load else 0
    kilohertz = (circuit.switching_hz or 0) / 1e3
    text = f"{circuit.peak_a():.2f} A with {load_ma:.0f} mA of LEDs at {kilohertz:g} kHz"
    return text + where(circuit) + (f"; limit {circuit.limit_a:.3g} A" if circuit.limit_a else "")


def _excess(circuit: Circuit) -> str:
    return (
        f"{circuit.peak_a():.2f} A{where(circuit)} is above {circuit.chip.usable_share:.0%} of "
        f"the switch's {circuit.limit_a:.3g} A limit"
    )


def _smaller_sense_resistor(circuit: Circuit) -> str | None:
    if not circuit.sense_ohms:
        return None
    fitting = [
        ohms for ohms in remedies.resistors() if _peak_passes(circuit._replace(sense_ohms=ohms))
    ]
    return f"fit sense_resistor: {remedies.resistance(fitting[-1])} or less" if fitting else None


def _larger_inductor(circuit: Circuit) -> str | None:
    if circuit.chip.converter == "discontinuous":  # a larger one may make it continuous
        return None
    for henries in remedies.inductors():
        if _peak_passes(circuit._replace(inductor_h=henries)):
            return f"fit inductor: {henries * 1e6:g}uH or more"
    return None
