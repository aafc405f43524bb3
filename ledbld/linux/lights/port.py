"""Reads, writes and watches a backlight or LED that a kernel driver offers under /sys/class."""

import asyncio
import errno
import os
from collections.abc import Callable

from ledbld.api import HardwareError
from ledbld.host import POWER_ON, SysfsAttribute, SysfsDescription
from ledbld.linux import sysfs
from ledbld.linux.error_messages import failure, warn
from ledbld.linux.inotify import FolderWatch
from ledbld.linux.lights.lookup import GONE, describe, explain_access, find, trigger
from ledbld.linux.udev_retry import retry_while_udev_works
from ledbld.worker import Worker

_STEADY_TRIGGERS = ("none", "default-on")
_REFUSED = (
    "its kernel driver refused the value, most likely because the display is off; "
    "if it is on, see the kernel log"
)
_TAKEN = "another kernel driver has taken it over; name that driver's backlight instead"
# Sysfs does not tell inotify when a device comes or goes, and the service's sandbox hears no
# uevents. But udev keeps a file in this folder for every backlight and LED.
_UDEV_SEAT_DEVICES = "run/udev/tags/seat"
# A display driver powers its backlight up when the picture returns, and tells nobody. i915 in
# Linux 6.1 also turns brightness 0 into the maximum then. So a dark backlight is polled.
_DARK_POLL_S = 1.0


class ClassDevice:
    """The port to one device. Its driver may wait for a bus, so accesses go to the worker."""

    def __init__(self, name: str, on_change: Callable[[], None], worker: Worker, root: str) -> None:
        self._name = name
        self._on_change = on_change
        self._worker = worker
        self._root = root
        self._folder = ""
        self._description: SysfsDescription | None = None
        self._brightness: sysfs.Attribute | None = None
        self._watch: FolderWatch | None = None
        self._watched: sysfs.Attribute | None = None
        self._poll: asyncio.TimerHandle | None = None
        self._has_warned = False

    async def open(self) -> None:
        brightness = await retry_while_udev_works(self._worker, self._open)
        if brightness is not self._watched:
            self._stop_watching()
            self._watched = brightness
            self._start_watching()

    async def close(self) -> None:
        self._stop_watching()
        self._poll_if(False)
        await self._worker.run(self._close)

    def describe(self) -> SysfsDescription:
        if self._description is None:
            raise failure(f"use '{self._name}'", "it has not been opened; wait for it to appear")
        return self._description

    async def read(self) -> tuple[int, bool]:
        brightness, is_shown = await self._worker.run(self._read)
        self._poll_if(self.describe().is_backlight and not is_shown)
        return brightness, is_shown

    async def write(self, attribute: SysfsAttribute, value: int) -> None:
        if attribute == "bl_power":
            self._poll_if(value != POWER_ON)
        await self._worker.run(self._write, attribute, value)

    def _open(self) -> sysfs.Attribute:
        if self._brightness and self._brightness.is_current():
            return self._brightness
        self._close()
        self._folder = find(self._name, self._root)
        self._description = describe(self._folder)
        try:
            self._brightness = sysfs.Attribute(f"{self._folder}/brightness")
        except OSError as error:
            raise explain_access(f"open {self._folder}/brightness", error) from None
        return self._brightness

    def _close(self) -> None:
        brightness, self._brightness = self._brightness, None
        if brightness:
            brightness.close()

    def _opened(self) -> sysfs.Attribute:
        """Return `brightness`. A device that has just appeared is left for `open` to take over."""
        if not (self._brightness and self._brightness.is_current()):
            raise failure(f"use '{self._name}'", GONE)
        return self._brightness

    def _read(self) -> tuple[int, bool]:
        try:
            brightness = self._opened().read_integer()
            if self.describe().is_backlight:
                return brightness, self._is_powered()
        except OSError as error:
            raise explain_access(f"read {self._folder}", error) from None
        return brightness, trigger(self._folder) in _STEADY_TRIGGERS

    def _write(self, attribute: SysfsAttribute, value: int) -> None:
        brightness = self._opened()
        try:
            if attribute == "brightness":
                brightness.write(value)
            elif self._is_powered() != (value == POWER_ON):
                self._write_power(value)
        except OSError as error:
            raise self._explain_write(attribute, error) from None

    def _is_powered(self) -> bool:
        with open(f"{self._folder}/bl_power", "rb", buffering=0) as file:
            return sysfs.parse_number(file.name, file.read(64) or b"") == POWER_ON

    def _write_power(self, value: int) -> None:
        try:
            sysfs.write_once(f"{self._folder}/bl_power", value)
        except OSError as error:
            if error.errno != errno.EACCES or value == POWER_ON or not self.describe().has_range:
                raise
            # Distributions give the group video only `brightness`. Failing here would leave
            # such a user's screen at 0 for good, since every start begins with this write.
            if not self._has_warned:
                denial = self._explain_write("bl_power", error)
                warn(f"{denial}; until then the panel may glow when off")
            self._has_warned = True

    def _explain_write(self, attribute: SysfsAttribute, error: OSError) -> HardwareError:
        """Word a failed write. Drivers refuse with all kinds of errno, even EPERM and ENODEV."""
        action = f"write to {self._folder}/{attribute}"
        if error.errno in (errno.EACCES, errno.EROFS):
            return explain_access(action, error)
        if not (self._brightness and self._brightness.is_current()):
            return failure(action, GONE)
        if self.describe().is_backlight:
            return failure(action, _REFUSED)
        return (
            failure(action, _TAKEN) if error.errno == errno.EBUSY else explain_access(action, error)
        )

    def _start_watching(self) -> None:
        # The kernel announces writes to `brightness`, and hotkeys, on `actual_brightness`. On the
        # other files, only a process that shares the writer's mount of sysfs sees a write.
        names = ("", "actual_brightness", "brightness", "bl_power")
        files = [f"{self._folder}/{name}" for name in names]
        try:
            self._watch = FolderWatch(f"{self._root}/{_UDEV_SEAT_DEVICES}", self._on_change, files)
        except OSError as error:
            warn(
                f"cannot watch {self._folder}: {error.strerror}; other programs' writes will "
                "stay, so raise the limits in /proc/sys/fs/inotify and restart ledbld"
            )

    def _stop_watching(self) -> None:
        if self._watch:
            self._worker.run(os.close, self._watch.stop())
        self._watch = self._watched = None

    def _poll_if(self, is_dark: bool) -> None:
        if self._poll:
            self._poll.cancel()
        loop = asyncio.get_running_loop()
        self._poll = loop.call_later(_DARK_POLL_S, self._on_poll) if is_dark else None

    def _on_poll(self) -> None:
        self._poll_if(True)
        self._on_change()
