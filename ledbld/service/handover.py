"""What one daemon leaves the next, in a memory file that waits in systemd's descriptor store.

It lives exactly as long as the stored GPIO lines do, and is written before each access, so it
is right even after `kill -9`. The layout is a 4-byte rung (-1 if the chip's state is in doubt)
and one line of JSON. A new version must read the old one's, or an upgrade blinks.
"""

import json
import os
import zlib
from typing import Any, NamedTuple

from ledbld.api import StringSetup
from ledbld.core.chip import Running
from ledbld.core.policy import Inputs
from ledbld.host import DescriptorStore
from ledbld.service.state_format import decode_fault
from ledbld.settings import BacklightSettings

_VERSION = 1
_RUNG_BYTES = 4


class Inheritance(NamedTuple):
    inputs: Inputs
    running: Running | None


class Handover:
    def __init__(
        self, store: DescriptorStore, settings: BacklightSettings, simulated: bool
    ) -> None:
        self._store = store
        self._name = f"backlight-{settings.name}"
        setup = (settings.hardware, settings.plan.scale.top, simulated)
        self._fingerprint = zlib.crc32(repr(setup).encode())
        self._written: object = None
        self._descriptor = store.take(self._name)
        self.inheritance = None if self._descriptor is None else self._read(self._descriptor)
        if self.inheritance and simulated:  # a chip model ends with its daemon
            self.inheritance = self.inheritance._replace(running=None)

    def write(self, inputs: Inputs, running: Running | None) -> None:
        data = (running.rung if running else -1).to_bytes(_RUNG_BYTES, "little", signed=True)
        rest = (inputs, running and running[1:])
        if rest != self._written:  # else a step in a fade, which must be quick
            self._written = rest
            data += json.dumps(self._document(inputs, running)).encode() + b"\n"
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

    def _document(self, inputs: Inputs, running: Running | None) -> dict[str, Any]:
        document: dict[str, Any] = {
            "version": _VERSION,
            "fingerprint": self._fingerprint,
            "level": inputs.level,
            "powered": inputs.powered,
            "ambient_gain": inputs.ambient_gain,
            "thermal_cap": inputs.thermal_cap,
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
            inputs = Inputs(
                float(document["level"]),
                bool(document["powered"]),
                ambient_gain=float(document["ambient_gain"]),
                thermal_cap=float(document["thermal_cap"]),
            )
            rung = int.from_bytes(data[:_RUNG_BYTES], "little", signed=True)
            if rung < 0 or (document["version"], document["fingerprint"]) != (
                _VERSION,
                self._fingerprint,
            ):
                return Inheritance(inputs, None)
            strings = None
            if "strings" in document:
                enabled, trims, strobe = document["strings"]
                strings = StringSetup(frozenset(enabled), dict(trims), strobe)
            fault = decode_fault(document["fault"])
            return Inheritance(inputs, Running(rung, strings, fault, document["waiving"]))
        except (OSError, ValueError, KeyError, TypeError):
            return None
