"""A result, and how it is printed."""

from typing import NamedTuple

_UNITS = {"us": (1e6, 0), "ms": (1e3, 1), "MiB": (2**-20, 2), "KiB": (2**-10, 1), "": (1, 0)}
_LAYOUT = "{:<42} {:>10} {:>10} {:>6} {:>8}  {:<6}  {}"
HEADING = _LAYOUT.format("Measure", "Figure", "Baseline", "Ratio", "Target", "", "Baseline is")


class Row(NamedTuple):
    """A line of the results: a measured figure, its baseline and its target."""

    measure: str
    unit: str
    figure: float
    """The figure, in seconds, in bytes, or as a count."""
    baseline: float | None
    note: str
    most_ratio: float | None = None
    most: float | None = None
    """A target for the figure itself."""
    breaches: tuple[str, ...] = ()
    """Of the step limit. Any is a miss, however good the figure."""

    @property
    def missed(self):
        over_ratio = self.most_ratio is not None and self.figure > self.most_ratio * self.baseline
        over = self.most is not None and self.figure > self.most
        return over_ratio or over or bool(self.breaches)

    def __str__(self):
        ratio = f"{self.figure / self.baseline:.3f}" if self.baseline else "-"
        target = f"{self.most_ratio:.2f}x" if self.most_ratio else self._amount(self.most)
        outcome = "MISSED" if self.missed else "" if target == "-" else "met"
        amounts = self._amount(self.figure), self._amount(self.baseline)
        line = _LAYOUT.format(self.measure, *amounts, ratio, target, outcome, self.note)
        if self.breaches:
            line += f"\n  {len(self.breaches)} step(s) broke the limit; first, {self.breaches[0]}"
        return line

    def _amount(self, value):
        factor, decimals = _UNITS[self.unit]
        return "-" if value is None else f"{value * factor:.{decimals}f} {self.unit}".strip()
