"""Works out where one press of a brightness key takes the level."""

from collections.abc import Callable

from ledbld.core.light.curve import FLOOR_LEVEL

RungOf = Callable[[float], int]


def dimmest_level(rung_of: RungOf) -> float:
    """The roundest level that gives the dimmest light."""
    return next(
        level for level in (1.0, 0.1, FLOOR_LEVEL) if rung_of(level) == rung_of(FLOOR_LEVEL)
    )


def tidy(level: float) -> float:
    """Drop the float error of a sum, so that 0.1 + 5 reads 5.1."""
    return round(level, 9)


class Stepper:
    """Steps the level up or down, and remembers the levels that it passed.

    Steps grow where the chip is coarse, so a step back must retrace them to return exactly.
    """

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
        end = 100.0 if direction > 0 else dimmest_level(rung_of)
        stepped = _step(level, direction * size, end, rung_of)
        if stepped != level:
            self._direction = direction
            self._trail.append(level)
        return stepped


def _step(level: float, size: float, end: float, rung_of: RungOf) -> float:
    """Step toward `end` until the output changes. If it never would, take one ordinary step."""
    if (end - level) * size <= 0:
        return level
    rung = rung_of(level)
    can_show = rung_of(end) != rung
    while (end - (level := tidy(level + size))) / size > 1e-6:
        if not can_show or rung_of(level) != rung:
            return level
    return end
