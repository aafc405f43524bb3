"""Chips that share one I2C address, and are told apart by a select line each.

A select line is high only during its own chip's transfer. The bus enforces that for all the
backlights together, so it holds whatever becomes of any one of them.
"""

import asyncio
from contextlib import suppress

from ledbld.api import HardwareError, I2cTarget
from ledbld.ports.simple import Output


class SharedBus:
    """The lock and the select lines of all the chips at one address on one bus."""

    def __init__(self) -> None:
        self._lock = asyncio.Lock()
        self._known_low: dict[Output, bool] = {}
        """Every select line. A new one may be high, if the last daemon died in a transfer."""
        self._transfer: asyncio.Task[None] | None = None

    def join(self, select: Output) -> None:
        self._known_low[select] = False

    async def deselect(self, select: Output) -> None:
        """Open this line if need be, and drive it low unless it is known to be low."""
        async with self._lock:
            await self._lower(select)

    async def leave(self, select: Output) -> None:
        """Wait for the transfer in progress, leave this line low, and stop guarding it."""
        async with self._lock:
            with suppress(HardwareError):
                await self._lower(select)
            del self._known_low[select]

    async def write(self, select: Output, target: I2cTarget, register: int, value: int) -> None:
        """Write to the chip that `select` selects, with every other select line low."""
        await self._lock.acquire()
        # Cancelling the caller cannot stop a write that the kernel already has. So the transfer
        # runs to its end in a task, and no other chip is selected until then.
        self._transfer = asyncio.create_task(
            self._select_and_write(select, target, register, value)
        )
        self._transfer.add_done_callback(self._unlock)
        await asyncio.shield(self._transfer)

    def _unlock(self, transfer: asyncio.Task[None]) -> None:
        self._lock.release()
        if not transfer.cancelled():
            transfer.exception()  # a caller that was cancelled is not there to take it

    async def _select_and_write(
        self, select: Output, target: I2cTarget, register: int, value: int
    ) -> None:
        select.handle.require_open()
        for other in [line for line in self._known_low if line is not select]:
            try:
                await self._lower(other)
            except HardwareError as error:
                raise HardwareError(
                    f"another chip on the same I2C bus may be selected: {error}"
                ) from None
        self._known_low[select] = False
        try:
            await select.set(True)
            await target.write(register, value)
        finally:
            await self._lower(select)

    async def _lower(self, select: Output) -> None:
        if self._known_low[select]:
            return
        if not select.handle.is_open:  # its backlight may not have come that far
            await select.handle.open()
        await select.set(False)
        self._known_low[select] = True


class SelectedI2c:
    """The I2C target for one chip on a shared bus."""

    def __init__(self, bus: SharedBus, select: Output, target: I2cTarget) -> None:
        self._bus = bus
        self._select = select
        self._target = target

    async def write(self, register: int, value: int) -> None:
        await self._bus.write(self._select, self._target, register, value)
