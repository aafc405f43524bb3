"""Keeps the input devices that matter open, as they come and go."""

import asyncio
import errno
import logging
import os
import struct
from array import array
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from fcntl import ioctl
from typing import Any, Protocol

from evdev import InputDevice, ecodes

from ledbld.linux import sysfs
from ledbld.linux.error_messages import explain, failure, refusal
from ledbld.linux.inotify import FolderWatch
from ledbld.worker import Worker

log = logging.getLogger(__name__)

_EVIOCSMASK = 0x40104593
_WATCH_REASONS = {
    errno.EMFILE: "there are too many inotify instances; raise fs.inotify.max_user_instances",
    errno.ENOSPC: "there are too many inotify watches; raise fs.inotify.max_user_watches",
    errno.ENOSYS: "the kernel lacks inotify; build it with CONFIG_INOTIFY_USER",
}


class Reader(Protocol):
    """Interprets one device's events."""

    event_types: Collection[int]
    only_codes: Mapping[int, Collection[int]]
    """For some event types, the only codes that the kernel should pass on."""

    def feed(self, events: Iterable[Any]) -> None: ...

    def stop(self) -> None: ...


class InputDevices:
    """Watches /dev/input, and feeds the events of each chosen device to its reader.

    `choose` runs on the worker, and returns a reader for a device, or None to leave it closed.
    """

    def __init__(
        self,
        wanted: str,
        choose: Callable[[Any], Reader | None],
        on_plugged: Callable[[], None],
        on_denial: Callable[[], None],
        worker: Worker,
        root: str,
    ) -> None:
        self.denial = ""
        """Why no device is open, if one is denied. That there is none at all may be by design."""
        self._wanted = wanted
        self._choose = choose
        self._on_plugged = on_plugged
        self._on_denial = on_denial
        self._worker = worker
        self._folder = f"{root}/dev/input"
        self._loop = asyncio.get_running_loop()
        self._open: dict[int, tuple[Any, Reader]] = {}
        self._judged: set[sysfs.Identity | None] = set()  # belongs to the worker
        self._scanning = self._stale = self._closed = self._scanned_before = False
        try:
            self._watch = FolderWatch(self._folder, self._rescan)
        except OSError as error:
            raise explain(f"watch {self._folder}", error, _WATCH_REASONS) from None
        self._rescan()

    def readers(self) -> list[Reader]:
        return [reader for _, reader in self._open.values()]

    def close(self) -> None:
        self._closed = True
        self._worker.run(os.close, self._watch.stop())
        for descriptor in list(self._open):
            self._remove(descriptor)

    def _rescan(self) -> None:
        self._stale = self._scanning
        if not self._scanning:
            self._scanning = True
            self._worker.run(self._scan).add_done_callback(self._scanned)

    def _scan(self) -> tuple[list[tuple[Any, Reader]], str | None]:
        """Open and return the new devices that matter, and why any one of them is denied."""
        nodes = {sysfs.identity(path): path for path in sysfs.entries(self._folder, "event")}
        self._judged &= nodes.keys()
        chosen, denied = [], None
        for node, path in nodes.items():
            if node in self._judged:
                continue
            try:
                device = InputDevice(path)
                reader = self._choose(device)
            except OSError as error:  # tried again at the next change, such as udev's chmod
                if isinstance(error, PermissionError):
                    denied = f"for {path}, {refusal(error)}"
                continue
            except UnicodeError:  # evdev cannot open a device whose name is not UTF-8
                continue
            self._judged.add(node)
            if reader:
                pass_only(device.fd, reader.event_types, reader.only_codes)
                chosen.append((device, reader))
            else:
                device.close()
        return chosen, denied

    def _scanned(self, scan: asyncio.Future[tuple[list[tuple[Any, Reader]], str | None]]) -> None:
        self._scanning = False
        chosen, denied = scan.result()
        for device, reader in chosen:
            self._open[device.fd] = device, reader
            self._loop.add_reader(device.fd, self._read, device, reader)
            if self._closed:
                self._remove(device.fd)
        if self._closed:
            return
        sentence = str(failure(f"read {self._wanted}", denied or "there is none yet; plug one in"))
        if not self._open and not self._scanned_before:
            log.warning("%s", sentence)
        self._scanned_before = True
        if (denial := sentence if denied and not self._open else "") != self.denial:
            self.denial = denial
            self._on_denial()
        if chosen:
            self._on_plugged()
        if self._stale:
            self._rescan()

    def _read(self, device: Any, reader: Reader) -> None:
        try:
            events = list(device.read())
        except BlockingIOError:
            return
        except OSError:  # unplugged
            self._remove(device.fd)
            return
        reader.feed(events)

    def _remove(self, descriptor: int) -> None:
        device, reader = self._open.pop(descriptor)
        self._loop.remove_reader(descriptor)
        reader.stop()
        self._worker.run(device.close)


def pass_only(
    descriptor: int,
    event_types: Collection[int],
    only_codes: Mapping[int, Collection[int]] | None = None,
) -> None:
    """Ask the kernel to drop all other events, so that they neither wake the daemon nor enter it.

    A refusal is ignored, since the readers filter events too.
    """
    with suppress(OSError):
        _set_mask(descriptor, ecodes.EV_SYN, event_types)  # this slot holds the types
        for event_type, codes in (only_codes or {}).items():
            _set_mask(descriptor, event_type, codes)


def _set_mask(descriptor: int, event_type: int, codes: Collection[int]) -> None:
    bitmap = array("L")
    width = 8 * bitmap.itemsize
    bitmap.extend([0] * (max(codes) // width + 1))
    for code in codes:
        bitmap[code // width] |= 1 << code % width
    address, words = bitmap.buffer_info()
    mask = struct.pack("=IIQ", event_type, words * bitmap.itemsize, address)
    ioctl(descriptor, _EVIOCSMASK, mask)
