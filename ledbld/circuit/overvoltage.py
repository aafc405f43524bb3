"""Checks the over-voltage protection (OVP), and the voltages that reach the chip's channels."""

import math
from collections.abc import Iterator

from ledbld.circuit import equations, remedies
from ledbld.circuit.board import Circuit, Divider
from ledbld.circuit.datasheets import ADVISED_OVP_V, REGISTER_OVP_V, Tolerance, ovp_labels
from ledbld.circuit.findings import Caution, Finding, Row

_OFFERED_LOWER_OHMS = 20e3  # for a board that has no divider yet


def check(circuit: Circuit) -> Iterator[Finding]:
    """Give the true OVP and its margin, and warn if it is too low or too high for the strings."""
    chip, output = circuit.chip, circuit.output_v
    if ovp := _trip_v(circuit):
        yield Row(
            "OVP range", f"{ovp.least:.4g} to {ovp.most:.4g} V, typically {ovp.typical:.4g} V"
        )
        if output:
            between = f"from {output.high:g} V out to the lowest OVP, {ovp.least:.4g} V"
            yield Row("OVP margin", f"{ovp.least - output.high:.2f} V {between}")
        for finding, symptom in _flaws(circuit):
            yield Caution(finding, symptom, _remedy(circuit))
    elif chip.inner_ovp_v:
        # Whatever divider the file leaves unsaid can only lower the OVP.
        for finding, symptom in _too_low(circuit, chip.inner_ovp_v):
            yield Caution(
                finding, symptom, "no divider raises the inner OVP, so use shorter strings"
            )
    if circuit.strings > 1 and circuit.spread_v > chip.shorted_v:
        yield Caution(
            f"string_spread {circuit.spread_v:g} V is above the {chip.name}'s {chip.shorted_v:g} V",
            "the lowest string can be switched off as shorted",
            f"match the strings to string_spread: {chip.shorted_v:g}V or less",
        )


def check_reset(circuit: Circuit) -> Iterator[Caution]:
    """Check the channels after a reset, which enables all of them and restores the highest OVP.

    An unconnected channel then looks like an open string, and the output rises until OVP acts.
    """
    chip, bus, string = circuit.chip, circuit.bus, circuit.string_v
    if not (bus and bus.has_unconnected_channel and string and chip.inner_ovp_v):
        return
    most_v, rating_v = chip.inner_ovp_v.most, chip.channel_rating_v
    if most_v - string.low > rating_v:
        yield Caution(
            f"reset output {most_v:g} V puts {most_v - string.low:.1f} V on a channel that is "
            f"rated for {rating_v:g} V, since an unconnected channel takes it to the highest OVP",
            "the chip can be damaged after a brown-out, whatever ovp says, and so can an output "
            f"capacitor or a diode that is rated under {most_v:g} V",
            f"use strings with string_voltage: {most_v - rating_v:g}V or more, or join each spare "
            "channel to a string",
        )


def _trip_v(circuit: Circuit) -> Tolerance | None:
    """Return the output voltage at which the protection acts, if the file says enough."""
    chip = circuit.chip
    if circuit.bus:
        return REGISTER_OVP_V[circuit.bus.ovp_label]
    if divider := circuit.divider:
        volts = [
            equations.divider_v(reference_v, divider.upper_ohms, divider.lower_ohms, sink_a)
            for reference_v, sink_a in zip(chip.ovp_reference_v, chip.ovp_sink_a, strict=True)
        ]
    elif circuit.zener_v:
        volts = [circuit.zener_v + reference_v for reference_v in chip.ovp_reference_v]
    else:
        return chip.inner_ovp_v if circuit.has_no_divider else None
    return Tolerance(*map(min, volts, chip.inner_ovp_v or volts))


