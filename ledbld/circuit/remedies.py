"""Searches for the nearest setting that passes, and words it as the file would have it."""

import math
from collections.abc import Callable, Iterator

from ledbld.circuit.board import Circuit

_E12 = (1.0, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2)
_E24 = tuple(sorted((*_E12, 1.1, 1.3, 1.6, 2.0, 2.4, 3.0, 3.6, 4.3, 5.1, 6.2, 7.5, 9.1)))
_E96 = tuple(round(10 ** (step / 96), 2) for step in range(96))


def resistors() -> Iterator[float]:
    """Yield the standard 1% resistors from 1 milliohm up, in ohms."""
    return _series(_E96, range(-3, 8))


def inductors() -> Iterator[float]:
    """Yield the standard inductors from 1 uH to 820 uH, in henries."""
    return _series(_E12, range(-6, -3))


def zeners() -> Iterator[float]:
    """Yield the standard zener voltages up to 91 V."""
    return _series(_E24, range(2))


def _series(values: tuple[float, ...], decades: range) -> Iterator[float]:
    return (float(f"{value}e{decade}") for decade in decades for value in values)


def resistance(ohms: float) -> str:
    """Write a resistor as on a schematic: 4.53k or 0.0511R."""
    size, letter = (1e6, "M") if ohms >= 1e6 else (1e3, "k") if ohms >= 1e3 else (1, "R")
    return f"{ohms / size:.4g}{letter}"


def milliamperes(amperes: float) -> str:
    """Write a current as a setting, rounded down so that the setting passes too."""
    return f"{math.floor(amperes * 1e4 + 1e-6) / 10:g}mA"


def boundary(passes: Callable[[float], bool], good: float, bad: float) -> float | None:
    """Return the value nearest to `bad` that passes, or None if even `good` does not."""
    if not passes(good):
        return None
    for _ in range(50):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if passes(middle) else (good, middle)
    return good


def less_current(circuit: Circuit, passes: Callable[[Circuit], bool]) -> str | None:
    """Name the highest running current that passes, by the key or the part that sets it."""
    if not circuit.load or not (factor := _highest_factor(circuit, passes)):
        return None
    if circuit.bus:
        return f"set led_current: {milliamperes(circuit.bus.led_current_a * factor)} or less"
    if circuit.iset_ohms:
        return f"fit iset_resistor: {resistance(_iset_for(circuit, factor))} or more"
    return f"design for string_current: {milliamperes(circuit.load.string_a * factor)} or less"


def less_reset_current(circuit: Circuit, passes: Callable[[Circuit], bool]) -> str | None:
    """Name the ISET resistor with which the circuit passes after a reset."""
    reset = circuit.after_reset()
    if not (reset and circuit.bus and circuit.iset_ohms):
        return None
    if not (factor := _highest_factor(reset, passes)):
        return None
    ohms = _iset_for(circuit, factor)
    remedy = f"fit iset_resistor: {resistance(ohms)} or more"
    most_a = circuit.bus.most_led_current_a * circuit.iset_ohms / ohms
    if circuit.bus.led_current_a > most_a:
        remedy += f", with led_current: {milliamperes(most_a)} or less"
    return remedy


def slower_boost(circuit: Circuit, passes: Callable[[Circuit], bool]) -> str | None:
    """Name the highest `boost_frequency` that passes.

    None under the default is offered: the inductor need only suit the one that a reset restores.
    """
    chip = circuit.chip
    for hertz in reversed(chip.boost_hz if circuit.bus else ()):
        if hertz >= (chip.default_hz or 0) and passes(circuit._replace(switching_hz=hertz)):
            return f"set boost_frequency: {hertz / 1e3:g}kHz"
    return None


def higher_input(circuit: Circuit, least_v: float | None = None) -> str:
    """Ask for a higher input, by its figure if that is known, or else for shorter strings."""
    if least_v is None:
        return f"raise the input{inductor_alone(circuit)}, or use shorter strings"
    volts = math.ceil(least_v * 10 - 1e-6) / 10
    return f"keep input at {volts:g}V or more{inductor_alone(circuit)}, or use shorter strings"


def inductor_alone(circuit: Circuit) -> str:
    """Qualify advice about the input, for a chip whose own supply must not rise with it."""
    if not (own := circuit.chip.own_supply_v):
        return ""
    return f" (for the inductor alone, since the chip's VIN takes {own.high:g} V at most)"


def any_of(*remedies: str | None, otherwise: str) -> str:
    """Join the remedies that were found."""
    return ", or ".join(filter(None, remedies)) or otherwise


def _highest_factor(circuit: Circuit, passes: Callable[[Circuit], bool]) -> float | None:
    if not circuit.load:
        return None
    least = min(1.0, circuit.chip.least_channel_a / circuit.load.string_a)
    return boundary(lambda factor: passes(circuit.with_current(factor)), least, 1.0)


def _iset_for(circuit: Circuit, factor: float) -> float:
    """Return the first standard ISET resistor that cuts the current to `factor` or below."""
    offset = circuit.chip.iset_offset_ohms
    least_ohms = ((circuit.iset_ohms or 0.0) + offset) / factor - offset
    return next(ohms for ohms in resistors() if ohms >= least_ohms)
