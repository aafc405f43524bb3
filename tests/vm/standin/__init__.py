"""Panels of driver/standin.c, which has the habits of real backlight drivers. See ../README.md."""

import errno
import os
from pathlib import Path
from typing import NamedTuple

from guest import board

GLOW = 12 / 255
"""The least light of a panel that glows."""

_ROOT = Path("/sys/kernel/debug/standin")
_TYPES = {"raw": 1, "platform": 2, "firmware": 3}


def load():
    if not _ROOT.exists():
        board.run("modprobe", "drm")
        board.run("insmod", Path(os.environ["MODULES"], "standin.ko"))


class Change(NamedTuple):
    time: float
    """As `time.monotonic()` gives it."""
    light: float


class Panel:
    """Plugged inside a `with` statement. Each plug starts at `brightness`, or else at `top`."""

    def __init__(
        self,
        name,
        top=255,
        kind="raw",
        habits=(),
        *,
        brightness=None,
        refusal=errno.ENXIO,
        connector=None,
    ):
        self.name = name
        self._full = 255 * max(top, 1)
        number = len(os.listdir(_ROOT))
        board.write(_ROOT / "create", number)
        self._controls = _ROOT / str(number)
        initial = top if brightness is None else brightness
        self._send(top=top, type=_TYPES[kind], initial=initial, refusal=refusal)
        self._send(**dict.fromkeys(habits.split() if isinstance(habits, str) else habits, 1))
        if connector:
            self._send(connector=connector)

    def _send(self, **values):
        for name, value in values.items():
            (self._controls / name).write_bytes(os.fsencode(str(value)))

    def __enter__(self):
        self.plug()
        return self

    def __exit__(self, *exception):
        self.unplug()

    @property
    def folder(self):
        return Path("/sys/class/backlight", self.name.replace("/", "!"))

    def plug(self):
        self._send(plug=self.name)
        board.run("udevadm", "settle")

    def unplug(self):
        self._send(unplug=1)
        board.run("udevadm", "settle")

    def rename(self, name):
        """Leave, and return under this name."""
        self.unplug()
        self.name = name
        self.plug()

    def __getitem__(self, name):
        return int(board.read(self.folder / name))

    def __setitem__(self, name, value):
        board.write(self.folder / name, value)

    def set_display(self, on):
        self._send(display=int(on))

    @property
    def light(self):
        """What the panel really gives, as a fraction of full light. Unplugged, it is dark."""
        return int(board.read(self._controls / "light")) / self._full

    def history(self):
        """The light at `forget()`, or the dark before the first plug, and every change since."""
        rows = map(str.split, board.read(self._controls / "history").splitlines())
        return [Change(int(ns) / 1e9, int(light) / self._full) for ns, light in rows]

    def forget(self):
        self._send(forget=1)
