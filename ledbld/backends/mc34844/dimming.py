"""The order in which duty and current take the light from dimmest to full."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ledbld.backends.mc34844.registers import DUTY_COUNTS


class Setting(NamedTuple):
    """What to write for one rung."""

    dpwm: int
    ich: int
    """The current before any trim."""
    pulse_ns: int = 0
    """The high time of the host's PWM, if that drives the PWM pin."""


class RegisterScale(NamedTuple):
    """The scale of a chip that dims by its own PWM: each rung's DPWM and ICH."""

    dpwm: bytes
    ich: bytes

    @property
    def top(self) -> int:
        return len(self.dpwm)

    def duty(self, rung: int) -> float:
        return (self.dpwm[rung - 1] + 1) / DUTY_COUNTS

    def current(self, rung: int) -> float:
        return self.ich[rung - 1] / self.ich[-1]

    def setting(self, rung: int) -> Setting:
        return Setting(self.dpwm[rung - 1], self.ich[rung - 1])


class HostScale(NamedTuple):
    """The scale of a chip that the host's PWM dims.

    The current rises first, at the shortest pulse, and then the pulse grows at full current. A
    host PWM's steps are so fine that no current is needed to fill the gaps between them.
    """

    pulses_ns: range
    period_ns: int
    ich: bytes
    dpwm: int

    @property
    def top(self) -> int:
        return len(self.ich) + len(self.pulses_ns) - 1

    def duty(self, rung: int) -> float:
        return self.pulses_ns[max(0, rung - len(self.ich))] / self.period_ns

    def current(self, rung: int) -> float:
        return self.ich[min(rung, len(self.ich)) - 1] / self.ich[-1]

    def setting(self, rung: int) -> Setting:
        sweep = len(self.ich)
        return Setting(
            self.dpwm, self.ich[min(rung, sweep) - 1], self.pulses_ns[max(0, rung - sweep)]
        )


def host_scale(
    pulses_ns: range, period_ns: int, currents: range, trims: frozenset[float], dpwm: int
) -> HostScale:
    ich = bytes(ich for ich, _ in _distinct(currents, trims))
    return HostScale(pulses_ns, period_ns, ich, dpwm)


def trimmed(ich: int, trim: float) -> int:
    """A channel's ICH under its trim. Only a trim of 0 gives 0."""
    return max(1, round(ich * trim)) if trim else 0


@lru_cache(maxsize=16)  # every start asks again, and hybrid takes milliseconds
def register_scale(duties: range, currents: range, trims: frozenset[float]) -> RegisterScale:
    """Sweep the current at the lowest duty, then use it to fill the gaps between duties.

    After its first sweep the current stays above half, where it is accurate. Each further duty
    begins at the lowest current that leaves no string dimmer than the rung before. A single
    duty or a single current gives plain current or duty dimming. `duties` are in 256ths.
    """
    dpwm, ich = bytearray(), bytearray()
    levels = _distinct(currents, trims)
    for duty in duties:
        first = 0 if duty == duties[0] else len(levels) - 1
        while first > 0 and _brighter(duty, levels[first - 1][1], levels[-1][1]):
            first -= 1
        ich.extend(current for current, _ in levels[first:])
        dpwm.extend([duty - 1] * (len(levels) - first))
    return RegisterScale(bytes(dpwm), bytes(ich))


def _distinct(currents: range, trims: frozenset[float]) -> list[tuple[int, tuple[int, ...]]]:
    """The currents that change some register, each with its value under every trim."""
    by_registers = {tuple(trimmed(ich, trim) for trim in trims): ich for ich in currents}
    return [(ich, (ich, *registers)) for registers, ich in by_registers.items()]


def _brighter(duty: int, currents: Sequence[int], full: Sequence[int]) -> bool:
    return all(duty * ich > (duty - 1) * top for ich, top in zip(currents, full, strict=True))
