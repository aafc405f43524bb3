"""Checks the output voltage that the strings need against what the chip can give and bear."""

import math
from collections.abc import Iterator

from ledbld.circuit import remedies
from ledbld.circuit.board import Circuit
from ledbld.circuit.findings import TOO_DIM, Caution


def check_range(circuit: Circuit) -> Iterator[Caution]:
    """Check the output against the datasheet's range, which holds whatever the OVP is."""
    chip, output = circuit.chip, circuit.output_v
    if not output:
        return
    low_v, high_v = chip.output_v
    if output.low < low_v:
        yield Caution(
            f"output {output.low:g} V is under the {chip.name}'s {low_v:g} V",
            "the converter may not regulate",
            f"use longer strings, with string_voltage: {low_v - chip.headroom_v:g}V or more",
        )
    if output.high > high_v:
        yield Caution(
            f"output {output.high:g} V is above the {chip.name}'s {high_v:g} V",
            "the converter cannot regulate, and the chip can be damaged",
            f"use shorter strings, with string_voltage: {high_v - chip.headroom_v:g}V or less",
        )


def check_step_up(circuit: Circuit) -> Iterator[Caution]:
    """Check that the lowest input can be raised to the highest output."""
    chip, supply, output = circuit.chip, circuit.input_v, circuit.output_v
    if not (supply and output):
        return
    ratio = round(output.high / supply.low, 6)
    if ratio > chip.highest_ratio:
        yield Caution(
            f"boost duty must raise the input {ratio:.2f} times, and the "
            f"{chip.name} allows {chip.highest_ratio:g}",
            TOO_DIM,
            remedies.higher_input(circuit, output.high / chip.highest_ratio),
        )
    for most_v, least_input_v in chip.input_bands_v:
        if most_v < output.high <= chip.output_v.high and supply.low < least_input_v:
            yield Caution(
                f"output {output.high:g} V is above the {most_v:g} V that the {chip.name} is "
                f"specified for from under {least_input_v:g} V in",
                "the converter may not regulate",
                remedies.higher_input(circuit, least_input_v),
            )
            break
    # The datasheets give the highest output only at the two ends of the input range. They put the
    # lower figure down to the duty and the current limit, and what those allow grows in proportion
    # to the input. A straight line between the ends would refuse the MC34844A's own test, at 42 V
    # from 12 V.
    reach = round(chip.reach_v / chip.input_v.low, 6)
    if ratio > reach and output.high <= chip.output_v.high:
        yield Caution(
            f"output {output.high:g} V is above the {reach * supply.low:.3g} V that the "
            f"{chip.name} can be relied on to reach from {supply.low:g} V in",
            TOO_DIM,
            remedies.higher_input(circuit, output.high / reach),
        )


def check_mosfets(circuit: Circuit) -> Iterator[Caution]:
    """Check that each channel, or its MOSFET, bears the whole output, as a shorted string gives."""
    chip, output = circuit.chip, circuit.output_v
    if not (output and chip.mosfet_margin):
        return
    least_v = math.ceil(round(chip.mosfet_margin * output.high, 6))
    rating = f"channel_mosfet: {least_v}V or more"
    if circuit.mosfet_v is None and output.high > chip.channel_rating_v:
        yield Caution(
            f"output {output.high:g} V is above the {chip.channel_rating_v:g} V that a channel of "
            f"the {chip.name} bears",
            "a shorted string can destroy the chip",
            f"give each channel its own MOSFET, and its rating as {rating}",
        )
    elif circuit.mosfet_v and circuit.mosfet_v < round(chip.mosfet_margin * output.high, 6):
        yield Caution(
            f"channel_mosfet {circuit.mosfet_v:g} V is under {chip.mosfet_margin:g} times the "
            f"output, {output.high:g} V",
            "a shorted string can destroy the MOSFET and the chip",
            f"fit {rating}",
        )
