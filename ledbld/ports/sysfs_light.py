"""A backend's port to a kernel backlight or LED, which also undoes other programs' writes."""

import asyncio
from collections.abc import Callable

from ledbld.api import HardwareError
from ledbld.host import POWER_OFF, POWER_ON, Host, SysfsAttribute
from ledbld.ports.record import Record

# The kernel announces ledbld's own writes too, so one check waits to cover several of them.
_CHECK_AFTER_S = 0.05
_LONGEST_WAIT_S = 2.0


class GuardedLight:
    """Traces each write, and checks the device against the last one whenever it may have changed.

    `on_open` is told whether the device's scale is non-linear. `on_lost` is told of a failure
    that a check finds, since no call of the backend is there to raise it.
    """

    def __init__(
        self,
        name: str,
        host: Host,
        record: Record,
        warn: Callable[[str], None],
        on_open: Callable[[bool], None],
        on_lost: Callable[[HardwareError], None],
    ) -> None:
        self._name = name
        self._port = host.sysfs(name, self._schedule_check)
        self._record = record
        self._warn = warn
        self._on_open = on_open
        self._on_lost = on_lost
        self._brightness = 0
        self._powered = True
        self._is_guarding = False
        """Whether the last write succeeded. After a failure, the controller restores the device."""
        self._has_warned = self._may_have_changed = False
        self._turn = asyncio.Lock()
        self._checking: asyncio.Task[None] | None = None

    async def open(self) -> None:
        await self._port.open()
        self._on_open(self._port.describe().is_non_linear)

    async def close(self) -> None:
        self._is_guarding = False
        if self._checking:
            self._checking.cancel()
        await self._port.close()

    def max_brightness(self) -> int:
        return self._port.describe().max_brightness

    async def shown(self) -> int:
        brightness, powered = await self._port.read()
        return min(brightness, self.max_brightness()) if powered else 0

    async def set_brightness(self, brightness: int) -> None:
        async with self._turn:
            self._brightness = brightness
            await self._write("brightness", brightness)

    async def set_power(self, on: bool) -> None:
        async with self._turn:
            self._powered = on
            if self._port.describe().is_backlight:
                await self._write("bl_power", POWER_ON if on else POWER_OFF)

    async def _write(self, attribute: SysfsAttribute, value: int) -> None:
        line = {"op": "sysfs", "value": self._brightness}
        if attribute == "bl_power":
            line["bl_power"] = value
        self._is_guarding = False
        try:
            await self._port.write(attribute, value)
        except HardwareError:
            self._record(line | {"ok": False})
            raise
        self._is_guarding = True
        self._record(line)

    def _schedule_check(self) -> None:
        self._may_have_changed = True
        if self._checking is None or self._checking.done():
            self._checking = asyncio.create_task(self._check_until_quiet())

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
                self._on_lost(error)
            else:
                # A driver that alters each value would otherwise be written to without a pause.
                wait_s = _CHECK_AFTER_S if holds else min(2 * wait_s, _LONGEST_WAIT_S)

    async def _restore(self) -> bool:
        """Undo another program's write, and return whether the device now holds ledbld's value."""
        found, powered = await self._port.read()
        if not self._port.describe().is_backlight:
            return True
        # The opposite is left alone: display drivers cut the power while they show no picture.
        if powered and not self._powered:
            await self._write("bl_power", POWER_OFF)
        if found == self._brightness:
            return True
        await self._write("brightness", self._brightness)
        if not self._has_warned:
            self._has_warned = True
            self._warn(
                f"another program or the driver set the brightness of {self._name} to {found}, "
                "and ledbld put its own value back; set the level through ledbld instead, add "
                "'kernel_backlight: true' for a desktop, and if this happens at boot run "
                f"'systemctl mask systemd-backlight@backlight:{self._name}.service'"
            )
        return (await self._port.read())[0] == self._brightness
