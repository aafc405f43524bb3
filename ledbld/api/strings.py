"""Control of single LED strings, for chips that have it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol


class StringSetup(NamedTuple):
    """The choice of which strings are lit, and at what current."""

    enabled: frozenset[int]
    trims: Mapping[int, float]
    """Each configured string's fraction of the full current, up to 1."""
    strobe: bool = False


class Register(NamedTuple):
    """A value that the chip last accepted."""

    device: int
    address: int
    value: int
    name: str
    meaning: str


class Strings(Protocol):
    """The part of a backend that switches and trims single strings."""

    setup: StringSetup
    """What the daemon wants. It takes effect at the next `apply`, `start` or `adopt`."""

    @property
    def can_strobe(self) -> bool: ...

    def device_of(self, string: int) -> int | None:
        """The `Pin.device` of the FAIL pin that watches this string."""

    async def apply(self) -> None:
        """Write `setup` to a chip that is started and dark."""

    def registers(self) -> Sequence[Register]:
        """What each register last accepted."""
