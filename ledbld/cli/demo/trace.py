"""Follows the daemon's trace file."""

import json
from collections import deque
from pathlib import Path
from typing import NamedTuple

_KEPT_WRITES = 4096


class Write(NamedTuple):
    """A write to one of the chip's registers."""

    time_s: float
    """The time since the trace's first line."""
    register: int
    value: int
    ok: bool


class Trace:
    """The latest register writes and the level of FAIL, as the trace file has them."""

    def __init__(self, path: Path) -> None:
        self.writes: deque[Write] = deque(maxlen=_KEPT_WRITES)
        self.fail_is_high = False
        self._path = path
        self._offset = 0
        self._start_s: float | None = None

    def catch_up(self) -> None:
        """Read the whole lines that the daemon has added since the last call."""
        with self._path.open("rb") as file:
            file.seek(self._offset)
            *lines, _unfinished = file.read().split(b"\n")
        for line in lines:
            self._offset += len(line) + 1
            access = json.loads(line)
            if self._start_s is None:
                self._start_s = access["t"]
            if access["op"] == "i2c":
                time_s = access["t"] - self._start_s
                self.writes.append(Write(time_s, access["reg"], access["value"], access["ok"]))
            elif access["op"] == "input":
                self.fail_is_high = bool(access["value"])
