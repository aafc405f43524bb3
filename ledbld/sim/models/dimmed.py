"""What the chips without a bus have in common: one dimming signal, and at most one switch."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from ledbld.sim.instrumented import Instrumented
from ledbld.sim.models import dimmed_readings as readings
from ledbld.sim.models.faults import BROWN_OUT_S, Faults, check_string
from ledbld.sim.models.host_pwm import (
    NANOSECOND,
    TIMER_HZ,
    Signal,
    check_shortest_pulse,
    highest_floor,
    signal_of,
)
from ledbld.sim.models.open_search import OpenSearch
from ledbld.sim.models.readings import in_force
from ledbld.sim.models.referee import EPSILON, Settings, StepReferee, Violations, check_frequency

_FAIL_LOW_WHEN_OFF = (readings.FAIL_LOW_IN_SLEEP, readings.FAIL_LOW_IN_SHUTDOWN)


class Datasheet(NamedTuple):
    """The limits and timings of one chip in one mode."""

    name: str
    strings: int
    pwm_hz: tuple[float, float] = (0.0, inf)
    duty: tuple[float, float] = (0.0, 1.0)
    shortest_pulse_s: float = 0.0
    headroom_pulse_s: float = 0.0
    """The default floor, which `min_pulse` replaces."""
    first_pulse_s: float = 0.0
    soft_start_s: float = 0.0
    switch: str | None = "en"
    """The pin that turns the chip on. None if the dimming signal does."""
    may_shut_down_s: float = 0.0
    """The time off after which the chip may have shut down."""
    shuts_down_s: float = 0.0
    """The time off after which it has surely shut down, and its latches are clear."""
    sees_shorts_from_s: float = inf
    """The pulse at which a shorted string is found."""
    faults: tuple[str, ...] = ("open-led", "short-led", "over-current", "reset", "overheat")


class DimmedChip(Instrumented):
    """A chip whose light follows one dimming signal, within the limits of its `Datasheet`."""

    timer_hz = TIMER_HZ

    def __init__(self, sheet: Datasheet, settings: Settings, strings: tuple[int, ...] = ()) -> None:
        """`strings` gives each connected string's channels. By default each channel has one."""
        self._readings = in_force(readings.READINGS, sheet.name, settings)
        self._search = OpenSearch(sheet.soft_start_s, readings.LONGEST_SEARCH_S)
        self._keeps_latches = readings.LATCH_OUTLASTS_SHUTDOWN in self._readings
        self._sheet = sheet = self._reread(sheet)
        self._violations = Violations()
        self._report = self._violations.report
        self._steps = StepReferee(settings, self._report)
        self._all_strings = (1 << sheet.strings) - 1
        strings = strings or tuple(1 << channel for channel in range(sheet.strings))
        self._faults = Faults(self._all_strings & ~sum(strings), strings)
        self._lowest_channels = sum(mask & -mask for mask in strings)
        self._hz: float = settings["pwm_frequency"]
        self._tied_on = sheet.switch is not None and sheet.switch not in settings.get("pins", ())
        self._min_pulse_s: float | None = settings.get("min_pulse")
        lowest_s = max(
            sheet.headroom_pulse_s if self._min_pulse_s is None else self._min_pulse_s,
            sheet.shortest_pulse_s,
            sheet.first_pulse_s,
            sheet.duty[0] / self._hz,
        )
        self._floor = highest_floor(lowest_s, self._hz)
        self._count = NANOSECOND * self._hz
        """The signal's resolution, as a duty."""
        self._period = 1 / self._hz
        self._signal = 0.0
        """The duty that the dimming signal asks for."""
        self._pulse_s = 0.0
        """The signal's pulse, as the timer makes it."""
        self._pwm_enabled = False
        self._settles_at = -inf
        """When the host's last start or stop of the pulses has surely reached the chip."""
        self._back_at = -inf
        """When the last reset ends; infinite while the chip is too hot."""
        self._on = False
        self._off_since = -inf
        self._shuts_down_at = -inf
        self._wakes_at = -inf
        """When the chip can first give light after its last start."""
        self._soft_start_ends = -inf
        """Infinite while the soft start waits for the first light."""
        self._duty = 0.0
        """The signal while the chip is on, else 0."""
        self._has_lit = False
        self._first_pulse_ends = inf
        self._at_first_pulse = False
        self._doubted = False

    def _reread(self, sheet: Datasheet) -> Datasheet:
        """Return the sheet with the figures of the readings in force."""
        if readings.SLOW_SHUTDOWN in self._readings:
            sheet = sheet._replace(shuts_down_s=readings.SLOW_SHUTDOWN_S)
        elif readings.QUICK_SHUTDOWN in self._readings:
            sheet = sheet._replace(shuts_down_s=sheet.may_shut_down_s)
        if readings.SLOW_SOFT_START in self._readings:
            sheet = sheet._replace(soft_start_s=readings.SLOW_SOFT_START_S)
        return sheet

    def _catch_up(self, now: float) -> None:
        """Apply what the chip has done by itself since the host last acted."""
        if now >= self._search.ends_at:
            self._drive(self._search.ends_at)

    def set_pin(self, name: str, device: int | None, high: bool, now: float) -> None:
        if name == self._sheet.switch and high != self._on:
            self._catch_up(now)
            self._check_switch(high, now)
            self._switch(high, now)
            self._follow(now)

    def set_pwm(self, period_ns: int, duty_ns: int, enabled: bool, now: float) -> None:
        signal = signal_of(period_ns, duty_ns, enabled, self.timer_hz)
        if bool(signal.duty) != bool(self._signal):
            # A PWM ends its running period first, and that may only just have begun.
            self._settles_at = now + self._period if self._pwm_enabled else now
        self._pwm_enabled = enabled
        if enabled and period_ns:
            self._period = signal.period_s
        self._set_signal(signal.duty, signal.pulse_s, now)

    def _set_signal(self, duty: float, pulse_s: float, now: float) -> None:
        self._catch_up(now)
        self._signal, self._pulse_s = duty, pulse_s
        if self._sheet.switch is None:
            if bool(duty) != self._on:
                self._switch(bool(duty), now)
        elif self._tied_on and not self._on:
            self._switch(True, now)
        self._follow(now)

    def _check_switch(self, on: bool, now: float) -> None:
        """Apply a chip's own rules to the moment at which its pin turns it on or off."""

    def _switch(self, on: bool, now: float) -> None:
        self._on = on
        latest = now if self._sheet.switch else self._settles_at
        if not on:
            self._off_since = now
            stopped_at = now if readings.QUICK_SHUTDOWN in self._readings else latest
            self._shuts_down_at = stopped_at + self._sheet.shuts_down_s
            return
        if latest - self._off_since + EPSILON >= self._sheet.may_shut_down_s:
            self._has_lit = False
            self._first_pulse_ends = inf
        if now + EPSILON >= self._shuts_down_at:
            self._restart_latches()
            self._start(now)

    def _start(self, now: float) -> None:
        """Bring the chip out of shutdown."""
        self._search.stop()
        late = readings.LATE_ANSWER in self._readings
        self._wakes_at = now + readings.LATE_ANSWER_S if late else now
        waits = readings.FAIL_HIGH_UNTIL_RUN in self._readings or self._sheet.switch is None
        self._soft_start_ends = inf if waits else self._wakes_at + self._sheet.soft_start_s

    def _restart_latches(self) -> None:
        """Clear the latches that a shutdown by the switch clears."""
        if not self._keeps_latches:
            self._faults.clear_latches()
        elif self._sheet.switch is not None:
            self._faults.trips_at = inf  # every datasheet has EN clear over-current

    def _follow(self, now: float) -> None:
        old = self._duty
        duty = self._duty = self._signal if self._on else 0.0
        if duty:
            self._check_signal(duty)
            if self._soft_start_ends == inf:
                first_pulse_at = max(now, self._wakes_at, self._settles_at)
                self._soft_start_ends = first_pulse_at + self._sheet.soft_start_s
        if self._sheet.first_pulse_s and now < self._first_pulse_ends - EPSILON:
            self._check_first_pulse(duty, now)
        if duty != old:
            self._judge(old, duty, now)
        self._drive(now)

    def _drive(self, now: float) -> None:
        sees_shorts = self._pulse_s >= self._sheet.sees_shorts_from_s - NANOSECOND / 2
        driven, unfound = self._all_strings if self._duty else 0, self._faults.unfound
        if unfound and readings.SLOW_OPEN_STRING in self._readings and now < self._search.ends_at:
            self._search.run(self._duty, now)
            driven &= ~unfound
        else:
            self._search.stop()
        self._faults.drive(driven, sees_shorts, now)

    def _check_signal(self, duty: float) -> None:
        sheet, period = self._sheet, self._period
        check_frequency(1 / period, self._hz, sheet.pwm_hz, self._report)
        lowest, highest = sheet.duty
        rounding = NANOSECOND / period
        real = self._pulse_s / period
        if real < lowest - rounding or duty > highest + rounding:
            self._report(
                f"lit at {real:.3%} duty, outside the chip's {lowest:.2%} to {highest:.0%}"
            )
        check_shortest_pulse(
            Signal(period, duty, self._pulse_s),
            sheet.shortest_pulse_s,
            sheet.headroom_pulse_s,
            self._min_pulse_s,
            self._report,
        )
        if sheet.switch is None and (1 - duty) * period >= sheet.may_shut_down_s:
            self._report(
                f"the PWM is low for {(1 - duty) * period * 1e3:.1f} ms of each period, "
                "which can shut the chip down"
            )

    def _check_first_pulse(self, duty: float, now: float) -> None:
        # A PWM takes new settings between periods, so only a whole period is sure to hold one.
        begun = self._first_pulse_ends != inf
        pulse, needed = self._pulse_s, self._sheet.first_pulse_s
        if not duty:
            self._first_pulse_ends = inf
        elif pulse < needed - NANOSECOND / 2:
            self._first_pulse_ends = now
            self._report(
                "the pulse was narrowed before a whole first pulse had run"
                if begun
                else f"the first pulse was {pulse * 1e9:.0f} ns, under {needed * 1e9:g} ns"
            )
        elif not begun:
            self._first_pulse_ends = now + self._period

    def _judge(self, old: float, duty: float, now: float) -> None:
        leaves_first_pulse, self._at_first_pulse = self._at_first_pulse, False
        if not old:
            self._doubted = False
            self._at_first_pulse = bool(self._sheet.first_pulse_s)
            if self._has_lit:
                self._steps.hop(duty, self._floor, rising=True)
            else:
                self._has_lit = True
                self._check_first_light(duty)
        elif self._doubted:
            self._doubted = not duty
        elif not duty:
            self._steps.hop(old, self._floor, rising=False)
        elif not (leaves_first_pulse and duty < old <= self._floor):
            moved = duty - old
            one_count = abs(moved) <= self._count + EPSILON
            self._steps.change(0, moved, moved, one_count, self._period, now)

    def _check_first_light(self, duty: float) -> None:
        self._steps.first_light(duty, self._floor)

    def _is_settling(self, now: float) -> bool:
        """Whether the chip may not yet have seen the PWM start or stop its pulses."""
        return now < self._settles_at - EPSILON

    def supply_falls(self, now: float) -> None:
        if not self._signal and self._is_settling(now):
            self._report("the supply fell before the PWM had ended its last period")

    def access_failed(self, now: float) -> None:
        self._doubted = True

    def fail(self, device: int | None, now: float) -> bool:
        self._catch_up(now)
        if not self._on and now >= self._shuts_down_at:
            floats = self._readings.isdisjoint(_FAIL_LOW_WHEN_OFF)
            return floats or (self._keeps_latches and self._faults.latched(now))
        return now < self._ready_at or self._faults.latched(now)

    @property
    def _ready_at(self) -> float:
        if readings.FAIL_LOW_IN_RESET in self._readings:
            return self._soft_start_ends
        return max(self._soft_start_ends, self._back_at + self._sheet.soft_start_s)

    def next_change(self, now: float) -> float | None:
        shutdown = inf if self._on else self._shuts_down_at
        soonest = inf
        faults = (self._search.ends_at, self._faults.trips_at)
        for moment in (shutdown, self._wakes_at, self._ready_at, *faults):
            if now < moment < soonest:
                soonest = moment
        return None if soonest == inf else soonest

    def output(self, now: float) -> float:
        return min(1.0, sum(self.strings(now)) / self._lowest_channels.bit_count())

    def strings(self, now: float) -> Sequence[float]:
        runs = max(self._back_at, self._wakes_at) <= now < self._faults.trips_at
        lit = self._faults.conducting(self._lowest_channels) if runs else 0
        return [self._duty if lit >> n & 1 else 0.0 for n in range(self._sheet.strings)]

    def inject(self, fault: str, string: int | None, now: float) -> None:
        self._catch_up(now)
        sheet = self._sheet
        if fault == "nack":
            raise ValueError("nack:N needs a chip on a bus; plain nack fails the PWM or DAC")
        if fault not in sheet.faults:
            raise ValueError(f"the {sheet.name} has no {fault}; it has {', '.join(sheet.faults)}")
        if fault in ("reset", "overheat"):
            self._back_at = max(self._back_at, now + BROWN_OUT_S if fault == "reset" else inf)
            self._reset()
        elif fault == "over-current":
            self._faults.cause(fault, 0)
        else:
            self._faults.cause(fault, check_string(fault, string, sheet.strings))
        self._drive(now)

    def _reset(self) -> None:
        """Apply a brown-out or heat. The chip has no registers to lose, only latches."""
        self._faults.clear_latches()
        shows = readings.FAIL_LOW_IN_RESET not in self._readings
        if shows and readings.FAIL_HIGH_UNTIL_RUN in self._readings and not self._duty:
            self._soft_start_ends = inf

    def repair(self, now: float) -> None:
        self._catch_up(now)
        self._faults.repair()
        if self._back_at == inf:
            self._back_at = now
            self._reset()
        self._drive(now)

    def ovp_runs(self) -> list[int]:
        return list(self._faults.ovp_runs)

    def violations(self, now: float) -> Sequence[str]:
        self._catch_up(now)
        return self._violations.sentences()
