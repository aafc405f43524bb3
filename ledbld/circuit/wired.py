"""Finds what a backlight's other keys already say of its circuit."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ledbld.circuit.board import Bus, Circuit, Load
from ledbld.circuit.datasheets import Datasheet, ovp_labels


def circuit_from_settings(chip: Datasheet, hardware: Mapping[str, Any]) -> Circuit:
    """Describe the circuit as far as the chip's own keys go, with every channel in use."""
    circuit = Circuit(chip, chip.channels, switching_hz=chip.default_hz)
    iset_ohms = hardware.get("iset_resistor")
    if iset_ohms is None:
        return circuit
    channel_a = chip.iset_v / (iset_ohms + chip.iset_offset_ohms)
    if set(hardware.get("analog_inputs", ())) == {"pin", "nin"}:
        channel_a *= 2
    circuit = circuit._replace(iset_ohms=iset_ohms, load=Load(channel_a, channel_a * chip.channels))
    return _on_a_bus(circuit, hardware, channel_a) if "i2c" in hardware else circuit


def _on_a_bus(circuit: Circuit, hardware: Mapping[str, Any], channel_a: float) -> Circuit:
    chip = circuit.chip
    devices = len(hardware.get("devices", ())) or 1
    strings: list[Sequence[int]] = [
        (entry,) if isinstance(entry, int) else entry
        for entry in hardware.get("strings", range(chip.channels * devices))
    ]
    most_a = channel_a * min(map(len, strings))
    led_current_a = hardware.get("led_current", most_a)
    trims = {int(string): percent / 100 for string, percent in hardware.get("trim", {}).items()}

    def load(currents_a: list[float]) -> Load:
        totals: dict[int, float] = {}
        for channels, current_a in zip(strings, currents_a, strict=True):
            device = channels[0] // chip.channels
            totals[device] = totals.get(device, 0.0) + current_a
        busiest = max(sorted(totals), key=totals.__getitem__)
        return Load(max(currents_a), totals[busiest], busiest if devices > 1 else None)

    return circuit._replace(
        strings=max(Counter(channels[0] // chip.channels for channels in strings).values()),
        load=load([led_current_a * trims.get(min(channels), 1.0) for channels in strings]),
        switching_hz=hardware.get("boost_frequency", chip.default_hz),
        bus=Bus(
            led_current_a=led_current_a,
            ovp_label=next(label for label in ovp_labels(chip) if label >= hardware["ovp"]),
            # A reset drives every channel at all that ISET allows, whatever it is joined to.
            reset_load=load([channel_a * len(channels) for channels in strings]),
            most_led_current_a=most_a,
            has_unconnected_channel=sum(map(len, strings)) < chip.channels * devices,
        ),
    )
