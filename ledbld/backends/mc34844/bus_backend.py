"""The i2c and smbus modes: one or more MC34844s as one backlight."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from ledbld.api import Backend, HardwareError, Ports, Register
from ledbld.backends.mc34844.board import Board
from ledbld.backends.mc34844.chips import POWER_UP_S, SMBUS_WAKE_S, STRINGS
from ledbld.backends.mc34844.device import Device
from ledbld.backends.mc34844.registers import describe


class BusBackend(Backend):
    """It is also its own `Strings`."""

    def __init__(self, board: Board, ports: Ports) -> None:
        self._board = board
        self._bus = ports.i2c(board.bus)
        self._pwm = ports.output(board.pwm_pin) if board.pwm_pin else None
        enable_pins = dict.fromkeys(wiring.enable for wiring in board.devices if wiring.enable)
        self._enables = [ports.output(pin) for pin in enable_pins]
        self._selects = {w.number: ports.output(w.select) for w in board.devices if w.select}
        self._selected: int | None = None
        self._devices = [
            Device(
                board,
                wiring,
                partial(self._send, wiring.number) if self._selects else self._bus.write,
            )
            for wiring in board.devices
        ]
        self._rung = 0
        self._programmed = False
        self.setup = board.strings
        self.strings = self
        self._take_setup()

    @property
    def reset_looks_open(self) -> bool:
        return not all(device.drives_every_string for device in self._devices)

    async def start(self) -> None:
        if self._pwm:
            await self._pwm.set(False)
        await self._power_down()
        self._take_setup()
        await self._power_up()
        if not self._pwm:
            for device in self._devices:
                await device.blank()
        for device in self._devices:
            await device.program(*self._registers(1))
        self._programmed = True
        await asyncio.sleep(self._board.lock_s)

    async def show(self, rung: int) -> None:
        if not rung:
            await self._darken()
        elif self._rung:
            for device in self._devices:
                await device.move(*self._registers(rung))
        else:
            # A reset in the dark goes unseen, and would make this a flash at full power.
            await self._rewrite(rung)
            await self._lighten()
        self._rung = rung

    async def stop(self) -> None:
        try:
            if self._pwm:
                await self._pwm.set(False)
        finally:
            if not self._enables:
                await self._disable(must=self._pwm is None)
            await self._power_down()

    async def adopt(self, rung: int | None) -> int | None:
        self._take_setup()
        if rung is None or rung > self._scale.top:
            return None
        if self._pwm and await self._pwm.level() is None:
            return None
        for line in self._enables:
            if not await line.level():
                return None
        for device in self._devices:
            device.assume_programmed(all_off=not rung and not self._pwm)
        self._programmed, self._rung = True, rung
        # The last write may not have landed.
        await self.refresh()
        await (self._lighten() if rung else self._darken())
        return rung

    async def refresh(self) -> None:
        if self._rung:
            await self._rewrite(self._rung)
        elif self._pwm:
            await self._pwm.set(False)
            await self._rewrite(1)
        else:
            for device in self._devices:
                await device.blank()  # a reset clears ALL_OFF
                await device.rewrite(self._board.floor_duty - 1, self._registers(1)[1])

    async def waive_open_strings(self, device: int | None) -> bool:
        for candidate in self._devices:
            if device in (None, candidate.wiring.number):
                await candidate.waive_open_strings()
        return True

    @property
    def can_strobe(self) -> bool:
        return self._pwm is not None and not self._board.chip.powers_strings

    def device_of(self, string: int) -> int | None:
        wiring = next(w for w in self._board.devices if w.number == string // STRINGS)
        return wiring.fail.device if wiring.fail else wiring.number

    async def apply(self) -> None:
        self._take_setup()
        if any(device.needs_restart for device in self._devices):
            await self.start()
            return
        for device in self._devices:
            await device.program_currents(self._registers(1)[1])
            await device.switch_strings()

    def registers(self) -> Sequence[Register]:
        meaning = partial(describe, self._board.chip, self._board.amperes_at_full)
        return sorted(
            Register(device.wiring.number, register, value, *meaning(register, value))
            for device in self._devices
            for register, value in device.written.items()
        )

    def _take_setup(self) -> None:
        self.scale = self._scale = self._board.scale(self.setup)
        for device in self._devices:
            device.want(self.setup)

    def _registers(self, rung: int) -> tuple[int, int]:
        return self._scale.dpwm[rung - 1], self._scale.ich[rung - 1]

    async def _rewrite(self, rung: int) -> None:
        for device in self._devices:
            await device.rewrite(*self._registers(rung))

    async def _lighten(self) -> None:
        if self._pwm:
            await self._pwm.set(True)
        else:
            for device in self._devices:
                await device.unblank()

    async def _darken(self) -> None:
        if self._pwm:
            await self._pwm.set(False)
        else:
            for device in self._devices:
                await device.blank()

    async def _power_up(self) -> None:
        if self._enables:
            await asyncio.sleep(self._board.off_s)
            for line in self._enables:
                await line.set(True)
            await asyncio.sleep(POWER_UP_S)
        elif self._board.smbus:
            for device in self._devices:
                with suppress(HardwareError):  # any activity wakes it, answered or not
                    await device.lower_duty()
            await asyncio.sleep(SMBUS_WAKE_S)

    async def _power_down(self) -> None:
        """EN bit 0, then EN pin low, the master last. Nothing is known of the chips after it."""
        try:
            if self._enables and all([await line.level() for line in self._enables]):
                if not self._programmed:
                    await asyncio.sleep(POWER_UP_S)  # EN may only just have risen
                await self._disable(must=False)
        finally:
            self._rung, self._programmed, self._selected = 0, False, None
            for device in self._devices:
                device.forget()
            for line in reversed(self._enables):
                await line.set(False)

    async def _disable(self, *, must: bool) -> None:
        """A chip that does not answer is no failure where a pin darkens it anyway."""
        for device in reversed(self._devices):
            try:
                await device.disable()
            except HardwareError:
                if must:
                    raise

    async def _send(self, number: int, register: int, value: int) -> None:
        """The chips share one address, so exactly one A0/SEN may be high."""
        if self._selected != number:
            before, self._selected = self._selected, None
            for other, line in self._selects.items():
                if other != number and before in (None, other):
                    await line.set(False)
            await self._selects[number].set(True)
            self._selected = number
        await self._bus.write(register, value)
