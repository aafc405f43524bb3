"""What is known of one backlight's circuit, and the converter's figures that follow from it."""

from typing import NamedTuple

from ledbld.circuit import equations
from ledbld.circuit.datasheets import Datasheet, Range


class Load(NamedTuple):
    """The LED current at 100% duty.

    Each device of a backlight has a converter of its own, so this describes the busiest one.
    """

    string_a: float
    """The highest current in one string."""
    total_a: float
    device: int | None = None
    """The busiest device's number, if there are several."""

    def scaled(self, factor: float) -> "Load":
        """Return the load with every string's current multiplied by `factor`."""
        return self._replace(string_a=self.string_a * factor, total_a=self.total_a * factor)


class Bus(NamedTuple):
    """The settings of an MC34844 on a bus, all of which a reset undoes."""

    led_current_a: float
    ovp_label: int
    reset_load: Load
    most_led_current_a: float
    """The highest `led_current` that the ISET resistor allows."""
    has_unconnected_channel: bool


class Divider(NamedTuple):
    """The resistors from the output to the OVP pin, and from there to ground."""

    upper_ohms: float
    lower_ohms: float


class Circuit(NamedTuple):
    """A backlight's circuit. None stands for what the file does not say."""

    chip: Datasheet
    strings: int
    load: Load | None = None
    iset_ohms: float | None = None
    bus: Bus | None = None
    input_v: Range | None = None
    string_v: Range | None = None
    spread_v: float = 2.0
    rating_a: float | None = None
    inductor_h: float | None = None
    switching_hz: float | None = None
    sense_ohms: float | None = None
    air_celsius: float | None = None
    divider: Divider | None = None
    has_no_divider: bool = False
    """Whether the file says that none is fitted, as against saying nothing."""
    zener_v: float | None = None
    mosfet_v: float | None = None
    """The rating of the MOSFET between each string and its channel."""
    absent: tuple[str, ...] = ()
    """The keys under `circuit` that would allow more estimates."""

    @property
    def output_v(self) -> Range | None:
        """The converter's output with the lowest string and with the highest."""
        if not self.string_v:
            return None
        # Rounding keeps a board that is exactly at a limit from passing it by a float's error.
        return Range(*(round(volts + self.chip.headroom_v, 6) for volts in self.string_v))

    @property
    def limit_a(self) -> float | None:
        """The lowest current limit that a part may have."""
        if self.chip.sense_v and self.sense_ohms:
            return self.chip.sense_v / self.sense_ohms
        return self.chip.switch_limit_a

    def duty(self, input_v: float, string_v: float) -> float | None:
        """Return the boost duty, or None if it depends on something that is not known.

        For a chip that is meant to conduct continuously, this is the continuous duty. A light
        load needs less.
        """
        output_v = string_v + self.chip.headroom_v
        load_a = self.load.total_a if self.load else 0.0
        if output_v <= input_v:
            return 0.0
        if self.chip.converter == "integrated":
            ohms = self.chip.switch_ohms
            return equations.switched_duty_and_mean(input_v, output_v, load_a, ohms)[0]
        duty = equations.ideal_duty(input_v, output_v)
        if self.chip.converter == "continuous":
            return duty
        if not (load_a and self.inductor_h and self.switching_hz):
            return None
        parts = self.inductor_h, self.switching_hz
        return min(duty, equations.discontinuous_duty(input_v, output_v, load_a, *parts))

    def peak_a(self) -> float | None:
        """Return the switch's peak current at the lowest input and the highest string."""
        if not (
            self.input_v and self.string_v and self.load and self.inductor_h and self.switching_hz
        ):
            return None
        volts = self.input_v.low, self.string_v.high + self.chip.headroom_v
        parts = self.inductor_h, self.switching_hz
        load_a = self.load.total_a
        if volts[1] <= volts[0]:
            return None
        ripple_a = equations.half_ripple_a(*volts, *parts)
        if self.chip.converter == "continuous":
            return equations.mean_input_a(*volts, load_a, equations.MP3394_EFFICIENCY) + ripple_a
        if self.chip.converter == "integrated":
            mean_a = equations.switched_duty_and_mean(*volts, load_a, self.chip.switch_ohms)[1]
        else:
            mean_a = equations.mean_input_a(*volts, load_a, 1.0)
        if ripple_a > mean_a:
            return equations.discontinuous_peak_a(*volts, load_a, *parts)
        return mean_a + ripple_a

    def loss_w(self) -> float | None:
        """Estimate the heat in the chip, at whichever end of the input range makes more."""
        if not self.input_v:
            return None
        if self.chip.own_supply_v:  # the LED current does not pass through such a chip
            return self.chip.supply_a * min(self.input_v.high, self.chip.own_supply_v.high)
        if not self.load or (self.chip.switch_ohms and not self.string_v):
            return None
        chip, load_a = self.chip, self.load.total_a
        own_a = load_a * min(1.0, chip.channels / self.strings) if chip.most_strings else load_a
        spread_v = self.spread_v if self.strings > 1 else 0.0
        output_v = self.output_v.high if self.output_v else 0.0
        hertz = self.switching_hz or chip.switching_hz.high  # with no `part`, the hotter one

        def converter_w(input_v: float) -> float:
            if not chip.switch_ohms or output_v <= input_v:
                return chip.supply_a * input_v
            ohms = chip.switch_ohms
            duty, mean_a = equations.switched_duty_and_mean(input_v, output_v, load_a, ohms)
            return (
                chip.supply_a * input_v
                + equations.conduction_loss_w(mean_a, duty, ohms)
                + equations.switching_loss_w(output_v, mean_a, chip.switch_edges_s, hertz)
            )

        sinks_w = equations.channel_loss_w(own_a, chip.headroom_v, spread_v)
        return sinks_w + max(map(converter_w, self.input_v))

    def junction_celsius(self) -> float | None:
        """Estimate the junction's temperature at full light in the hottest air."""
        loss_w, rise = self.loss_w(), self.chip.celsius_per_watt
        if loss_w is None or rise is None or self.air_celsius is None:
            return None
        return self.air_celsius + loss_w * rise

    def after_reset(self) -> "Circuit | None":
        """Return the circuit as a reset leaves it, for a chip whose settings come over a bus."""
        if not self.bus:
            return None
        return self._replace(load=self.bus.reset_load, switching_hz=self.chip.default_hz)

    def with_current(self, factor: float) -> "Circuit":
        """Return the circuit with the LED current multiplied by `factor`."""
        return self._replace(load=self.load.scaled(factor)) if self.load else self
