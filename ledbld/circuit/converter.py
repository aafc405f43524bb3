"""Checks that the boost converter can regulate between the input and the strings."""

import math
from collections.abc import Iterator
from itertools import product

from ledbld.circuit import equations, remedies
from ledbld.circuit.board import Circuit
from ledbld.circuit.findings import TOO_DIM, Caution, Finding, Row

_BOOST_TOLERANCE = 0.1  # the MC34844's table 3, fSW2; the MC34844A's fSW1 varies a little less


def check_duty(circuit: Circuit) -> Iterator[Finding]:
    """Check the duty at both corners of the input range and the strings' range."""
    chip, supply, string = circuit.chip, circuit.input_v, circuit.string_v
    if not (supply and string):
        return
    highest = circuit.duty(supply.low, string.high)
    if highest:
        volts = f"{supply.low:g} V in and {string.high + chip.headroom_v:g} V out"
        yield Row("boost duty", f"{highest:.1%} at {volts}; limit {chip.duty.high:.0%}")
    if highest and highest > chip.duty.high:
        least_v = remedies.boundary(
            lambda volts: (circuit.duty(volts, string.high) or 0) <= chip.duty.high,
            good=string.high + chip.headroom_v,
            bad=supply.low,
        )
        yield Caution(
            f"boost duty {highest:.1%} is above the {chip.duty.high:.0%} that every part reaches",
            TOO_DIM,
            remedies.higher_input(circuit, least_v or string.high),
        )

    # The least duty rises with the load, so no load is the worst case.
    most_v = min(string.low, (1 - chip.duty.low) * (string.low + chip.headroom_v))
    lower_input = f"keep input at {math.floor(most_v * 10) / 10:g}V or less, or use longer strings"
    lowest = circuit._replace(load=None).duty(supply.high, string.low)
    if string.low < supply.high:
        yield Caution(
            f"boost duty falls to zero, since the lowest string_voltage, {string.low:g} V, is "
            f"under the highest input, {supply.high:g} V",
            "a boost converter cannot step down, so the chip heats up or drops the strings",
            lower_input,
        )
    elif lowest is not None and lowest < chip.duty.low:
        yield Caution(
            f"boost duty {lowest:.1%} at {supply.high:g} V in is under the {chip.duty.low:.0%} "
            "that every part reaches",
            "the converter cannot regulate evenly, so the panel can flicker",
            lower_input,
        )


def check_ranges(circuit: Circuit) -> Iterator[Finding]:
    """Check the input and the switching frequency against the datasheet."""
    chip, supply, hertz = circuit.chip, circuit.input_v, circuit.switching_hz
    low_v, high_v = chip.input_v
    keep_within = f"keep input within [{low_v:g}V, {high_v:g}V]{remedies.inductor_alone(circuit)}"
    if supply and supply.low < low_v:
        yield Caution(
            f"input {supply.low:g} V is under the {chip.name}'s {low_v:g} V",
            "the chip cannot regulate, and can reset or stay dark",
            keep_within,
        )
    if supply and supply.high > high_v:
        yield Caution(
            f"input {supply.high:g} V is above the {chip.name}'s {high_v:g} V",
            "the chip can lose regulation or be damaged",
            keep_within,
        )
    if supply and (own := chip.own_supply_v) and supply.high > own.high:
        yield Row("VIN", f"{own.low:g} to {own.high:g} V, from another supply than the inductor's")
    low_hz, high_hz = chip.switching_hz
    if hertz and not low_hz <= hertz <= high_hz:
        yield Caution(
            f"switching_frequency {hertz / 1e3:g} kHz is outside the {chip.name}'s "
            f"{low_hz / 1e3:g} to {high_hz / 1e3:g} kHz",
            "the converter may not regulate",
            f"design for switching_frequency: {min(max(hertz, low_hz), high_hz) / 1e3:g}kHz",
        )
    # In manual mode every register keeps its reset value, BST included.
    fixed_hz = chip.default_hz if chip.boost_hz and not circuit.bus else None
    if hertz and fixed_hz and abs(hertz - fixed_hz) > _BOOST_TOLERANCE * fixed_hz:
        yield Caution(
            f"switching_frequency {hertz / 1e3:g} kHz is not the {fixed_hz / 1e3:g} kHz at which "
            f"the {chip.name} runs with no bus",
            "the peak current and the heat differ from these estimates",
            f"design for switching_frequency: {fixed_hz / 1e3:g}kHz",
        )


def check_conduction(circuit: Circuit) -> Iterator[Caution]:
    """Check that a converter which must conduct discontinuously does so at every corner."""
    chip, load, hertz = circuit.chip, circuit.load, circuit.switching_hz
    if chip.converter != "discontinuous" or not (load and hertz and circuit.inductor_h):
        return
    corners = product(circuit.input_v or (), circuit.string_v or ())
    largest_h = min(
        (
            equations.largest_discontinuous_h(supply, string + chip.headroom_v, load.total_a, hertz)
            for supply, string in corners
            if string > supply
        ),
        default=math.inf,
    )
    if circuit.inductor_h >= largest_h:
        fitting = [henries for henries in remedies.inductors() if henries < largest_h]
        yield Caution(
            f"inductor {circuit.inductor_h * 1e6:g} uH is above the {largest_h * 1e6:.3g} uH "
            f"that keeps the {chip.name} discontinuous at its boost duty",
            "the control loop can oscillate, so the panel can flicker",
            f"fit inductor: {fitting[-1] * 1e6:g}uH or less"
            if fitting
            else remedies.higher_input(circuit),
        )
