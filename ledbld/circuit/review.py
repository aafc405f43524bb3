"""Holds a circuit against its chip's limits."""

from collections.abc import Iterator

from ledbld.circuit import converter, current, output, overvoltage, remedies
from ledbld.circuit.board import Circuit
from ledbld.circuit.datasheets import HOTTEST_JUNCTION_CELSIUS
from ledbld.circuit.findings import Caution, Finding, Row
from ledbld.config.problems import listed


def review(circuit: Circuit) -> tuple[list[Row], list[str]]:
    """Return each row whose inputs are known, and a warning for each figure past its limit."""
    findings = [
        *converter.check_duty(circuit),
        *converter.check_ranges(circuit),
        *output.check_range(circuit),
        *output.check_step_up(circuit),
        *output.check_mosfets(circuit),
        *converter.check_conduction(circuit),
        *current.check_peak(circuit),
        *current.check_reset_peak(circuit),
        *current.check_rating(circuit),
        *current.check_channel(circuit),
        *overvoltage.check(circuit),
        *overvoltage.check_reset(circuit),
        *_check_air(circuit),
        *_check_junction(circuit),
    ]
    rows = [each for each in findings if isinstance(each, Row)]
    if circuit.absent:
        rows.append(Row("more checks", f"need {listed(circuit.absent)} under circuit"))
    return rows, [str(each) for each in findings if isinstance(each, Caution)]


def _check_air(circuit: Circuit) -> Iterator[Caution]:
    air, most = circuit.air_celsius, circuit.chip.hottest_air_celsius
    if air is not None and air > most:
        yield Caution(
            f"max_temperature {air:g} C is above the {circuit.chip.name}'s {most:g} C",
            "the chip can misbehave or be damaged",
            f"cool the air to max_temperature: {most:g}C or less",
        )


def _check_junction(circuit: Circuit) -> Iterator[Finding]:
    celsius, air = circuit.junction_celsius(), circuit.air_celsius
    if celsius is None or air is None:
        return
    cause = f"{circuit.loss_w():.2f} W in air at {air:g} C{current.where(circuit)}"
    yield Row(
        "junction", f"{celsius:.0f} C, estimated from {cause}; limit {HOTTEST_JUNCTION_CELSIUS} C"
    )

    def passes(other: Circuit) -> bool:
        return round(other.junction_celsius() or 0) <= HOTTEST_JUNCTION_CELSIUS

    if not passes(circuit):
        coolest = int(
            min(HOTTEST_JUNCTION_CELSIUS - (celsius - air), circuit.chip.hottest_air_celsius)
        )
        yield Caution(
            f"junction {celsius:.0f} C is above {HOTTEST_JUNCTION_CELSIUS} C",
            "the chip can overheat, and go dark or reset at full light",
            remedies.any_of(
                remedies.less_current(circuit, passes),
                remedies.slower_boost(circuit, passes),
                f"cool the air to max_temperature: {coolest}C or less" if coolest >= 0 else None,
                otherwise="use a chip that is made for this load",
            ),
        )
