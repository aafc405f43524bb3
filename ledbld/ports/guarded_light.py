"""Writes one of the kernel's lights, and keeps track of what others do to it meanwhile."""

import asyncio
import re
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import NamedTuple

from ledbld.api import HardwareError
from ledbld.host import POWER_OFF, POWER_ON, Host, SysfsAttribute
from ledbld.ports.record import Record

# The kernel announces ledbld's own writes too, so one check waits to cover several of them.
_CHECK_AFTER_S = 0.05
_LONGEST_WAIT_S = 2.0
_ACTIVITY_CHECKS_APART_S = 0.5
_INTEL = re.compile(r"intel_backlight|card\d+-.+-backlight")
"""The names of i915, which in Linux 6.1 turns brightness 0 into the maximum at a resume."""


class Reports(NamedTuple):
    """The callbacks for what a check finds, since no call of the backend is there to learn it."""

    warn: Callable[[str], None]
    on_lost: Callable[[HardwareError], None]
    on_cut: Callable[[], None]
    """Called when `is_cut` has changed."""
    after_check: Callable[[], Awaitable[None]]


class GuardedLight:
    """Traces each write, and checks the device against the last one whenever it may have changed.

    Another program's brightness is undone. Its `bl_power` is obeyed until somebody wants light,
    since display drivers also cut the power while they show no picture.
    """

    def __init__(self, name: str, host: Host, record: Record, reports: Reports) -> None:
        self.name = name
        self.port = host.sysfs(name, self.schedule_check)
        self.is_cut = False
        """Whether somebody else has switched `bl_power` off while ledbld gives light."""
        self._record = record
        self._reports = reports
        self._brightness = 0
        self._powered = True
        self._is_guarding = False
        """Whether the last write succeeded. After a failure, the controller restores the device."""
        self._has_warned = self._may_have_changed = self._has_stopped = False
        self._turn = asyncio.Lock()
        self._checking: asyncio.Task[None] | None = None
        self._relighting: asyncio.Task[None] | None = None
        self._relight_from = 0.0

    async def open(self) -> None:
        self._has_stopped = False
        await self.port.open()

    def stop_guarding(self) -> None:
        """Leave the device to others until the next `open`, whatever its port still reports."""
        self._is_guarding, self._has_stopped = False, True
        self._set_cut(False)
        for task in self._checking, self._relighting:
            if task:
                task.cancel()

    async def shown(self) -> int:
        brightness, powered = await self.port.read()
        device = self.port.describe()
        if not powered:
            return 0
        return min(brightness, device.max_brightness) if device.has_range else 1

    async def set_brightness(self, brightness: int) -> None:
        async with self._turn:
            if self.port.describe().has_range:
                self._brightness = brightness
                await self._write("brightness", brightness)

    async def set_power(self, on: bool) -> None:
        async with self._turn:
            self._powered = on
            self._set_cut(False)
            if self.port.describe().is_backlight:
                await self._write("bl_power", POWER_ON if on else POWER_OFF)

    async def darken_for_sleep(self) -> None:
        """Cut the power, and leave a brightness at which the driver may safely resume."""
        await self.set_power(False)
        self._brightness, is_powered = await self.port.read()
        if is_powered or not self.port.describe().is_backlight:  # nothing else can darken it
            await self.set_brightness(0)
        elif self._brightness:
            self._is_guarding = False  # if the driver relights it at the resume, it is taken over
        elif _INTEL.fullmatch(self.name):
            await self.set_brightness(1)

    def relight(self) -> None:
        """Undo a cut of the power, even one that nothing has announced. Each touch calls this."""
        now = asyncio.get_running_loop().time()
        is_due = self.is_cut or now >= self._relight_from
        if is_due and (self._relighting is None or self._relighting.done()):
            self._relight_from = now + _ACTIVITY_CHECKS_APART_S
            self._relighting = asyncio.create_task(self._relight())

    def trace(self, attribute: SysfsAttribute, value: int, *, ok: bool = True) -> None:
        if attribute == "brightness":
            self._brightness = value
        line = {"op": "sysfs", "value": self._brightness}
        if attribute == "bl_power":
            line["bl_power"] = value
        self._record(line if ok else line | {"ok": False})

    def schedule_check(self) -> None:
        self._may_have_changed = True
        if not self._has_stopped and (self._checking is None or self._checking.done()):
            self._checking = asyncio.create_task(self._check_until_quiet())

    async def _write(self, attribute: SysfsAttribute, value: int) -> None:
        self._is_guarding = False
        try:
            await self.port.write(attribute, value)
        except HardwareError:
            self.trace(attribute, value, ok=False)
            raise
        self._is_guarding = True
        self.trace(attribute, value)

    async def _relight(self) -> None:
        async with self._turn:
            if not (self._is_guarding and self._powered and self.port.describe().is_backlight):
                return
            # A driver whose display is off may refuse. The panel then stays dark, as is reported.
            with suppress(HardwareError):
                if not (await self.port.read())[1]:
                    self.schedule_check()
                    await self._write("bl_power", POWER_ON)
            self._is_guarding = True

    async def _check_until_quiet(self) -> None:
        wait_s = _CHECK_AFTER_S
        while self._may_have_changed:
            await asyncio.sleep(wait_s)
            self._may_have_changed = False
            try:
                async with self._turn:
                    holds = not self._is_guarding or await self._restore()
            except HardwareError as error:
                self._is_guarding = False
                self._reports.on_lost(error)
            else:
                # A driver that alters each value would otherwise be written to without a pause.
                wait_s = _CHECK_AFTER_S if holds else min(2 * wait_s, _LONGEST_WAIT_S)
                await self._reports.after_check()

    async def _restore(self) -> bool:
        """Undo another program's write, and return whether the device now holds ledbld's value."""
        found, powered = await self.port.read()
        if not self.port.describe().is_backlight:
            return True
        self._set_cut(self._powered and not powered)
        if powered and not self._powered:
            await self._write("bl_power", POWER_OFF)
        if found == self._brightness or not self.port.describe().has_range:
            return True
        await self._write("brightness", self._brightness)
        if not self._has_warned:
            self._has_warned = True
            self._reports.warn(
                f"another program or the driver set the brightness of {self.name} to {found}, "
                "and ledbld put its own value back; set the level through ledbld instead, or add "
                "'kernel_backlight: true' for a desktop"
            )
        return (await self.port.read())[0] == self._brightness

    def _set_cut(self, is_cut: bool) -> None:
        if is_cut != self.is_cut:
            self.is_cut = is_cut
            self._reports.on_cut()
