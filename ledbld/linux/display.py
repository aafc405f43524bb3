"""Tells whether a DRM connector shows video, from sysfs, which needs no access to the card."""

import os

from ledbld.linux import sysfs
from ledbld.linux.error_messages import explain, failure
from ledbld.settings import Display
from ledbld.worker import Worker

# Each attribute's first value means video, and its others mean none.
_STATES = {"dpms": ("On", "Standby", "Suspend", "Off"), "enabled": ("enabled", "disabled")}


def connectors(root: str) -> dict[str, str]:
    """Each connector's folder, and its name without the card, such as `DSI-1`."""
    folders = sysfs.entries(f"{root}/sys/class/drm", "card")
    names = {folder: os.path.basename(folder).partition("-")[2] for folder in folders}
    return {folder: name for folder, name in names.items() if name}


def find_connector(name: str, root: str) -> str:
    known = connectors(root)
    return sysfs.select("display connector", name, list(known), lambda folder: [known[folder]])


class DrmConnector:
    """Reads one connector's `enabled` and `dpms` attributes.

    The kernel reports `dpms` as Off while an eDP panel refreshes itself, though the picture
    stays. `ignore_dpms` is for such a panel.
    """

    def __init__(self, settings: Display, worker: Worker, root: str) -> None:
        self._name = settings.connector
        self._attributes = ["enabled"] if settings.ignore_dpms else [*_STATES]
        self._worker = worker
        self._root = root
        self._folder = ""

    async def read(self) -> bool:
        return await self._worker.run(self._read)

    def _read(self) -> bool:
        # The card's number changes when the real driver replaces the firmware's framebuffer.
        if not os.path.isdir(self._folder):
            self._folder = find_connector(self._name, self._root)
        return all(self._is_on(attribute) for attribute in self._attributes)

    def _is_on(self, attribute: str) -> bool:
        path = f"{self._folder}/{attribute}"
        try:
            with open(path, "rb", buffering=0) as file:
                value = (file.read(64) or b"").decode(errors="replace").strip()
        except OSError as error:
            raise explain(f"read {path}", error) from None
        states = _STATES[attribute]
        if value not in states:
            raise failure(
                f"read {path}", f"it holds none of {', '.join(states)}; check the display's driver"
            )
        return value == states[0]
