"""Wakes and shuts down the MC34844s of one backlight, through their EN pins and the bus."""

import asyncio
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from ledbld.api import HardwareError, Ports, try_all
from ledbld.backends.mc34844.board import Board
from ledbld.backends.mc34844.chips import POWER_UP_S, SLOWEST_SMBUS_WAKE_S, SMBUS_WAKE_S
from ledbld.backends.mc34844.device import Device, on_each

_WAKE_POLL_S = 0.02
# How long EN waits for a slow bus. It can wait longer when there is no glare to end.
_GLARE_TIMEOUT_S, _DARK_TIMEOUT_S = 0.05, 0.5


def delays_s(board: Board) -> float:
    """The longest that `Power` waits in one shutdown and one restart."""
    if board.smbus:
        return 2 * SLOWEST_SMBUS_WAKE_S
    return 3 * POWER_UP_S + board.off_s if board.devices[0].enable else 0.0


class Power:
    """Takes the chips from any state to shut down, or to asleep and ready to be programmed.

    In these methods, `dark` says that the PWM pin is known to be low. Without that the chips may
    be at full power, so the write that ends the glare goes first.
    """

    def __init__(self, board: Board, devices: Sequence[Device], ports: Ports) -> None:
        self._board = board
        self._master_last = devices[::-1]
        pins = dict.fromkeys(wiring.enable for wiring in board.devices if wiring.enable)
        self._enables = [ports.output(pin) for pin in pins]
        self._settled = False
        """Whether the chips have had time to wake since EN rose."""
        self._is_shut_down = False
        """Whether EN fell on chips that had taken SETI2C, without which it is only sleep."""
        self._awake_by: float | None = None
        """The time until which a chip in smbus mode may be waking; None before the first write."""

    async def restart(self, *, dark: bool) -> None:
        """Clear the latched faults where a pin can, and leave every chip with its EN bit at 0."""
        if self._board.smbus:
            self._awake_by = _now() + SLOWEST_SMBUS_WAKE_S
            with suppress(HardwareError):  # any activity wakes a chip, answered or not
                await self._disable(dark)
            await asyncio.sleep(SMBUS_WAKE_S)
            await self._disable_once_awake(dark)
            return
        if self._enables:
            if not self._is_shut_down:
                # With SETI2C 0 a chip stays awake under a low EN, and keeps its faults and its BST.
                await self._raise_enables()
                await self.shut_down(dark=dark)
            await asyncio.sleep(self._board.off_s)
            await self._raise_enables()
        await self._disable(dark)

    async def shut_down(self, *, dark: bool) -> None:
        """Try every chip and every EN pin, the master last, and then raise the first error."""
        if self._enables:
            await self._shut_down_by_pin(dark)
            return
        if self._awake_by is None:
            self._awake_by = _now() + SLOWEST_SMBUS_WAKE_S if self._board.smbus else -math.inf
        if dark and _now() < self._awake_by:
            with suppress(HardwareError):  # a chip that is still waking will stay dark
                await self._disable(dark)
        else:
            await self._disable_once_awake(dark)

    async def adopt(self) -> bool:
        """Whether the last daemon left every EN pin high. If so, the chips count as awake."""
        if not all([await line.level() for line in self._enables]):
            return False
        self._settled, self._is_shut_down, self._awake_by = True, False, -math.inf
        return True

    async def _shut_down_by_pin(self, dark: bool) -> None:
        is_shut_down, self._is_shut_down = self._is_shut_down, False

        async def disable() -> None:
            nonlocal is_shut_down
            if await self._enables_are_high():
                await self._settle()
                await self._disable(dark)
                is_shut_down = True
            elif not dark:
                # A reset leaves a chip lit, and in SMBus mode. One that is shut down is silent.
                with suppress(HardwareError):
                    await self._disable(dark)

        lower = [partial(line.set, False) for line in reversed(self._enables)]
        await try_all(disable, *lower, timeout_s=_DARK_TIMEOUT_S if dark else _GLARE_TIMEOUT_S)
        self._is_shut_down = is_shut_down

    async def _disable(self, dark: bool) -> None:
        """Clear the EN bit of every chip, and in i2c mode set SETI2C."""
        writes = [Device.disable]
        if not self._board.smbus:
            writes.insert(0 if dark else 1, Device.set_i2c_mode)
        await on_each(self._master_last, *writes)

    async def _disable_once_awake(self, dark: bool) -> None:
        """Disable chips that are waking. The time to wake is only typical, so ask again."""
        while _now() < (self._awake_by or 0):
            with suppress(HardwareError):
                await self._disable(dark)
                self._awake_by = -math.inf
                return
            await asyncio.sleep(_WAKE_POLL_S)
        await self._disable(dark)

    async def _raise_enables(self) -> None:
        self._is_shut_down = False
        if not await self._enables_are_high():
            self._settled = False
            for line in self._enables:
                await line.set(True)
        await self._settle()

    async def _settle(self) -> None:
        if not self._settled:
            await asyncio.sleep(POWER_UP_S)
            self._settled = True

    async def _enables_are_high(self) -> bool:
        """Return whether every EN line is high.

        A line that cannot be read counts as low. The write to it that follows reports why.
        """
        try:
            return all([await line.level() for line in self._enables])
        except HardwareError:
            await self._settle()  # the last daemon may only just have raised it
            return False


def _now() -> float:
    return asyncio.get_running_loop().time()
