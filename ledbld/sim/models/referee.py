"""The list of broken rules, and the step limit that holds for every chip."""

from collections.abc import Callable, Mapping
from typing import Any

Settings = Mapping[str, Any]
Report = Callable[[str], None]

EPSILON = 1e-9
"""Room for float error, in seconds and in fractions of full scale."""

RESET_GRACE_S = 0.25
"""How long a host may go on acting as if a chip had not been reset."""

MOST_VIOLATIONS = 100
_DEFAULT_LIMIT_PERCENT = 1.0
_LIMITED_UP_TO_HZ = 1000.0
_FLASH_MARGIN = 0.01
# A period is a whole number of nanoseconds or clock ticks, so it can land just outside a range.
_RANGE_TOLERANCE = 1e-3
_SETTING_TOLERANCE = 0.01


class Violations:
    """The list of broken rules. It keeps the first hundred different sentences."""

    def __init__(self) -> None:
        self._sentences: dict[str, None] = {}

    def report(self, sentence: str) -> None:
        if len(self._sentences) < MOST_VIOLATIONS:
            self._sentences[_finished(sentence)] = None

    def sentences(self, *ongoing: str) -> list[str]:
        """The list, with any rules that are being broken now but are not yet on record."""
        return list(self._sentences | dict.fromkeys(map(_finished, ongoing)))[:MOST_VIOLATIONS]


def _finished(sentence: str) -> str:
    return sentence[0].upper() + sentence[1:] + "."


def check_pulse(pulse_s: float, limit_s: float, report: Report, *, above: bool = False) -> bool:
    """Judge a lit chip's pulse, which must reach a limit, or with `above` pass it."""
    lawful = pulse_s > limit_s * (1 + EPSILON if above else 1 - EPSILON)
    if not lawful:
        report(
            f"lit with a pulse as short as {pulse_s * 1e9:.0f} ns, "
            f"{'not above' if above else 'under'} the floor of {limit_s * 1e9:g} ns"
        )
    return lawful


def check_frequency(hz: float, wanted: float, span: tuple[float, float], report: Report) -> None:
    """Judge the PWM frequency of a lit chip."""
    lowest, highest = span
    if not lowest * (1 - _RANGE_TOLERANCE) <= hz <= highest * (1 + _RANGE_TOLERANCE):
        report(f"lit at {hz:.0f} Hz, outside the chip's range of {lowest:g} to {highest:g} Hz")
    elif abs(hz - wanted) > wanted * _SETTING_TOLERANCE:
        report(f"lit at {hz:.0f} Hz instead of the configured {wanted:g} Hz")


class StepReferee:
    """Judges each change of one device's light. Duty and load are fractions of full scale."""

    def __init__(self, settings: Settings, report: Report, slowest: float = 1.0) -> None:
        """`slowest` is the fraction of `pwm_frequency` at which the device's clock may run."""
        percent = settings.get("step_limit", _DEFAULT_LIMIT_PERCENT)
        slowest_hz = settings["pwm_frequency"] * slowest
        self._applies = percent is not None and slowest_hz <= _LIMITED_UP_TO_HZ
        self._limit: float = percent / 100 if self._applies else 0.0
        self._report = report
        self._ended = float("-inf")
        self._registers: set[int] = set()
        self._duty_moved = 0.0
        self._load_by_current = 0.0
        self._load_moved = 0.0
        self._load_by_single_counts = 0.0

    def first_light(self, level: float, floor: float) -> None:
        """Judge the first light after a start, which must be near the floor at any frequency."""
        if level > floor + max(self._limit, _FLASH_MARGIN) + EPSILON:
            self._report(
                f"flash at start-up: the first light was {level:.2%}, but the floor is {floor:.2%}"
            )
        else:
            self.hop(level, floor, rising=True)

    def hop(self, level: float, floor: float, *, rising: bool) -> None:
        """Judge a change between dark and `level`."""
        if self._applies and level > max(floor, self._limit) + EPSILON:
            way = f"from dark to {level:.2%}" if rising else f"from {level:.2%} to dark"
            self._report(f"step too large: the light jumped {way}, past the floor of {floor:.2%}")

    def change(
        self, register: int, duty: float, load: float, one_count: bool, period: float, now: float
    ) -> None:
        """Judge one write that moves a lit device's duty and load by these amounts."""
        if not self._applies:
            return
        gap = now - self._ended
        self._ended = now
        if gap >= period - EPSILON:
            self._begin_step()
        elif register in self._registers or not self._offsets(duty, load):
            self._report(
                f"step too early: it came {gap * 1e3:.3f} ms after the last one, "
                f"within the PWM period of {period * 1e3:.3f} ms"
            )
            self._begin_step()
        self._registers.add(register)
        self._load_moved += load
        if duty:
            self._duty_moved = duty
        else:
            self._load_by_current += load
        limit = self._limit + EPSILON
        if one_count:
            self._load_by_single_counts += abs(load)
        elif abs(duty) > limit:
            self._too_large("duty", duty)
            return
        elif abs(load) > limit:
            self._too_large("load", load)
            return
        if abs(self._load_moved) > max(limit, self._load_by_single_counts + EPSILON):
            self._too_large("load", self._load_moved)

    def _begin_step(self) -> None:
        self._registers.clear()
        self._duty_moved = self._load_by_current = 0.0
        self._load_moved = self._load_by_single_counts = 0.0

    def _offsets(self, duty: float, load: float) -> bool:
        """Whether this write leaves the open step's duty and current pulling opposite ways."""
        return (duty * self._load_by_current if duty else load * self._duty_moved) <= 0

    def _too_large(self, what: str, amount: float) -> None:
        self._report(
            f"step too large: the {what} moved by {abs(amount):.2%}, "
            f"over the limit of {self._limit:.2%}"
        )
