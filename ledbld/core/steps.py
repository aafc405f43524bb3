"""Where one press of a brightness key takes the level."""

from collections.abc import Callable

from ledbld.core.curve import FLOOR_LEVEL

RungOf = Callable[[float], int]


def dimmest_level(rung_of: RungOf) -> float:
    """The roundest level that gives the chip's dimmest light."""
    return next((level for level in (1.0, 0.1) if rung_of(level) == 1), FLOOR_LEVEL)


def tidy(level: float) -> float:
    """Drop the float error of a sum, so that 0.1 + 5 reads 5.1."""
    return round(level, 9)


class Stepper:
    """Steps grow where the chip is coarse, so a step back retraces them to return exactly."""

    def __init__(self) -> None:
        self._trail: list[float] = []
        self._direction = 0

    def forget(self) -> None:
        self._trail.clear()

    def step(self, level: float, direction: int, size: float, rung_of: RungOf) -> float:
        if self._trail and direction != self._direction:
            back = self._trail.pop()
            if back and rung_of(back) != rung_of(level):
                return back
            self.forget()
        stepped = _up(level, size, rung_of) if direction > 0 else _down(level, size, rung_of)
        if stepped != level:
            self._direction = direction
            self._trail.append(level)
        return stepped


def _up(level: float, size: float, rung_of: RungOf) -> float:
    rung = rung_of(level)
    while (level := tidy(level + size)) < 100 - 1e-6:
        if rung_of(level) != rung:
            return level
    return 100.0


def _down(level: float, size: float, rung_of: RungOf) -> float:
    rung = rung_of(level)
    if rung <= 1:
        return level
    dimmest = dimmest_level(rung_of)
    while (level := tidy(level - size)) > dimmest:
        if rung_of(level) != rung:
            return level
    return dimmest
