"""Reads the key `circuit`, which the configuration's loader has set aside."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from ledbld.api import Unit
from ledbld.circuit import datasheets
from ledbld.circuit.board import Circuit, Divider, Load
from ledbld.circuit.datasheets import Datasheet, Range
from ledbld.circuit.wired import circuit_from_settings
from ledbld.config.leftovers import Leftovers
from ledbld.config.nodes import Node
from ledbld.config.problems import listed
from ledbld.config.quantity import SMALL, BadValue, Spelling, parse_quantity, prefixed, show, within
from ledbld.config.section import Section, parsed
from ledbld.settings import BacklightSettings

T = TypeVar("T")

HENRY = Spelling(
    "an inductance", "22uH", prefixed("h|henry", SMALL), ((1, "H"), (1e-3, "mH"), (1e-6, "uH"))
)
# Elsewhere `m` before a resistance is refused as a slip for mega, but here milli is usual.
MILLIOHM = Spelling(
    "a resistance",
    "0.05R or 50mohm",
    prefixed("|r|ohm|ohms|\u03c9", {"": 0, "m": -3, "milli": -3}),
    ((1, "ohm"), (1e-3, "mohm")),
)


def read_circuits(backlights: Iterable[BacklightSettings]) -> dict[str, Circuit]:
    """Return the circuit of each backlight whose chip has equations here, by name.

    Raises ConfigError with every mistake under `circuit`.
    """
    circuits, problems = {}, None
    for settings in backlights:
        chip, holder = datasheets.CHIPS.get(settings.chip), settings.circuit
        circuit = circuit_from_settings(chip, settings.hardware) if chip else None
        if isinstance(holder, Section) and not holder.is_off("circuit"):
            problems = holder.findings.problems  # all backlights share these
            if circuit:
                circuit = _read(holder.section("circuit"), circuit)
            else:
                known = listed(datasheets.CHIPS)
                cause = f"has no equations for chip {settings.chip}, only for {known}; remove it"
                holder.refuse("circuit", cause)
        if circuit:
            circuits[settings.name] = circuit
    if problems is not None:
        problems.raise_if_any()
    return circuits


def _read(section: Section, circuit: Circuit) -> Circuit:
    """Add the section's values to what the backlight's other keys say."""
    chip = _read_variant(section, circuit.chip)
    circuit = circuit._replace(has_no_divider=section.is_off("ovp_divider"))
    if circuit.has_no_divider and not chip.inner_ovp_v:
        section.refuse(
            "ovp_divider",
            f"cannot be off: the {chip.name} has no inner OVP, and does not start unless a divider "
            "feeds its OVP pin; give the resistors as [upper, lower]",
        )
    for key, cause in _refusals(section, circuit).items():
        if key in section.given:
            section.refuse(key, f"{cause}; remove it")
    spread_v = _quantity(section, "string_spread", Unit.VOLT, 0, 100)
    circuit = circuit._replace(
        chip=chip,
        input_v=_optional(section, "input", _voltages),
        string_v=_optional(section, "string_voltage", _voltages),
        spread_v=circuit.spread_v if spread_v is None else spread_v,
        rating_a=_quantity(section, "led_rating", Unit.AMPERE, 1e-3, 10),
        inductor_h=_quantity(section, "inductor", HENRY, 1e-7, 1e-2),
        air_celsius=_quantity(section, "max_temperature", Unit.CELSIUS, -55, 200),
    )
    if chip.sense_v:
        ohms = _quantity(section, "sense_resistor", MILLIOHM, 1e-3, 100)
        circuit = circuit._replace(sense_ohms=ohms)
    if chip.mosfet_margin:
        volts = _quantity(section, "channel_mosfet", Unit.VOLT, 1, 1000)
        circuit = circuit._replace(mosfet_v=volts)
    if not circuit.bus:
        circuit = _read_what_no_bus_sets(section, circuit)
    Leftovers().report(section)
    return circuit._replace(absent=_absent(circuit))


def _read_variant(section: Section, chip: Datasheet) -> Datasheet:
    for key, owner, variants in (
        ("part", datasheets.MC34845, datasheets.MC34845_PARTS),
        ("package", datasheets.MP3394, datasheets.MP3394_PACKAGES),
    ):
        if chip is owner and section.has(key):
            return variants[section.choice(key, list(variants))]
    return chip


def _refusals(section: Section, circuit: Circuit) -> dict[str, str]:
    """Return the keys that this backlight cannot use, each with the reason."""
    chip = circuit.chip
    used = {
        "part": chip is datasheets.MC34845,
        "package": chip is datasheets.MP3394,
        "sense_resistor": bool(chip.sense_v),
        "channel_mosfet": bool(chip.mosfet_margin),
        "ovp_zener": _takes_zener(chip),
    }
    refusals = {key: f"does not apply to the {chip.name}" for key in used if not used[key]}
    said_by = {}
    if circuit.bus:
        said_by = {
            "strings": "the backlight's strings",
            "string_current": "led_current and iset_resistor",
            "switching_frequency": "boost_frequency",
            "ovp_divider": "ovp, since A0/SEN selects the chip on a bus",
            "ovp_zener": "ovp, since A0/SEN selects the chip on a bus",
        }
    elif circuit.iset_ohms:
        said_by["string_current"] = "iset_resistor"
    if used["part"] and "part" in section.given:
        said_by["switching_frequency"] = "part"
    if circuit.has_no_divider:  # which is true beside a zener, and on a bus
        said_by.pop("ovp_divider", None)
    elif not circuit.bus and used["ovp_zener"] and "ovp_divider" in section.given:
        said_by["ovp_zener"] = "ovp_divider, and A0/SEN takes only one of the two"
    return refusals | {key: f"is already settled by {other}" for key, other in said_by.items()}


def _read_what_no_bus_sets(section: Section, circuit: Circuit) -> Circuit:
    chip = circuit.chip
    most = chip.most_strings or chip.channels
    strings = section.integer("strings", low=1, high=most, default=chip.channels)
    string_a = _quantity(section, "string_current", Unit.AMPERE, 1e-3, 10)
    string_a = circuit.load.string_a if circuit.load else string_a
    switching_hz = _quantity(section, "switching_frequency", Unit.HERTZ, 10e3, 10e6)
    zener_v = _quantity(section, "ovp_zener", Unit.VOLT, 1, 500) if _takes_zener(chip) else None
    return circuit._replace(
        strings=strings,
        load=Load(string_a, string_a * strings) if string_a else None,
        switching_hz=switching_hz or chip.default_hz,
        divider=None if circuit.has_no_divider else _optional(section, "ovp_divider", _divider),
        zener_v=zener_v,
    )


def _takes_zener(chip: Datasheet) -> bool:
    return chip in (datasheets.MC34844, datasheets.MC34844A)


def _absent(circuit: Circuit) -> tuple[str, ...]:
    chip = circuit.chip
    ovp = circuit.bus or circuit.divider or circuit.zener_v or circuit.has_no_divider
    values = {
        "input": circuit.input_v,
        "string_voltage": circuit.string_v,
        "string_current": circuit.load,
        "led_rating": circuit.rating_a,
        "inductor": circuit.inductor_h,
        "part" if chip is datasheets.MC34845 else "switching_frequency": circuit.switching_hz,
        "sense_resistor": circuit.limit_a,
        "ovp_divider": ovp or None,
        "max_temperature": circuit.air_celsius,
        "package": chip.celsius_per_watt,
    }
    return tuple(key for key, value in values.items() if value is None)


def _optional(section: Section, key: str, convert: Callable[[Node], T]) -> T | None:
    """Return the key's value, or None if the key is absent or has been refused."""
    return section.read(key, convert, None, stand_in=None) if section.has(key) else None


