"""What one daemon leaves the next, in a memory file that waits in systemd's descriptor store.

It lives exactly as long as the stored GPIO lines do, and is written before each access, so it
is right even after `kill -9`. The layout is a 4-byte rung (-1 if the chip's state is in doubt)
and one line of JSON. A new version must read the old one's, or an upgrade blinks. Fields are
only added: `glides`, `chosen`, `requested`, `suspended`, `top`, `open_strings`, `dark_until`,
`diagnosed`, `supply_rising`, `on_trial` and `notes` may be missing.
"""

import errno
import json
import math
import os
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from ledbld.api import StringSetup
from ledbld.core.controller.hardware import Diagnosed, Running
from ledbld.core.light.inputs import EASING, Transition
from ledbld.host import DescriptorStore
from ledbld.settings import BacklightSettings
from ledbld.state.format import decode_fault

_VERSION = 1
_RUNG_BYTES = 4
_MOST_RUNGS_LOST = 1 << 17
"""By how much a floor may have risen since a record that does not give its `top`."""


class Inheritance(NamedTuple):
    """What the last daemon's record holds."""

    transitions: Mapping[str, Transition]
    chosen: bool | None
    running: Running | None
    requested: bool = True
    """Whether a caller has set the level in this boot. An older record is taken to say so."""
    suspended: bool = False
    notes: Mapping[str, float] = {}

    def is_chosen(self, default_level: float) -> bool:
        return (
            self.transitions["level"].target != default_level
            if self.chosen is None
            else self.chosen
        )


class Handover:
    """Reads and writes a backlight's hand-over. `inheritance` is what it held at the start."""

    def __init__(
        self, store: DescriptorStore, settings: BacklightSettings, simulated: bool
    ) -> None:
        self._store = store
        self._name = f"backlight-{settings.name}"
        self._top = settings.plan.scale.top
        self._hardware_crc = zlib.crc32(f"({settings.hardware!r}, ".encode())
        self._simulated = simulated
        self._written: object = None
        self._descriptor = store.take(self._name)
        self._is_stored = self._descriptor is not None
        self.inheritance = None if self._descriptor is None else self._read(self._descriptor)

    def write(
        self,
        transitions: Mapping[str, Transition],
        chosen: bool,
        running: Running | None,
        *,
        requested: bool = True,
        suspended: bool = False,
        notes: Mapping[str, float] = {},
    ) -> None:
        """Bring the record up to date. If that fails it is discarded, and OSError is raised.

        With a stale record the next daemon would jump to an old light; with none it starts afresh.
        """
        rung = -1 if running is None or running.rung is None else running.rung
        data = rung.to_bytes(_RUNG_BYTES, "little", signed=True)
        content = (
            dict(transitions),
            chosen,
            requested,
            suspended,
            dict(notes),
            running and running._replace(rung=0),
        )
        if content != self._written:  # a step changes only the rung, and must be quick
            self._written = content
            document = self._document(transitions, chosen, running)
            document |= {"requested": requested, "suspended": suspended, "notes": dict(notes)}
            data += json.dumps(document).encode() + b"\n"
        try:
            if self._descriptor is None:
                self._descriptor = os.memfd_create("ledbld")
            if os.pwrite(self._descriptor, data, 0) < len(data):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        except OSError:
            self.discard()
            raise
        if not self._is_stored:
            self._store.keep(self._name, self._descriptor)
            self._is_stored = True

    def discard(self) -> None:
        if self._is_stored:
            self._store.drop(self._name)
        if self._descriptor is not None:
            os.close(self._descriptor)
        self._descriptor = self._written = None
        self._is_stored = False

    def _fingerprint(self, top: int) -> int:
        """Return the CRC of `repr((hardware, top, simulated))`."""
        return zlib.crc32(f"{top}, {self._simulated})".encode(), self._hardware_crc)

    def _document(
        self, transitions: Mapping[str, Transition], chosen: bool, running: Running | None
    ) -> dict[str, Any]:
        targets = {name: transition.target for name, transition in transitions.items()}
        document: dict[str, Any] = {
            "version": _VERSION,
            "fingerprint": self._fingerprint(self._top),
            "level": targets["level"],
            "powered": bool(targets["power"]),
            "ambient_gain": targets.get("ambient", 1.0) ** 3,
            "thermal_cap": 100 * targets.get("thermal", 1.0),
            "glides": {
                name: transition for name, transition in transitions.items() if name not in EASING
            },
            "chosen": chosen,
            "top": self._top,
        }
        if running:
            document |= {
                "fault": running.fault,
                "waiving": running.is_masking,
                "open_strings": sorted(running.open_strings),
                "dark_until": running.dark_until,
                "supply_rising": running.supply_may_be_rising,
                "diagnosed": running.diagnosed._asdict()
                | {"overloaded_strings": sorted(running.diagnosed.overloaded_strings)},
            }
            for key, strings in ("strings", running.strings), ("on_trial", running.on_trial):
                if strings:
                    trims = list(strings.trims.items())
                    document[key] = [sorted(strings.enabled), trims, strings.strobe]
        return document

    def _read(self, descriptor: int) -> Inheritance | None:
        try:
            data = os.pread(descriptor, 1 << 16, 0)
            document = json.loads(data[_RUNG_BYTES:].partition(b"\n")[0])
            rung = int.from_bytes(data[:_RUNG_BYTES], "little", signed=True)
            return Inheritance(
                _transitions(document),
                document.get("chosen"),
                self._running(rung, document),
                document.get("requested") is not False,
                document.get("suspended") is True,
                {name: float(value) for name, value in document.get("notes", {}).items()},
            )
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None

    def _running(self, rung: int, document: dict[str, Any]) -> Running | None:
        """Return the chip's state, unless it is unrecorded, set up otherwise, or simulated."""
        if "waiving" not in document or document["version"] != _VERSION or self._simulated:
            return None
        tops = range(self._top, self._top + _MOST_RUNGS_LOST)
        for top in [document["top"]] if "top" in document else tops:
            if self._fingerprint(top) == document["fingerprint"]:
                break
        else:
            return None
        # A release that moves the floor leaves each light as far from the top as it was.
        moved = rung and max(1, rung + self._top - top)
        diagnosed = document.get("diagnosed", {})
        return Running(
            None if rung < 0 else moved,
            _strings(document, "strings"),
            decode_fault(document["fault"]),
            document["waiving"],
            frozenset(document.get("open_strings", ())),
            float(document.get("dark_until", 0)),
            Diagnosed(
                str(diagnosed.get("cause", "")),
                diagnosed.get("has_unnamed_open") is True,
                diagnosed.get("keeps_dark") is True,
                frozenset(diagnosed.get("overloaded_strings", ())),
                diagnosed.get("may_recur") is True,
            ),
            document.get("supply_rising") is not False,
            _strings(document, "on_trial"),
        )


def _strings(document: dict[str, Any], key: str) -> StringSetup | None:
    if key not in document:
        return None
    enabled, trims, strobe = document[key]
    return StringSetup(frozenset(enabled), dict(trims), strobe)


def _transitions(document: dict[str, Any]) -> dict[str, Transition]:
    targets = {
        "level": float(document["level"]),
        "power": float(document["powered"]),
        "ambient": math.cbrt(document["ambient_gain"]),
        "thermal": float(document["thermal_cap"]) / 100,
    }
    transitions = {name: Transition(target, target) for name, target in targets.items()}
    return transitions | {
        n: Transition(*map(float, g)) for n, g in document.get("glides", {}).items()
    }
