"""A switched supply around any chip's model, which need not know of it."""

from collections.abc import Callable, Sequence
from math import inf

from ledbld.api import Model
from ledbld.asleep import TimeAsleep
from ledbld.sim.instrumented import Instrumented, instruments
from ledbld.sim.models.referee import EPSILON, MOST_VIOLATIONS, RESET_GRACE_S, Settings

Factory = Callable[[Settings], Model]

_DEFAULT_DELAY_S = 0.01
_DEFAULT_OFF_TIME_S = 0.1
_RUNS_AT = {"en": True, "pwm": True, "stby": False}
"""The level at which each pin tells a chip to run. Any other pin feeds it current when high."""


def build_model(factory: Factory, settings: Settings) -> Model:
    """Make the chip's model, behind a supply if the settings have `pins.supply`."""
    if "supply" in settings.get("pins", ()):
        return Supplied(factory, settings)
    return factory(settings)


class Supplied(Instrumented):
    """Judges the power order around a chip's model.

    After a power cycle the chip has forgotten everything, so its model is replaced by a fresh one,
    which is told the levels of the pins and the faults that are still on the board.
    """

    def __init__(self, factory: Factory, settings: Settings) -> None:
        self._factory = factory
        self._settings = settings
        self._delay_s: float = settings.get("supply_delay", _DEFAULT_DELAY_S)
        self._off_time_s: float = settings.get("supply_off_time", _DEFAULT_OFF_TIME_S)
        self._chip = factory(settings)
        self._earlier_ovp_runs: list[int] = []
        self._on = False
        self._switched_at = self._reset_at = -inf
        self._asleep = TimeAsleep()
        self._doubted = False
        """Whether an access has failed, after which only the supply may darken the chip."""
        self._pins: dict[tuple[str, int | None], bool | None] = {}
        """The level of each pin that the host has driven, or None once it released the line."""
        self._pwm: tuple[int, int, bool] | None = None
        self._millivolts: float | None = None
        self._causes: dict[tuple[str, int | None], None] = {}
        self._sentences: dict[str, None] = {}
        self._excused: set[str] = set()

    def set_pin(self, name: str, device: int | None, high: bool, now: float) -> None:
        if name != "supply":
            if high == _RUNS_AT.get(name, True):
                self._check_ready(f"{name.upper()} was driven {'high' if high else 'low'}", now)
            self._pins[name, device] = high
            self._chip.set_pin(name, device, high, now)
        elif high != self._on:
            off_s = now - self._switched_at + self._asleep.seconds()
            if not high:
                self._check_last(now)
                self._collect(now)
                self.host_replaced()  # an unpowered chip is owed nothing
            elif off_s >= self._off_time_s - EPSILON:
                self._replace_chip(now)
            else:
                self._report(
                    f"The supply was off for {off_s * 1e3:.1f} ms, "
                    f"under the supply_off_time of {self._off_time_s * 1e3:g} ms."
                )
            self._on, self._switched_at, self._asleep = high, now, TimeAsleep()

    def release_pin(self, name: str, device: int | None, now: float) -> None:
        if name != "supply":
            self._pins[name, device] = None
            self._chip.release_pin(name, device, now)

    def write(self, address: int, register: int, value: int, now: float) -> bool:
        self._check_ready("The bus was used", now, instruments(self._chip).first_write_wait_s)
        acknowledged = self._on and self._chip.write(address, register, value, now)
        self._doubted |= not acknowledged
        return acknowledged

    def read(self, address: int, now: float) -> int | None:
        self._check_ready("The bus was used", now)
        return self._chip.read(address, now) if self._on else None

    def set_pwm(self, period_ns: int, duty_ns: int, enabled: bool, now: float) -> None:
        self._pwm = (period_ns, duty_ns, enabled)
        if self._pwm_runs:
            self._check_ready("The PWM ran", now)
        self._chip.set_pwm(period_ns, duty_ns, enabled, now)

    def set_dac(self, millivolts: float, now: float) -> None:
        self._millivolts = millivolts
        if millivolts:
            self._check_ready("The DAC was raised", now)
        self._chip.set_dac(millivolts, now)

    def access_failed(self, now: float) -> None:
        self._doubted = True
        self._chip.access_failed(now)

    def reset_seen(self, now: float) -> None:
        if self._on:
            instruments(self._chip).reset_seen(now)

    def host_replaced(self) -> None:
        instruments(self._chip).host_replaced()

    def boost_frequencies(self, now: float) -> list[float]:
        return instruments(self._chip).boost_frequencies(now)

    def ovp_runs(self) -> list[int]:
        return self._earlier_ovp_runs + instruments(self._chip).ovp_runs()

    def fail(self, device: int | None, now: float) -> bool:
        return not self._on or self._chip.fail(device, now)

    def next_change(self, now: float) -> float | None:
        return self._chip.next_change(now) if self._on else None

    def output(self, now: float) -> float:
        return self._chip.output(now) if self._on else 0.0

    def strings(self, now: float) -> Sequence[float]:
        return [light if self._on else 0.0 for light in self._chip.strings(now)]

    def inject(self, fault: str, string: int | None, now: float) -> None:
        self._chip.inject(fault, string, now)
        if fault == "reset":
            self._reset_at = now
        else:
            self._causes[fault, string] = None

    def repair(self, now: float) -> None:
        self._causes.clear()
        self._chip.repair(now)

    def violations(self, now: float) -> Sequence[str]:
        # A chip's list is not copied here, since it may hold a rule that is broken only for now.
        own = self._chip.violations(now)
        every = self._sentences | {each: None for each in own if each not in self._excused}
        return list(every)[:MOST_VIOLATIONS]

    @property
    def _pwm_runs(self) -> bool:
        return self._pwm is not None and all(self._pwm)

    def _report(self, sentence: str) -> None:
        if len(self._sentences) < MOST_VIOLATIONS:
            self._sentences[sentence] = None

    def _collect(self, now: float) -> None:
        for sentence in self._chip.violations(now):
            if sentence not in self._excused:
                self._report(sentence)

    def _check_ready(self, what: str, now: float, wait_s: float = 0.0) -> None:
        age = now - self._switched_at
        wait_s = max(wait_s, instruments(self._chip).supply_wait_s)
        if not self._on:
            self._report(f"{what} while the supply was off.")
        elif age < self._delay_s - EPSILON:
            self._report(
                f"{what} {age * 1e3:.1f} ms after the supply rose, "
                f"within the supply_delay of {self._delay_s * 1e3:g} ms."
            )
        elif age < wait_s - EPSILON:
            self._report(
                f"{what} {age * 1e3:.1f} ms after the supply rose, "
                f"but the chip needs {wait_s * 1e3:g} ms."
            )

    def _check_last(self, now: float) -> None:
        """Judge the fall of the supply, which comes after everything else has stopped."""
        if self._doubted:
            return
        instruments(self._chip).supply_falls(now)
        for (name, _), high in self._pins.items():
            if name in _RUNS_AT and high == _RUNS_AT[name]:
                self._report(f"The supply fell before {name.upper()} had stopped the chip.")
                return
        if self._pwm_runs:
            self._report("The supply fell while the PWM ran.")
        elif now - self._reset_at < RESET_GRACE_S:
            return  # the reset may have lit the chip behind the host's back
        elif None not in self._pins.values() and self._chip.output(now):
            self._report("The supply fell while the chip was lit.")

    def _replace_chip(self, now: float) -> None:
        self._collect(now)
        self._earlier_ovp_runs = self.ovp_runs()
        chip = self._chip = self._factory(self._settings)
        for fault, string in self._causes:
            chip.inject(fault, string, now)
        if self._pwm is not None:
            chip.set_pwm(*self._pwm, now)
        if self._millivolts is not None:
            chip.set_dac(self._millivolts, now)
        for (name, device), high in self._pins.items():
            if high is None:
                chip.release_pin(name, device, now)
            else:
                chip.set_pin(name, device, high, now)
        # A signal that was left on is already reported, or was out of the host's hands.
        self._excused = set(chip.violations(now))
        if self._doubted and (self._pwm_runs or self._millivolts):
            chip.access_failed(now)
        else:
            self._doubted = False
