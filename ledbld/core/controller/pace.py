"""How often a light may be written, apart from the step limit."""

from typing import NamedTuple


class Pace(NamedTuple):
    """The limits on needless writes, for one kind of device."""

    least_period_s: float
    """The shortest time between two steps, whatever asks for them."""
    least_lightness: float
    """The smallest step worth making in the middle of a fade, in CIE lightness."""
    answers_at_once: bool
    """Whether the first step of a fade is made however small it is."""
    darken_again_s: float
    """How often to try to darken a light that cannot be reached, and may be too bright."""


OWNED = Pace(0.0, 0.02, True, 0.08)
"""A write to ledbld's own chip costs nobody else anything."""
BORROWED = Pace(0.035, 0.25, False, 1.0)
"""Each write to a kernel backlight, even one that fails, is an event for udev, systemd and logind.

So there are under 30 a second. A quarter of a unit of lightness is still finer than the greys of
an 8-bit panel. A driver may refuse every write while its display is off, which can be all night.
"""
