"""Checks the over-voltage protection (OVP), and the voltages that reach the chip's channels."""

from collections.abc import Iterator

from ledbld.circuit import equations, remedies
from ledbld.circuit.board import Circuit
from ledbld.circuit.datasheets import REGISTER_OVP_V, Tolerance, ovp_labels
from ledbld.circuit.findings import Caution, Finding, Row

_ADVISED_V = 5.0  # above the highest string: MC34844 "Hardware OVP", MC34845 note 10


def check(circuit: Circuit) -> Iterator[Finding]:
    """Give the true OVP and its margin, and warn if it is too low or too high for the strings."""
    chip = circuit.chip
    if ovp := _trip_v(circuit):
        span = f"{ovp.least:.4g} to {ovp.most:.4g} V, typically {ovp.typical:.4g} V"
        yield Row("OVP range", span)
        if circuit.string_v:
            output_v = circuit.string_v.high + chip.headroom_v
            between = f"from {output_v:g} V out to the lowest OVP, {ovp.least:.4g} V"
            yield Row("OVP margin", f"{ovp.least - output_v:.2f} V {between}")
        for finding, symptom in _flaws(circuit):
            yield Caution(finding, symptom, _remedy(circuit))
    if circuit.strings > 1 and circuit.spread_v > chip.shorted_v:
        yield Caution(
            f"string_spread {circuit.spread_v:g} V is above the {chip.name}'s {chip.shorted_v:g} V",
            "the lowest string can be switched off as shorted",
            f"match the strings to string_spread: {chip.shorted_v:g}V or less",
        )


def _trip_v(circuit: Circuit) -> Tolerance | None:
    """Return the output voltage at which the protection acts."""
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
        return None
    return Tolerance(*map(min, volts, chip.ovp_ceiling_v))


def _flaws(circuit: Circuit) -> Iterator[tuple[str, str]]:
    """Yield each finding with its symptom."""
    chip, string, ovp = circuit.chip, circuit.string_v, _trip_v(circuit)
    if ovp and string:
        margin_v = ovp.least - string.high - chip.headroom_v
        # The MC34845's own first design has 34.996 V, which its maker counts as 5 V over 30 V.
        above_v = round(ovp.typical - string.high, 1)
        effect = "healthy strings can be marked open"
        if chip.converter == "discontinuous":
            effect = "the chip can latch in standby"
        too_low = f"on a cold morning {effect}"
        if margin_v < 0:
            limit = f"a part may trip at {ovp.least:.4g} V, under the highest output"
            yield f"OVP margin {margin_v:.2f} V is below zero, as {limit}", too_low
        elif above_v < _ADVISED_V:
            limit = f"{above_v:g} V over the highest string, where {_ADVISED_V:g} V is advised"
            yield f"OVP margin {margin_v:.2f} V leaves the typical OVP {limit}", too_low
        if (channel_v := ovp.most - string.low) > chip.channel_rating_v:
            yield (
                f"OVP margin is too wide, as an OVP of up to {ovp.most:.4g} V puts "
                f"{channel_v:.1f} V on a channel that is rated for {chip.channel_rating_v:g} V",
                "the chip can be damaged when a string opens",
            )
    if circuit.divider and circuit.input_v and chip.start_v:
        tap_v = equations.tap_at_rest_v(circuit.input_v.low, *circuit.divider)
        if tap_v < chip.start_v:
            yield (
                f"ovp_divider gives {tap_v * 1e3:.0f} mV at {circuit.input_v.low:g} V in, under "
                f"the {chip.start_v * 1e3:g} mV that the {chip.name} needs to start",
                "the panel can stay dark on a low supply",
            )


def _remedy(circuit: Circuit) -> str:
    """Name the lowest setting that has no flaw."""
    if not circuit.string_v:  # then the only flaw is the start, and any low setting would pass
        return "raise the input, or give string_voltage to find a divider that passes"
    for remedy, other in _alternatives(circuit):
        if not any(_flaws(other)):
            return remedy
    return "no OVP setting passes with these strings and this input, so use shorter strings"


def _alternatives(circuit: Circuit) -> Iterator[tuple[str, Circuit]]:
    if bus := circuit.bus:
        for label in ovp_labels(circuit.chip):
            yield f"set ovp: {label}V", circuit._replace(bus=bus._replace(ovp_label=label))
    elif divider := circuit.divider:
        lower = remedies.resistance(divider.lower_ohms)
        for ohms in remedies.resistors():
            remedy = f"fit ovp_divider: [{remedies.resistance(ohms)}, {lower}]"
            yield remedy, circuit._replace(divider=divider._replace(upper_ohms=ohms))
    else:
        for volts in remedies.zeners():
            yield f"fit ovp_zener: {volts:g}V", circuit._replace(zener_v=volts)
