"""What is broken on the board, and what the chip has latched. Sets of strings are bit masks."""

from math import inf

BROWN_OUT_S = 0.002
"""How long the event `reset` takes a chip's regulators away."""
_OVER_CURRENT_S = 0.010


def members(mask: int) -> list[int]:
    """The numbers of the bits that are set in `mask`."""
    return [string for string in range(mask.bit_length()) if mask >> string & 1]


def check_string(fault: str, string: int | None, count: int) -> int:
    """Return the string that an injected fault names, or raise ValueError if there is none."""
    if string is None or not 0 <= string < count:
        choice = "0" if count == 1 else f"from 0 to {count - 1}"
        raise ValueError(f"{fault} needs a string that this backlight has: {choice}")
    return string


class Faults:
    """The broken strings and overload of one device, and which of them it has latched."""

    def __init__(self, unconnected: int = 0, strings: tuple[int, ...] = ()) -> None:
        """`strings` gives each string's channels, so that joined channels break together."""
        self._unconnected = unconnected
        self._strings = strings
        self.ovp_runs: list[int] = []
        """A channel's number for each time that it was found open, which takes a rise to OVP."""
        self._open = unconnected
        self._shorted = 0
        self._overloaded = False
        self.marked = 0
        """Strings that the chip found faulty and keeps dark."""
        self.reported = 0
        """Strings that hold FAIL high."""
        self.trips_at = inf
        """When over-current latches, or latched."""

    def cause(self, fault: str, string: int) -> None:
        channels = next((mask for mask in self._strings if mask >> string & 1), 1 << string)
        if fault == "open-led":
            self._open |= channels
        elif fault == "short-led":
            self._shorted |= channels
        else:
            self._overloaded = True

    def repair(self) -> None:
        self._open = self._unconnected
        self._shorted = 0
        self._overloaded = False

    def clear_latches(self) -> None:
        self.marked = self.reported = 0
        self.trips_at = inf

    def drive(self, strings: int, sees_shorts: bool, now: float) -> None:
        """The chip drives these strings from `now` on, and so finds their faults."""
        if self.trips_at <= now:
            return
        faulty = self._open | self._shorted if sees_shorts else self._open
        found = strings & faulty & ~self.marked
        self.ovp_runs += members(found & self._open)
        self.marked |= found
        self.reported |= found
        if strings and self._overloaded:
            self.trips_at = min(self.trips_at, now + _OVER_CURRENT_S)
        else:
            self.trips_at = inf

    @property
    def unfound(self) -> int:
        """The open strings that the chip has not yet marked."""
        return self._open & ~self.marked

    def conducting(self, strings: int) -> int:
        """The mask of those driven `strings` that give light."""
        return strings & ~(self.marked | self._open)

    def latched(self, now: float) -> bool:
        return bool(self.reported) or self.trips_at <= now
