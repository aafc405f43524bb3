"""What one daemon leaves the next, in a memory file that waits in systemd's descriptor store.

It lives exactly as long as the stored GPIO lines do, and is written before each access, so it
is right even after `kill -9`. The layout is a 4-byte rung (-1 if the chip's state is in doubt)
and one line of JSON. A new version must read the old one's, or an upgrade blinks. Fields are
only added: `glides`, `chosen` and `top` may be missing.
"""

import json
import math
import os
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from ledbld.api import StringSetup
from ledbld.core.drive.chip import Running
from ledbld.core.light.inputs import EASING, Glide
from ledbld.host import DescriptorStore
from ledbld.service.state_format import decode_fault
from ledbld.settings import BacklightSettings

_VERSION = 1
_RUNG_BYTES = 4
_MOST_RUNGS_LOST = 1 << 17
"""By how much a floor may have risen since a record that does not give its `top`."""


class Inheritance(NamedTuple):
    glides: Mapping[str, Glide]
    chosen: bool | None
    running: Running | None

    def is_chosen(self, default_level: float) -> bool:
        return self.glides["level"].target != default_level if self.chosen is None else self.chosen


class Handover:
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
        self.inheritance = None if self._descriptor is None else self._read(self._descriptor)

    def write(self, glides: Mapping[str, Glide], chosen: bool, running: Running | None) -> None:
        data = (running.rung if running else -1).to_bytes(_RUNG_BYTES, "little", signed=True)
        if (glides, chosen, running and running[1:]) != self._written:  # else a step, to be quick
            self._written = (dict(glides), chosen, running and running[1:])
            data += json.dumps(self._document(glides, chosen, running)).encode() + b"\n"
        if self._descriptor is not None:
            os.pwrite(self._descriptor, data, 0)
        else:
            self._descriptor = os.memfd_create("ledbld")
            os.pwrite(self._descriptor, data, 0)
            self._store.keep(self._name, self._descriptor)

    def discard(self) -> None:
        if self._descriptor is not None:
            self._store.drop(self._name)
            os.close(self._descriptor)
            self._descriptor = self._written = None

    def _fingerprint(self, top: int) -> int:
        """The CRC of `repr((hardware, top, simulated))`."""
        return zlib.crc32(f"{top}, {self._simulated})".encode(), self._hardware_crc)

    def _document(
        self, glides: Mapping[str, Glide], chosen: bool, running: Running | None
    ) -> dict[str, Any]:
        targets = {name: glide.target for name, glide in glides.items()}
        document: dict[str, Any] = {
            "version": _VERSION,
            "fingerprint": self._fingerprint(self._top),
            "level": targets["level"],
            "powered": bool(targets["power"]),
            "ambient_gain": targets.get("ambient", 1.0) ** 3,
            "thermal_cap": 100 * targets.get("thermal", 1.0),
            "glides": {name: glide for name, glide in glides.items() if name not in EASING},
            "chosen": chosen,
            "top": self._top,
        }
        if running:
            document |= {"fault": running.fault, "waiving": running.waiving}
            if strings := running.strings:
                trims = list(strings.trims.items())
                document["strings"] = [sorted(strings.enabled), trims, strings.strobe]
        return document

    def _read(self, descriptor: int) -> Inheritance | None:
        try:
            data = os.pread(descriptor, 1 << 16, 0)
            document = json.loads(data[_RUNG_BYTES:].partition(b"\n")[0])
            rung = int.from_bytes(data[:_RUNG_BYTES], "little", signed=True)
            return Inheritance(
                _glides(document), document.get("chosen"), self._running(rung, document)
            )
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None

    def _running(self, rung: int, document: dict[str, Any]) -> Running | None:
        """A simulated chip ends with its daemon."""
        if rung < 0 or document["version"] != _VERSION or self._simulated:
            return None
        tops = range(self._top, self._top + _MOST_RUNGS_LOST)
        for top in [document["top"]] if "top" in document else tops:
            if self._fingerprint(top) == document["fingerprint"]:
                break
        else:
            return None
        strings = None
        if "strings" in document:
            enabled, trims, strobe = document["strings"]
            strings = StringSetup(frozenset(enabled), dict(trims), strobe)
        # A release that moves the floor leaves each light as far from the top as it was.
        rung = rung and max(1, rung + self._top - top)
        return Running(rung, strings, decode_fault(document["fault"]), document["waiving"])


def _glides(document: dict[str, Any]) -> dict[str, Glide]:
    targets = {
        "level": float(document["level"]),
        "power": float(document["powered"]),
        "ambient": math.cbrt(document["ambient_gain"]),
        "thermal": float(document["thermal_cap"]) / 100,
    }
    glides = {name: Glide(target, target) for name, target in targets.items()}
    return glides | {n: Glide(*map(float, g)) for n, g in document.get("glides", {}).items()}
