"""Each chip's limits, from the tables of ratings and characteristics in its datasheet."""

import math
from typing import Literal, NamedTuple


class Range(NamedTuple):
    """The lowest and the highest value of a quantity."""

    low: float
    high: float


class Tolerance(NamedTuple):
    """How a figure varies from one part to the next."""

    least: float
    typical: float
    most: float


class Datasheet(NamedTuple):
    """The figures that the estimates need. A default means that the chip has no such thing."""

    name: str
    converter: Literal["integrated", "continuous", "discontinuous"]
    """Either the switch is inside the chip, or it is outside and this is how it must conduct."""
    input_v: Range
    duty: Range
    """The boost duty that every part reaches."""
    headroom_v: float
    """The voltage between the foot of the highest string and ground."""
    supply_a: float
    channels: int
    celsius_per_watt: float | None
    """The thermal resistance from junction to air. None means that it depends on the package."""
    ovp_reference_v: Tolerance
    ovp_sink_a: Tolerance = Tolerance(0, 0, 0)
    inner_ovp_v: Tolerance | None = None
    """The chip's own OVP, which acts if there is no divider, or if that is set higher."""
    lowest_ovp_v: float = 0.0
    """The lowest typical OVP that a divider may set."""
    advised_ovp_ratio: float | None = None
    """The OVP over the output, where the maker advises a ratio and not a number of volts."""
    output_v: Range = Range(0, math.inf)
    reach_v: float = math.inf
    """The highest output at the lowest input."""
    start_v: float = 0.0
    """What the OVP pin must see before the chip starts."""
    channel_rating_v: float = math.inf
    mosfet_margin: float | None = None
    """A channel's MOSFET's rating over the output, for a chip that needs one on a high output."""
    most_channel_a: float = math.inf
    hottest_air_celsius: float = math.inf
    shorted_v: float = math.inf
    """A string this far below the highest one may be switched off as shorted."""
    switch_ohms: float = 0.0
    switch_edges_s: float = 0.0
    """The inner switch's rise time plus its fall time."""
    switch_limit_a: float | None = None
    usable_share: float = 0.9
    """How much of the current limit the peak may take.

    Where the maker advises no margin, a tenth is left for the inductor's and the clock's tolerance.
    """
    sense_v: float | None = None
    """The least current limit of an external switch, as a voltage across the sense resistor."""
    default_hz: float | None = None
    boost_hz: tuple[float, ...] = ()
    """The frequencies that the key `boost_frequency` can select."""
    switching_hz: Range = Range(0, math.inf)
    highest_ratio: float = math.inf
    """The limit on the output voltage over the input voltage."""
    input_bands_v: tuple[tuple[float, float], ...] = ()
    """Outputs, highest first, each with the least input that is specified for anything above it."""
    own_supply_v: Range | None = None
    """The range of the VIN pin, where the inductor may have a higher supply of its own."""
    iset_v: float = 0.0
    iset_offset_ohms: float = 0.0
    """A channel carries `iset_v` over the sum of the ISET resistor and this."""
    least_channel_a: float = 0.001
    most_strings: int | None = None
    """The limit on strings for one converter, where further chips can add channels to it."""


ADVISED_OVP_V = 5.0
"""How far the typical OVP should be above the highest string.

From the MC34844's "Hardware OVP", the MC34844A's "Hardware and software OVP", and note 10 of the
MC34845's table 4. The NCS29001's datasheet advises no margin, so this stands in.
"""

HOTTEST_JUNCTION_CELSIUS = 125
"""From the MP3394's "Recommended Operating Conditions".

The others give only a maximum rating of 150 C, which leaves nothing for an estimate's error.
"""

REGISTER_OVP_V = {
    11: Tolerance(11, 12, 13),
    15: Tolerance(15, 16, 17),
    19: Tolerance(19, 20, 21),
    23: Tolerance(23, 24, 25),
    27: Tolerance(26, 28, 30),
    31: Tolerance(30.5, 32, 33.5),
    35: Tolerance(34, 36, 37.5),
    39: Tolerance(38, 39, 40.5),
    43: Tolerance(41, 43, 44.5),
    47: Tolerance(45, 47, 48.5),
    51: Tolerance(49, 51, 52.5),
    55: Tolerance(53, 54, 56),
    59: Tolerance(56.5, 58, 60),
    62: Tolerance(60.5, 62.5, 64.5),
}
"""The true OVP of an MC34844 or MC34844A for each label of its register.

The labels are from the MC34844's table 7, and the voltages from its table 3. The MC34844A's tables
8 and 4 agree.
"""