def _quantity(
    section: Section, key: str, unit: Unit | Spelling, low: float, high: float
) -> float | None:
    return _optional(section, key, lambda node: _number(node, unit, low, high))


def _number(node: Node, unit: Unit | Spelling, low: float, high: float) -> float:
    return within(parsed(node, lambda text: parse_quantity(text, unit)), unit, low, high)


def _voltages(node: Node) -> Range:
    ends = node.value if isinstance(node.value, list) else [node, node]
    if len(ends) != 2:
        raise BadValue("must be one voltage, or [lowest, highest] as in [10.8V, 13.2V]")
    low, high = (_number(end, Unit.VOLT, 1, 500) for end in ends)
    if low > high:
        right = f"[{show(high, Unit.VOLT)}, {show(low, Unit.VOLT)}]"
        raise BadValue(f"must give the lowest voltage first; write {right}")
    return Range(low, high)


def _divider(node: Node) -> Divider:
    if not isinstance(node.value, list) or len(node.value) != 2:
        raise BadValue("must be the resistors [upper, lower], as in [680k, 167k], or off")
    divider = Divider(*(_number(each, Unit.OHM, 10, 100e6) for each in node.value))
    if divider.upper_ohms < divider.lower_ohms / 2:
        raise BadValue("seems to be upside down; give first the resistor that goes to the output")
    return divider