def _flaws(circuit: Circuit) -> Iterator[tuple[str, str]]:
    """Yield each finding with its symptom."""
    chip, string, ovp = circuit.chip, circuit.string_v, _trip_v(circuit)
    if ovp and string:
        yield from _too_low(circuit, ovp)
        rating_v = circuit.mosfet_v or chip.channel_rating_v
        if (channel_v := ovp.most - string.low) > rating_v:
            yield (
                f"OVP margin is too wide, as an OVP of up to {ovp.most:.4g} V puts "
                f"{channel_v:.1f} V on a channel that is rated for {rating_v:g} V",
                "the chip can be damaged when a string opens",
            )
    if ovp and ovp.typical < chip.lowest_ovp_v:
        yield (
            f"ovp_divider sets {ovp.typical:.4g} V, under the {chip.lowest_ovp_v:g} V at which the "
            f"{chip.name}'s range begins",
            "the protection may not act where it is set",
        )
    if circuit.divider and circuit.input_v and chip.start_v:
        tap_v = equations.tap_at_rest_v(circuit.input_v.low, *circuit.divider)
        if tap_v < chip.start_v:
            yield (
                f"ovp_divider gives {tap_v * 1e3:.0f} mV at {circuit.input_v.low:g} V in, under "
                f"the {chip.start_v * 1e3:g} mV that the {chip.name} needs to start",
                "the panel can stay dark on a low supply",
            )


def _too_low(circuit: Circuit, ovp: Tolerance) -> Iterator[tuple[str, str]]:
    """Yield the finding and its symptom, if healthy strings can trip this OVP."""
    chip, string, output = circuit.chip, circuit.string_v, circuit.output_v
    if not (string and output):
        return
    effect = "healthy strings can be marked open"
    if chip.converter == "discontinuous":
        effect = "the chip can latch in standby"
    symptom = f"on a cold morning {effect}"
    margin = f"OVP margin {ovp.least - output.high:.2f} V"
    if ovp.least < output.high:
        cause = f"a part may trip at {ovp.least:.4g} V, under the highest output"
        yield f"{margin} is below zero, as {cause}", symptom
    elif advised := chip.advised_ovp_ratio:
        if (ratio := math.floor(ovp.typical / output.high * 100 + 1e-6) / 100) < advised:
            cause = f"{ratio:g} times the output, where {advised:g} is advised"
            yield f"{margin} leaves the typical OVP {cause}", symptom
    # The MC34845's own first design has 34.996 V, which its maker counts as 5 V over 30 V.
    elif (above_v := round(ovp.typical - string.high, 1)) < ADVISED_OVP_V:
        cause = f"{above_v:g} V over the highest string, where {ADVISED_OVP_V:g} V is advised"
        yield f"{margin} leaves the typical OVP {cause}", symptom


def _remedy(circuit: Circuit) -> str:
    """Name the lowest setting that has no flaw."""
    if not circuit.string_v:  # then a setting that is too low for the strings would pass
        ask = "give string_voltage to find a divider that passes"
        raise_input = f"raise the input{remedies.inductor_alone(circuit)}"
        return f"{raise_input}, or {ask}" if circuit.chip.start_v else ask
    for remedy, other in _alternatives(circuit):
        if not any(_flaws(other)):
            return remedy
    return "no OVP setting passes with these strings and this input, so use shorter strings"


def _alternatives(circuit: Circuit) -> Iterator[tuple[str, Circuit]]:
    if bus := circuit.bus:
        for label in ovp_labels(circuit.chip):
            yield f"set ovp: {label}V", circuit._replace(bus=bus._replace(ovp_label=label))
    elif circuit.zener_v:
        for volts in remedies.zeners():
            yield f"fit ovp_zener: {volts:g}V", circuit._replace(zener_v=volts)
    else:
        lower_ohms = circuit.divider.lower_ohms if circuit.divider else _OFFERED_LOWER_OHMS
        lower = remedies.resistance(lower_ohms)
        for ohms in remedies.resistors():
            remedy = f"fit ovp_divider: [{remedies.resistance(ohms)}, {lower}]"
            yield remedy, circuit._replace(divider=Divider(ohms, lower_ohms))
