"""The tables in which `--check` shows what the ambient curve, the heat limit and idleness will do.

Each figure comes from the functions that the daemon itself uses. A feature's module is imported
only if it is configured.
"""

import math
from collections.abc import Sequence

from ledbld import text
from ledbld.api import Unit
from ledbld.config.quantity import show
from ledbld.core.controller.rungs import Rungs
from ledbld.core.light import policy
from ledbld.core.light.curve import curve_for
from ledbld.feature_table import FEATURES, load
from ledbld.settings import Ambient, BacklightSettings, Idle, Thermal

_MOST_CURVE_ROWS = 8

Table = list[Sequence[str]]


class _Panel:
    """Works out one backlight's light for given inputs."""

    def __init__(self, settings: BacklightSettings) -> None:
        self._default_level = settings.behaviour.default_brightness
        self._rungs = Rungs(settings.plan.scale, settings.behaviour)
        self.floor = self._rungs.curve_floor
        self._curve = curve_for(settings.behaviour.curve)

    def light(self, **inputs: float) -> str:
        """The light as a percentage of the chip's full light, or `dark`."""
        rungs = self._rungs
        rung = rungs.rung_for(policy.wanted(inputs, self._curve))
        return f"{100 * rungs.light(rung) / rungs.light(rungs.top):.3g}%" if rung else "dark"

    @property
    def levels(self) -> list[float]:
        """The levels for which a table has a column."""
        return sorted({self._default_level, 100.0} - {0.0})

    @property
    def headings(self) -> list[str]:
        return [f"light at level {level:g}" for level in self.levels]


def feature_rows(settings: BacklightSettings) -> list[tuple[str, str]]:
    """A label and a line of text for each row. Only a table's heading has a label."""
    panel, rows = _Panel(settings), []
    for name, traits in FEATURES.items():
        if traits.preview and (configured := getattr(settings.behaviour, name)):
            rows += _lay_out(name, load(traits.preview)(configured, panel))
    return rows


def ambient_table(ambient: Ambient, panel: _Panel) -> Table:
    from ledbld.core.features.ambient import gain_at

    def row(label: str, lux: float) -> list[str]:
        gain = math.cbrt(gain_at(lux, ambient, panel.floor))
        return [label, *(panel.light(level=level, ambient=gain) for level in panel.levels)]

    points = [lux for lux, _ in ambient.curve]
    stride = math.ceil((len(points) - 1) / (_MOST_CURVE_ROWS - 1))
    table: Table = [["illuminance", *panel.headings]]
    table += [row(f"{lux:.7g} lux", lux) for lux in (*points[:-1:stride], points[-1])]
    return [*table, row("no reading", 0)] if ambient.is_absolute else table


def thermal_table(thermal: Thermal, panel: _Panel) -> Table:
    from ledbld.core.features.thermal import cap_at

    def row(label: str, cap: float) -> list[str]:
        return [
            label,
            f"{cap:.3g}" if cap else "dimmest",
            panel.light(level=100, thermal=cap / 100),
        ]

    cool, hot = thermal.from_celsius, thermal.to_celsius
    middle = (cool + hot) / 2
    return [
        ["temperature", "highest level", "most light"],
        row(f"up to {cool:g} C", cap_at(cool, thermal)),
        row(f"{middle:g} C", cap_at(middle, thermal)),
        row(f"{hot:g} C and over", cap_at(hot, thermal)),
        row("no reading", 100 if thermal.fallback is None else thermal.fallback),
    ]


def idle_table(idle: Idle, panel: _Panel) -> Table:
    def row(label: str, fraction: float) -> list[str]:
        return [label, *(panel.light(level=level, idle=fraction) for level in panel.levels)]

    table: Table = [["unused for", *panel.headings], row("0 s", 1)]
    for after_s, fraction in (idle.dim_s, idle.dim_to), (idle.off_s, 0):
        if after_s is not None:
            table.append(row(show(after_s, Unit.SECOND), fraction))
    return table if len(table) > 2 else [["no timers; only a call blanks the panel"]]


def _lay_out(label: str, rows: Table) -> list[tuple[str, str]]:
    lines = text.table(rows)
    return [(label, lines[0]), *(("", line) for line in lines[1:])]
