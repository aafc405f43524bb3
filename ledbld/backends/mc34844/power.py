"""Wakes and shuts down the MC34844s of one backlight, through their EN pins and the bus."""

import asyncio
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from ledbld.api import HardwareError, Ports, try_all
from ledbld.backends.mc34844.board import Board
from ledbld.backends.mc34844.chips import GLARING_WAKE_S, POWER_UP_S, SMBUS_WAKE_S
from ledbld.backends.mc34844.device import Device, on_each

# The wait between two tries grows with the time spent, so that a dead bus gets few.
_SHORTEST_POLL_S, _POLL_SHARE = 0.005, 0.25
# How long EN waits for a slow bus. It can wait longer when there is no glare to end.
_GLARE_TIMEOUT_S, _DARK_TIMEOUT_S = 0.05, 0.5


def delays_s(board: Board) -> float:
    """The longest that `Power` waits in one shutdown and one restart."""
    wakes = 3 if board.devices[0].enable else 2
    return wakes * board.wake_s + GLARING_WAKE_S + board.off_s


class Power:
    """Takes the chips from any state to shut down, or to asleep and ready to be programmed.

    The states are those of the table of operating modes (MC34844 Table 4, MC34844A Table 5). In
    these methods, `dark` says that the PWM pin is known to be low. Without that the chips may be
    at full power, so the write that ends the glare goes first.
    """

    def __init__(self, board: Board, devices: Sequence[Device], ports: Ports) -> None:
        self.answered_after_s: float | None = None
        """How long the chips took to answer after they were last woken."""
        self._board = board
        self._master_last = devices[::-1]
        pins = dict.fromkeys(wiring.enable for wiring in board.devices if wiring.enable)
        self._enables = [ports.output(pin) for pin in pins]
        self._settled = False
        """Whether the chips have had the datasheet's time to wake since EN rose."""
        self._is_shut_down = False
        """Whether EN fell on chips that had taken SETI2C, without which it is only sleep."""
        self._was_started = False
        """Whether the chips have answered a start or been taken over since the last shutdown."""
        self._woken_at = -math.inf
        self._awake_by: float | None = None
        """The time until which a silent chip may still be waking; None before the first write."""

    async def restart(self, *, dark: bool) -> None:
        """Clear the latched faults where a pin can, and leave every chip with its EN bit at 0."""
        if self._enables:
            if not self._is_shut_down:
                # With SETI2C 0 a chip stays awake under a low EN, and keeps its faults and its BST.
                await self._raise_enables()
                await self._shut_down_by_pin(dark, patience_s=self._board.wake_s)
            await asyncio.sleep(self._board.off_s)
            await self._raise_enables()
        else:
            self._note_waking(self._board.wake_s)
        if self._board.smbus:
            with suppress(HardwareError):  # any activity wakes a chip, answered or not
                await self._disable(dark)
            await asyncio.sleep(SMBUS_WAKE_S)
        await self._disable_once_awake(dark)
        self._was_started = True

    async def shut_down(self, *, dark: bool) -> None:
        """Try every chip and every EN pin, the master last, and then raise the first error."""
        if self._was_started and not (dark or self._board.has_supply):
            # A chip that has just reset may be lit before it answers, and this may be an exit.
            self._note_waking(GLARING_WAKE_S)
        self._was_started = False
        if self._enables:
            await self._shut_down_by_pin(dark)
            return
        if self._awake_by is None and self._board.smbus:
            self._note_waking(self._board.wake_s)
        if dark and self._may_be_waking:
            with suppress(HardwareError):  # a chip that is still waking will stay dark
                await self._disable(dark)
        else:
            await self._disable_once_awake(dark)

    async def adopt(self) -> bool:
        """Whether the last daemon left every EN pin high. If so, the chips count as awake."""
        if not all([await line.level() for line in self._enables]):
            return False
        self._settled, self._is_shut_down, self._awake_by = True, False, -math.inf
        self._was_started = True
        return True

    @property
    def _may_be_waking(self) -> bool:
        return self._awake_by is not None and _now() < self._awake_by

    def _note_waking(self, within_s: float) -> None:
        self._woken_at, self.answered_after_s = _now(), None
        self._awake_by = self._woken_at + within_s

    async def _shut_down_by_pin(self, dark: bool, patience_s: float = 0.0) -> None:
        """Disable the chips and lower EN, which waits `patience_s` longer for their answer."""
        is_shut_down, self._is_shut_down = self._is_shut_down, False

        async def disable() -> None:
            nonlocal is_shut_down
            if await self._enables_are_high():
                await self._settle()
                await self._disable_once_awake(dark)
                is_shut_down = await self._enables_are_high()  # EN may not have waited
            elif not dark:
                # A reset leaves a chip lit, and in SMBus mode. One that is shut down is silent.
                with suppress(HardwareError):
                    await self._disable(dark)

        lower = [partial(line.set, False) for line in reversed(self._enables)]
        timeout_s = patience_s + (_DARK_TIMEOUT_S if dark else _GLARE_TIMEOUT_S)
        await try_all(disable, *lower, timeout_s=timeout_s)
        self._is_shut_down = is_shut_down

    async def _disable(self, dark: bool) -> None:
        """Clear the EN bit of every chip, and select the bus mode."""
        if self._board.smbus:
            writes = [Device.sleep_in_smbus_mode]
        else:
            writes = [Device.disable]
            writes.insert(0 if dark else 1, Device.set_i2c_mode)
        await on_each(self._master_last, *writes)
        if self.answered_after_s is None:
            self.answered_after_s = _now() - self._woken_at

    async def _disable_once_awake(self, dark: bool) -> None:
        """Disable chips that may be waking. No datasheet bounds that time, so ask again."""
        while True:
            try:
                await self._disable(dark)
            except HardwareError:
                if not self._may_be_waking:
                    raise
            else:
                self._awake_by = -math.inf
                return
            wait_s = min(_POLL_SHARE * (_now() - self._woken_at), (self._awake_by or 0) - _now())
            await asyncio.sleep(max(_SHORTEST_POLL_S, wait_s))

    async def _raise_enables(self) -> None:
        self._is_shut_down = False
        if not await self._enables_are_high():
            self._settled = False
            for line in self._enables:
                await line.set(True)
        await self._settle()

    async def _settle(self) -> None:
        if not self._settled:
            self._note_waking(self._board.wake_s)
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
