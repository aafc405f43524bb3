"""Offers a backlight as a kernel LED, through /dev/uleds."""

import asyncio
import errno
import logging
import os
import struct
from collections.abc import Callable

from ledbld.linux import sysfs
from ledbld.linux.error_messages import explain, failure
from ledbld.worker import Worker

log = logging.getLogger(__name__)

MAXIMUM = 100  # so that `brightnessctl set 40` and `set 40%` agree
# udev sets the LED's permissions some time after it appears.
PERMISSION_WAITS_S = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 4.0, 8.0)

_REGISTRATION = struct.Struct("=64si")
_BRIGHTNESS = struct.Struct("=i")
_LONGEST_NAME = 42  # what the kernel's 64 bytes leave
_NO_ULEDS = "the kernel lacks uleds; run 'modprobe uleds', or build it with CONFIG_LEDS_USER"


class UserLed:
    """One LED in /sys/class/leds, which lasts while its /dev/uleds descriptor is open.

    uleds only reports the brightness, so the daemon publishes its own level by writing to sysfs.
    """

    def __init__(
        self, name: str, on_change: Callable[[float], None], worker: Worker, root: str
    ) -> None:
        # KDE looks for "lcd" in the name.
        self._name = f"ledbld:{name[:_LONGEST_NAME]}:lcd-backlight"
        self._on_change = on_change
        self._worker = worker
        self._device = f"{root}/dev/uleds"
        self._file = f"{root}/sys/class/leds/{self._name}/brightness"
        self._descriptor: int | None = None  # belongs to the worker
        self._watched: int | None = None
        self._wanted: int | None = None
        self._writer: asyncio.Task[None] | None = None
        self._closed = self._complained = False

    async def open(self) -> None:
        self._closed = False
        descriptor = await self._worker.run(self._register)
        if self._watched is None and not self._closed:
            self._watched = descriptor
            self._listen(descriptor)
            self._start_writer()

    def show(self, percent: float) -> None:
        self._wanted = max(round(percent * MAXIMUM / 100), 1) if percent > 0 else 0
        self._start_writer()

    def close(self) -> None:
        self._closed = True
        if self._writer:
            self._writer.cancel()
        if self._watched is not None:
            asyncio.get_running_loop().remove_reader(self._watched)
        self._watched = self._writer = None
        self._worker.run(self._unregister)

    def _listen(self, descriptor: int) -> None:
        asyncio.get_running_loop().add_reader(descriptor, lambda: self._report(_read(descriptor)))

    def _report(self, value: int | None) -> None:
        if value is not None:
            self._wanted = None
            self._on_change(min(max(value, 0), MAXIMUM) * 100 / MAXIMUM)

    def _start_writer(self) -> None:
        if self._watched is not None and (self._writer is None or self._writer.done()):
            self._writer = asyncio.create_task(self._write_wanted(self._watched))

    async def _write_wanted(self, descriptor: int) -> None:
        waits_s = list(PERMISSION_WAITS_S)
        while self._wanted is not None:
            value = self._wanted
            # The worker reads the echo itself, so nothing else may read meanwhile.
            asyncio.get_running_loop().remove_reader(descriptor)
            try:
                changed_to = await self._worker.run(self._exchange, descriptor, value)
            except OSError as error:
                self._listen(descriptor)
                if not waits_s or error.errno not in (errno.EACCES, errno.ENOENT):
                    self._complain(error)
                    return
                await asyncio.sleep(waits_s.pop(0))
                continue
            self._listen(descriptor)
            self._complained = False
            if self._wanted == value:
                self._wanted = None
            self._report(changed_to)

    def _complain(self, error: OSError) -> None:
        if not self._complained:
            log.warning("%s", explain(f"show the level in {self._file}", error))
        self._complained = True

    def _exchange(self, descriptor: int, value: int) -> int | None:
        """Write the value, unless somebody else just set one. Return what they set."""
        earlier = _read(descriptor)
        if earlier is not None:
            return earlier
        sysfs.write_once(self._file, value)
        latest = _read(descriptor)
        return None if latest == value else latest

    def _register(self) -> int:
        if self._descriptor is not None:
            return self._descriptor
        action = f"offer the LED {self._name} through {self._device}"
        if os.path.exists(self._file):  # the kernel would quietly pick another name
            raise failure(action, "an LED has that name already; rename the backlight")
        try:
            self._descriptor = os.open(self._device, os.O_RDWR | os.O_NONBLOCK)
            os.write(self._descriptor, _REGISTRATION.pack(self._name.encode(), MAXIMUM))
        except OSError as error:
            self._unregister()
            reasons = {errno.ENOENT: _NO_ULEDS, errno.ENODEV: _NO_ULEDS}
            raise explain(action, error, reasons) from None
        _read(self._descriptor)  # the first value is always 0, and nobody asked for it
        return self._descriptor

    def _unregister(self) -> None:
        descriptor, self._descriptor = self._descriptor, None
        if descriptor is not None:
            os.close(descriptor)


def _read(descriptor: int) -> int | None:
    """The latest brightness, if it changed since the last read. The kernel keeps no queue."""
    try:
        value: int = _BRIGHTNESS.unpack(os.read(descriptor, _BRIGHTNESS.size))[0]
    except BlockingIOError:
        return None
    return value
