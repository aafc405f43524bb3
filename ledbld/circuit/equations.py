"""The datasheets' design equations, as plain functions of volts, amperes, henries and hertz.

Every function for a boost converter needs an output voltage above the input voltage.
"""

import math

DIODE_V = 0.35
"""The Schottky diode's drop in the MC34845's efficiency test (note 9 of its table 4)."""

MP3394_EFFICIENCY = 0.9
"""An assumption: the MP3394's equations use the efficiency, and give no figure for it."""


def switched_duty_and_mean(
    input_v: float, output_v: float, load_a: float, switch_ohms: float
) -> tuple[float, float]:
    """Return the duty and the mean input current, with the losses of the switch and the diode.

    MC34845 section 6.2, and MC34844 "Components calculation", give
    D = (Vo + Vd - Vi) / (Vo + Vd - I R) and I = Io / (1 - D). Together they make a quadratic in
    I, whose lower root is the operating point. With no root the input cannot supply the load:
    the duty is then 1, and the current is only a lower bound.
    """
    top_v = output_v + DIODE_V
    linear = input_v + switch_ohms * load_a
    discriminant = linear**2 - 4 * switch_ohms * load_a * top_v
    mean_a = 2 * load_a * top_v / (linear + math.sqrt(max(0.0, discriminant)))
    if discriminant < 0 or mean_a * switch_ohms >= input_v:
        return 1.0, mean_a
    return (top_v - input_v) / (top_v - mean_a * switch_ohms), mean_a


def ideal_duty(input_v: float, output_v: float) -> float:
    """Return the duty with no losses (MP3394, "Selecting the Inductor")."""
    return 1 - input_v / output_v


def mean_input_a(input_v: float, output_v: float, load_a: float, efficiency: float) -> float:
    """Return the mean input current from the power (MP3394, the first term of IL(PEAK))."""
    return output_v * load_a / (efficiency * input_v)


def half_ripple_a(input_v: float, output_v: float, henries: float, hertz: float) -> float:
    """Return how far the inductor's current rises above its mean in continuous conduction.

    This is the second term of IIN-MAX in MC34845 section 6.2.1, and of the MP3394's IL(PEAK).
    """
    return input_v * (output_v - input_v) / (2 * henries * hertz * output_v)


def largest_discontinuous_h(input_v: float, output_v: float, load_a: float, hertz: float) -> float:
    """Return the largest inductor whose current falls to zero in each cycle (NCS29001 eq. 1)."""
    return (input_v / output_v) ** 2 * (output_v - input_v) / (2 * hertz * load_a)


def discontinuous_duty(
    input_v: float, output_v: float, load_a: float, henries: float, hertz: float
) -> float:
    """Return the duty in discontinuous conduction (NCS29001 eq. 2)."""
    return math.sqrt(2 * henries * hertz * load_a * (output_v - input_v)) / input_v


def discontinuous_peak_a(
    input_v: float, output_v: float, load_a: float, henries: float, hertz: float
) -> float:
    """Return the peak current in discontinuous conduction (NCS29001 eq. 3)."""
    return math.sqrt(2 * load_a * (output_v - input_v) / (henries * hertz))


def divider_v(reference_v: float, upper_ohms: float, lower_ohms: float, sink_a: float) -> float:
    """Return the output voltage at which a divider's tap reaches the reference.

    MC34844A "Hardware and software OVP" includes the current that the pin sinks. MC34845 section
    5.2.2, MP3394 "Setting the Over Voltage Protection" and NCS29001 "Fault detection" have none.
    """
    return reference_v * (1 + upper_ohms / lower_ohms) + sink_a * upper_ohms


def tap_at_rest_v(input_v: float, upper_ohms: float, lower_ohms: float) -> float:
    """Return the voltage on a divider's tap before the converter runs, fed through the diode.

    The chip takes too little for a short (MP3394 "System Startup", NCS29001 "Power up sequence").
    """
    return (input_v - DIODE_V) * lower_ohms / (upper_ohms + lower_ohms)


def channel_loss_w(load_a: float, headroom_v: float, spread_v: float) -> float:
    """Estimate the heat in the current sinks. No datasheet gives this equation.

    The highest string's sink drops the headroom, and the others on average half the spread more.
    """
    return load_a * (headroom_v + spread_v / 2)


def conduction_loss_w(mean_a: float, duty: float, switch_ohms: float) -> float:
    """Return the heat in the switch's resistance (MP3394, "Selecting the Power MOSFET")."""
    return mean_a**2 * duty * switch_ohms


def switching_loss_w(output_v: float, mean_a: float, edges_s: float, hertz: float) -> float:
    """Estimate the heat of an inner switch's edges. No datasheet gives this equation.

    During each edge the switch carries the inductor's current at, on average, half the output.
    """
    return output_v * mean_a * edges_s * hertz / 2