# Revision 3.0. Table 2 is its maximum ratings, and table 3 its electrical characteristics.
MC34844 = Datasheet(
    name="MC34844",
    converter="integrated",
    input_v=Range(7, 28),  # table 3, VIN
    duty=Range(0.15, 0.80),  # table 3, DMIN and DMAX
    headroom_v=0.75,  # table 3, VMIN
    supply_a=0.010,  # table 3, IOPERATIONAL
    channels=10,  # table 1, I0 to I9
    celsius_per_watt=32,  # table 2
    ovp_reference_v=Tolerance(6.15, 6.5, 6.85),  # table 3, OVPHW
    ovp_sink_a=Tolerance(100e-6, 100e-6, 100e-6),  # table 3, ISINK_OVP, which is only typical
    inner_ovp_v=REGISTER_OVP_V[62],  # table 6: OVP resets to F
    output_v=Range(8, 60),  # table 3, VOUT1 and VOUT2
    reach_v=43,  # table 3, VOUT1
    channel_rating_v=45,  # table 2, I0 to I9
    most_channel_a=0.050,  # table 3, ISINK
    hottest_air_celsius=105,  # table 2, TA
    switch_ohms=0.25,  # table 3, RDSON
    switch_edges_s=15e-9 + 25e-9,  # table 3, the boost switch's rise and fall times
    switch_limit_a=2.6,  # table 3, IFET
    default_hz=600e3,  # table 6: BST resets to 2
    boost_hz=(150e3, 300e3, 600e3, 1200e3),  # table 3, fSW0 to fSW3
    iset_v=255,  # equation 1, with ICH at FF
)
# Revision 10. Its tables 2, 3, 4 and 7 hold what tables 1, 2, 3 and 6 do above, and agree with
# them in every figure that is not given here.
MC34844A = MC34844._replace(
    name="MC34844A",
    headroom_v=0.70,  # table 4, VMIN
    most_channel_a=0.080,  # table 4, ISINK
    supply_a=0.013,  # table 4, IOPERATIONAL
    ovp_sink_a=Tolerance(70e-6, 100e-6, 130e-6),  # table 4, ISINK_OVP
    switch_limit_a=2.3,  # table 4, IFET
    reach_v=28,  # table 4, VOUT1
    default_hz=320e3,  # table 4, fSW1; table 7 says instead that BST resets to 2
    boost_hz=(160e3, 320e3, 650e3, 1300e3),  # table 4, fSW0 to fSW3
    iset_v=2.048 * 136,  # equation 1, with VSET from table 4
)
# Revision 8. Table 3 is its maximum ratings, and table 4 its electrical characteristics.
MC34845 = Datasheet(
    name="MC34845",
    converter="integrated",
    input_v=Range(5, 21),  # table 4, VIN
    duty=Range(0.15, 0.88),  # table 4, DMIN and DMAX
    headroom_v=0.75,  # table 4, VMIN
    supply_a=0.005,  # table 4, IOPERATIONAL
    channels=6,  # table 2, CH1 to CH6
    celsius_per_watt=36,  # table 3
    ovp_reference_v=Tolerance(6.3, 6.9, 7.5),  # table 4, VREF_OVP
    inner_ovp_v=Tolerance(56, 60, 64),  # table 4, VOVP_INT
    lowest_ovp_v=15,  # table 4, VOVP_EXT
    output_v=Range(8, 60),  # table 4, VOUT1 and VOUT2
    reach_v=43,  # table 4, VOUT1
    channel_rating_v=20,  # table 3, while it conducts, as the healthy ones do when a string opens
    most_channel_a=0.030,  # table 4, ILED
    hottest_air_celsius=85,  # table 3, TA
    shorted_v=5.7,  # table 4: the least SFDV, 6.5 V, less the headroom
    switch_ohms=0.3,  # table 4, RDS(on)
    switch_edges_s=8e-9 + 6e-9,  # table 4, the boost switch's rise and fall times
    switch_limit_a=1.9,  # table 1: the lower of the two parts' limits
    switching_hz=Range(270e3, 660e3),  # table 1, over both parts
    iset_v=153,  # section 5.2.3
    least_channel_a=0.003,  # table 4, ILED
)
# This datasheet and the next do not number these tables, so each is named by its title.
MP3394 = Datasheet(
    name="MP3394",
    converter="continuous",  # "Selecting the Inductor and Current Sensing Resistor"
    input_v=Range(5, 28),  # "Recommended Operating Conditions"
    duty=Range(0, 0.90),  # "Electrical Characteristics"; it skips pulses under its shortest
    headroom_v=0.35,  # "Electrical Characteristics", VLEDX
    supply_a=0.004,  # "Electrical Characteristics", IQ
    channels=4,  # "Pin Functions", LED1 to LED4
    celsius_per_watt=None,
    ovp_reference_v=Tolerance(1.20, 1.23, 1.26),  # "Electrical Characteristics", VOVP_OV
    start_v=0.090,  # "Electrical Characteristics", the highest VOVP_UV
    advised_ovp_ratio=1.1,  # "Setting the Over Voltage Protection"
    channel_rating_v=55,  # "Absolute Maximum Ratings"
    mosfet_margin=1.2,  # "External MOSFET for Short Protection"
    usable_share=0.8,  # "Selecting the Inductor and Current Sensing Resistor"
    most_channel_a=0.180,  # "Recommended Operating Conditions"
    shorted_v=5.4,  # "Electrical Characteristics": the least VLEDX_OV, 5.8 V, less the headroom
    sense_v=0.150,  # "Electrical Characteristics", the least ISENSE limit
    switching_hz=Range(150e3, 540e3),  # "Step-up Converter"; "Electrical Characteristics", fSW
    iset_v=790 * 1.23,  # "Setting the LED Current"
    iset_offset_ohms=400,  # "Setting the LED Current"
    least_channel_a=0.010,  # "Recommended Operating Conditions"
    most_strings=12,  # "Extending LED Channels applications": three chips
)
NCS29001 = Datasheet(
    name="NCS29001",
    converter="discontinuous",  # "The Inductor Selection"
    input_v=Range(8.5, 80),  # "Application Conditions", at the inductor
    duty=Range(0, 0.93),  # "Electrical Specifications", DLSS_MAX
    headroom_v=0.8,  # "FBP Options", with FBP grounded; a divider there sets 0.5 V to 3 V
    supply_a=0.005,  # "Electrical Specifications", IVIN
    channels=1,  # "Pin Description", FBN
    celsius_per_watt=150,  # "Thermal Ratings"
    ovp_reference_v=Tolerance(1.2, 1.2, 1.3),  # "Electrical Specifications", with no least VOVP
    start_v=0.075,  # "Electrical Specifications", VSCP
    hottest_air_celsius=85,  # "Thermal Ratings"
    sense_v=0.5,  # "Electrical Specifications", VCS
    switching_hz=Range(100e3, 500e3),  # "Electrical Specifications", FOSC
    highest_ratio=5,  # "Application Conditions"
    input_bands_v=((130, 50), (80, 24)),  # "Application Conditions", VOUT
    own_supply_v=Range(8.5, 18),  # "Operating Conditions"
    output_v=Range(50, 240),  # "Application Conditions"
    usable_share=0.5,  # "The Current Sense Resistor": a limit of 2 to 2.5 times the peak
)

CHIPS = {chip.name.lower(): chip for chip in (MC34844, MC34844A, MC34845, MP3394, NCS29001)}
"""Each chip by the value of the key `chip`."""

MC34845_PARTS = {  # table 1
    "MC34845C": MC34845._replace(name="MC34845C", switch_limit_a=1.9, default_hz=600e3),
    "MC34845D": MC34845._replace(name="MC34845D", switch_limit_a=2.1, default_hz=300e3),
}
MP3394_PACKAGES = {  # "Thermal Resistance"
    "TSSOP16EP": MP3394._replace(celsius_per_watt=45),
    "SOIC16": MP3394._replace(celsius_per_watt=80),
    "SOIC20": MP3394._replace(celsius_per_watt=72),
}


def ovp_labels(chip: Datasheet) -> list[int]:
    """List the labels that the key `ovp` can select. The MC34844A's table 4 starts at 23 V."""
    return [label for label in REGISTER_OVP_V if label >= 23 or chip is MC34844]
