"""The rule that channels which are joined to one string always have the same settings."""

from ledbld.sim.models.faults import members
from ledbld.sim.models.mc34844.chip import Silicon
from ledbld.sim.models.mc34844.datasheet import CURRENTS
from ledbld.sim.models.referee import RESET_GRACE_S, Report


class JoinedChannels:
    """Judges one device. A transfer sets one channel, so a lit string's may differ in passing."""

    def __init__(self, chip: Silicon, report: Report) -> None:
        self._chip = chip
        self._report = report
        self._strings = [members(mask) for mask in chip.design.strings if mask.bit_count() > 1]
        self._written: set[int] = set()
        """The registers written since the channels of a lit string began to differ."""
        self._since = 0.0
        self._excused = False

    def check(self) -> None:
        """Judge the channels at a moment when they must agree."""
        if sentence := self._difference():
            self._report(sentence)

    def excuse(self) -> None:
        """The host's writes were cut short, so it is not blamed until the channels agree again."""
        self._written.clear()
        self._excused = True

    def before_write(self, register: int) -> None:
        if self._written and (register in self._written or register not in CURRENTS):
            self.check()

    def after_write(self, register: int, now: float) -> None:
        if not self._difference():
            self._written.clear()
            self._excused = False
        elif not self._excused:
            if not self._written:
                self._since = now
            self._written.add(register)

    def overdue(self, now: float) -> str | None:
        """A sentence for the violation, if the host changed one channel and left the others."""
        return self._difference() if self._written and now - self._since > RESET_GRACE_S else None

    def _difference(self) -> str | None:
        chip = self._chip
        for channels in self._strings if chip.is_driving else ():
            driven = chip.enabled & ~chip.powered_off
            if len({chip.counts[n] if driven >> n & 1 else None for n in channels}) > 1:
                return f"lit with different settings on joined channels {_listed(channels)}"
        return None


def _listed(channels: list[int]) -> str:
    return ", ".join(map(str, channels))
