"""Offers a backlight in /sys/class/backlight, through the module in kernel/ledbld.c."""

import asyncio
import errno
import itertools
import logging
import os
import struct
from collections.abc import Callable
from contextlib import suppress

from ledbld.api import HardwareError
from ledbld.host import DescriptorStore
from ledbld.linux import sysfs
from ledbld.linux.error_messages import explain
from ledbld.settings import KernelBacklight
from ledbld.worker import Worker

log = logging.getLogger(__name__)

# The sandbox hears no uevents, so a missing parent is looked for. At boot, the display's driver
# may load well after the daemon starts, and the device must be there before a desktop is.
QUICK_RETRY_S, QUICK_RETRIES = 0.25, 120
SLOW_RETRY_S = 5.0

_STATE = struct.Struct("=4I")  # brightness, actual, powered, written
_SETUP = struct.Struct("=I80s80s32s")  # type, name, parent, display_name
_SCALE = struct.Struct("=I")
_LINEAR, _NON_LINEAR = 1, 2  # the kernel's enum backlight_scale
_WROTE_BRIGHTNESS, _WROTE_POWER = 1, 2
_TYPES = {"raw": 1, "platform": 2, "firmware": 3}
_NO_MODULE = (
    "the kernel module ledbld is not loaded; install ledbld-dkms and this kernel's headers, "
    "then restart ledbld"
)
_OPEN_REASONS = {
    errno.ENOENT: _NO_MODULE,
    errno.ENODEV: _NO_MODULE,
    errno.EPERM: "the service may not open it; if the module was loaded since, restart ledbld",
}
_PASSING_REASONS = {
    errno.ENODEV: "its parent is missing or has no driver; check kernel_backlight.parent",
    errno.EEXIST: "another has that name; stop the other ledbld, or rename the backlight",
}


class RelayedBacklight:
    """One device in /sys/class/backlight, which lasts while its /dev/ledbld descriptor is open.

    Creating and removing the device can block, so the worker does both.
    Reading and publishing never block. They stay on the event loop, so that no value is in flight
    while a newer one arrives.
    """

    def __init__(
        self,
        name: str,
        settings: KernelBacklight,
        on_brightness: Callable[[int], None],
        on_power: Callable[[bool], None],
        store: DescriptorStore,
        worker: Worker,
        root: str,
    ) -> None:
        self._name = f"ledbld-{name}"
        self._stored_as = f"sysfs-{name}"
        self._action = f"offer /sys/class/backlight/{self._name}"
        self._settings = settings
        self._on_brightness = on_brightness
        self._on_power = on_power
        self._store = store
        self._worker = worker
        self._root = root
        self._state = self._setup = self._scale = b""
        self._descriptor: int | None = None  # while the device exists
        self._retrying: asyncio.Task[None] | None = None
        self._reporting = False

    async def open(self) -> None:
        """Adopt or create the device. If its parent is missing or its name taken, keep trying."""
        inherited = self._store.take(self._stored_as)
        if inherited is not None and await self._take_over(inherited):
            return
        if await self._create():
            self._retrying = asyncio.create_task(self._retry())

    def show(self, brightness: int, actual: int, powered: bool) -> None:
        self._state = _STATE.pack(brightness, actual, powered, 0)
        self._publish()

    def set_linear(self, is_linear: bool) -> None:
        before, self._scale = self._scale, _SCALE.pack(_LINEAR if is_linear else _NON_LINEAR)
        if self._scale != before and self._descriptor is not None:
            self._send_scale(self._descriptor)

    def close(self, *, remove: bool) -> None:
        if self._retrying:
            self._retrying.cancel()
        if self._descriptor is not None:
            asyncio.get_running_loop().remove_reader(self._descriptor)
            self._worker.run(os.close, self._descriptor)
        self._descriptor = self._retrying = None
        if remove:
            self._store.drop(self._stored_as)

    async def _take_over(self, descriptor: int) -> bool:
        """Adopt the previous daemon's device. Return False if it is gone or set up otherwise."""
        try:
            self._setup = await self._worker.run(self._describe)
            with suppress(BlockingIOError):
                self._report(os.read(descriptor, _STATE.size))
            os.write(descriptor, self._state + self._setup)
        except BaseException as error:
            self._worker.run(os.close, descriptor)
            if not isinstance(error, OSError):
                raise
            self._store.drop(self._stored_as)
            return False
        self._listen(descriptor)
        return True

    async def _create(self) -> OSError | None:
        """Create the device. Return an error that may pass; raise HardwareError for any other."""
        self._setup = await self._worker.run(self._describe)
        try:
            descriptor = os.open(f"{self._root}/dev/ledbld", os.O_RDWR | os.O_NONBLOCK)
        except OSError as error:
            raise explain(f"{self._action} through /dev/ledbld", error, _OPEN_REASONS) from None
        self._send_scale(descriptor)  # first, since programs read it as the device appears
        try:
            await self._worker.run(os.write, descriptor, self._state + self._setup)
        except BaseException as error:
            self._worker.run(os.close, descriptor)  # in turn, since the write may still run
            if not isinstance(error, OSError):
                raise
            if error.errno in _PASSING_REASONS:
                return error
            raise explain(self._action, error) from None
        self._store.keep(self._stored_as, descriptor)
        self._listen(descriptor)
        self._publish()
        return None

    async def _retry(self) -> None:
        try:
            for attempt in itertools.count(1):
                await asyncio.sleep(QUICK_RETRY_S if attempt <= QUICK_RETRIES else SLOW_RETRY_S)
                if not (obstacle := await self._create()):
                    return
                if attempt == QUICK_RETRIES:
                    log.warning("%s", explain(self._action, obstacle, _PASSING_REASONS))
        except HardwareError as error:
            log.warning("%s", error)

    def _listen(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._send_scale(descriptor)
        asyncio.get_running_loop().add_reader(descriptor, self._read, descriptor)

    def _read(self, descriptor: int) -> None:
        try:
            data = os.read(descriptor, _STATE.size)
        except BlockingIOError:
            return
        except OSError:  # the device was removed with its parent
            self.close(remove=True)
            self._retrying = asyncio.create_task(self._retry())
        else:
            self._report(data)

    def _report(self, data: bytes) -> None:
        brightness, _, powered, written = _STATE.unpack(data)
        self._reporting = True
        try:
            if written & _WROTE_BRIGHTNESS:
                self._on_brightness(brightness)
            if written & _WROTE_POWER:
                self._on_power(bool(powered))
        finally:
            self._reporting = False
        self._publish()

    def _publish(self) -> None:
        """Send the state, but not between `_report`'s callbacks: that would undo half a write."""
        if self._descriptor is not None and not self._reporting:
            with suppress(OSError):  # the device has gone, and `_read` is about to hear of it
                os.write(self._descriptor, self._state + self._setup)

    def _send_scale(self, descriptor: int) -> None:
        """Tell the module whether the scale is linear.

        The module of release 1.1.0 refuses this message, and its `scale` stays `unknown`.
        """
        with suppress(OSError):
            os.write(descriptor, self._scale)

    def _describe(self) -> bytes:
        """Pack the part of the module's message that says which device to create."""
        parent, display_name = self._settings.parent or "", self._settings.display_name or ""
        # The card's number can change between boots, so a connector is named without it.
        for connector in sysfs.entries(f"{self._root}/sys/class/drm", "card"):
            if parent and os.path.basename(connector).partition("-")[2] == parent:
                parent = os.path.basename(connector)
        texts = (text.encode() for text in (self._name, parent, display_name))
        return _SETUP.pack(_TYPES[self._settings.type], *texts)
